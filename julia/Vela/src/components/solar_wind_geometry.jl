# The path length, in seconds, that turns the solar wind's density at 1 au into a DM.

"Where PINT ends the line of sight, in seconds. It matters only for an index near 1."
const WIND_EDGE = 1.0e14

"Enough for 10 digits up to an index of 20. Each term is about half of the one before."
const WIND_SERIES_TERMS = 56

"The distance to the Sun, and the cosine of its angle from the pulsar."
function sun_distance_and_cosine(toa::TOA, correction::TOACorrection)
    sun = values3(toa.ephem.obs_sun_pos)
    distance = safe_sqrt(dot3(sun, sun))
    return distance, dot3(sun, correction.direction) / distance
end

"For a density that falls as r⁻² (Edwards, Hobbs & Manchester 2006)."
function inverse_square_path(toa::TOA, correction::TOACorrection)
    distance, cosθ = sun_distance_and_cosine(toa, correction)
    sinθ = safe_sqrt(1.0 - cosθ * cosθ)
    return (AU^2 / distance) * (π / 2 + atan(cosθ / sinθ)) / sinθ
end

"The hypergeometric function ₂F₁(p - 1, 1; (p + 1)/2; t), for 0 ≤ t ≤ 1/2."
function wind_series(p::T, t::T) where {T <: Real}
    coefficients = T[one(T)]
    for n in 1:(WIND_SERIES_TERMS - 1)
        push!(coefficients, coefficients[n] * ((p + (n - 2.0)) / (0.5 * p + (n - 0.5))))
    end
    total = zero(T)
    for n in WIND_SERIES_TERMS:-1:1
        total = total * t + coefficients[n]
    end
    return total
end

"""
For a density that falls as r⁻ᵖ with p > 1 (You et al. 2007; Hazboun et al. 2022), seen at `distance`
from the Sun and at the angle θ from it.

The integral is an incomplete beta function. Its series converges fast on a path that leads away
from the Sun; a path that passes the Sun is the whole line less the part behind the observer.
"""
function power_law_path(distance::T, cosθ::T, p::T) where {T <: Real}
    q = p - 1.0
    outward = power(AU / distance, q) * wind_series(p, 0.5 - 0.5 * if_positive(cosθ, cosθ, -cosθ))
    impact² = abs2(distance / AU) * if_positive(cosθ, 1.0 - cosθ * cosθ, one(T))
    line = (2.0 * wind_series(p, convert(T, 0.5))) * power(impact², -0.5 * q)
    return (AU / q) * (if_positive(cosθ, line - outward, outward) - exp(log(AU / WIND_EDGE) * q))
end

"""
    solar_wind_path(SWP, toa, correction, params)

The path for PINT's `SWM 1` with the index `SWP`, or for `SWM 0` if that parameter is absent.
"""
function solar_wind_path(SWP::Parameter, toa::TOA, correction::TOACorrection, params::ParamValues)
    is_present(SWP) || return inverse_square_path(toa, correction)
    distance, cosθ = sun_distance_and_cosine(toa, correction)
    return power_law_path(distance, cosθ, params[SWP])
end
