"""
A Gaussian that is wrapped round the turn. Its `width` is the full width at half maximum. It has this `share` of the
pulsed flux that the peaks before it leave, and the last peak has all the rest.
"""
struct Peak
    position::Parameter
    width::Parameter
    share::Parameter
end

"A pulse profile of unit area, of which the fraction `pulsed` is in the peaks. It is late by `offset` turns."
struct Template
    offset::Parameter
    pulsed::Parameter
    peaks::Vector{Peak}
end

const FWHM_PER_SIGMA = sqrt(8 * log(2))

"A Gaussian is left out beyond so many standard deviations, where it is 2 × 10⁻¹¹ of its height."
const PEAK_REACH = 7.0

"How many of its copies, a turn apart, a peak needs at its widest. The nearest that is left out is half as many turns away."
function copy_count(peak::Peak, handler::ParamHandler)
    info = handler.parameters[peak.width.index]
    return max(1, ceil(Int, 2 * PEAK_REACH * (info.role == FREE ? info.upper : info.default) / FWHM_PER_SIGMA))
end

"From this standard deviation on, in turns, a peak's Fourier series is shorter than its copies, and loses few digits."
const BROAD_PEAK = 0.12

"The logarithm of the ratio below which one number adds nothing to another."
const LOG_ROUNDING = log(eps())

"A peak of unit height at a `distance` in turns, as the sum of its copies. One is left out below exp(`least`) of its height."
function copies_of_gaussian(distance::T, σ::T, copies::Int, least::Real) where {T <: Real}
    distance -= round(distance)
    iseven(copies) && (distance = abs(distance))
    sum = zero(T)
    for turns in (-(copies ÷ 2)):((copies - 1) ÷ 2)
        sum += exp_above(abs2(distance + turns) * (-0.5 / abs2(σ)), least)
    end
    return sum
end

"A peak of unit area from its Fourier series, 1 + 2 Σ exp(-2π²σ²k²) cos(2πk distance), which is a polynomial in the first cosine."
function broad_gaussian(distance::Real, σ::Float64)
    count = ceil(Int, sqrt(-LOG_ROUNDING / 2) / (π * σ))
    before, chebyshev, powers = zeros(count + 1), zeros(count + 1), zeros(count + 1)
    before[1] = chebyshev[2] = powers[1] = 1.0
    for k in 1:count
        powers = add_scaled(powers, 2 * exp(-2 * (π * σ * k)^2), chebyshev)
        before, chebyshev = chebyshev, add_scaled(-before, 2.0, pushfirst!(chebyshev[1:count], 0.0))
    end
    return evalpoly(cos(2π * distance), powers)
end

"The profile at `phase`, in turns. It is to be added to a `background`, beside which the far wings of a peak are nothing."
function profile(template::Template, phase::T, params::ParamValues{T}, background::Real = zero(T)) where {T <: Real}
    left = params[template.pulsed]
    density, least = 1.0 - left, safe_log(background) + LOG_ROUNDING
    for peak in template.peaks
        area = is_present(peak.share) ? left * params[peak.share] : left
        left -= area
        distance, width = phase - (params[template.offset] + params[peak.position]),
            params.handler.parameters[peak.width.index]
        if width.role != FREE && width.default > BROAD_PEAK * FWHM_PER_SIGMA
            density += area * broad_gaussian(distance, width.default / FWHM_PER_SIGMA)
        else
            σ = params[peak.width] / FWHM_PER_SIGMA
            density += (area / (sqrt(2π) * σ)) *
                copies_of_gaussian(distance, σ, copy_count(peak, params.handler), least)
        end
    end
    return density
end
