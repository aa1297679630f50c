"""
A spherical solar wind whose density falls as r⁻² and varies as a Taylor series in time (Edwards,
Hobbs & Manchester 2006). PINT: `SolarWindDispersion` with `SWM 0`.
"""
struct SolarWind <: DispersionComponent
    NE_SW::Vector{Parameter}
    SWEPOCH::Parameter
end

"The distance to the Sun, and the cosine of its angle from the pulsar."
function sun_distance_and_cosine(toa::TOA, correction::TOACorrection)
    sun = values3(toa.ephem.obs_sun_pos)
    distance = safe_sqrt(dot3(sun, sun))
    return distance, dot3(sun, correction.direction) / distance
end

"The path length that turns a density at 1 au into a DM, for a wind that falls as r⁻²."
function inverse_square_path(toa::TOA, correction::TOACorrection)
    distance, cosθ = sun_distance_and_cosine(toa, correction)
    sinθ = safe_sqrt(1.0 - cosθ * cosθ)
    return (AU^2 / distance) * (π / 2 + atan(cosθ / sinθ)) / sinθ
end

dispersion_measure(c::SolarWind, toa::TOA, correction::TOACorrection, params::ParamValues) = taylor(
    params[c.NE_SW],
    time_since(toa, params, c.SWEPOCH),
) *
    inverse_square_path(toa, correction)
