"""
The Rømer delay across the solar system, with proper motion and parallax (Edwards, Hobbs &
Manchester 2006). It also sets the direction to the pulsar and the barycentric frequency, so it
comes first. PINT: `AstrometryEquatorial`, `AstrometryEcliptic`.
"""
struct SolarSystem <: DelayComponent
    longitude::Parameter
    latitude::Parameter
    pm_longitude::Parameter
    pm_latitude::Parameter
    PX::Parameter # the inverse distance
    POSEPOCH::Parameter
    obliquity::Float64         # of the coordinates' equator; 0 for ICRS
    frame_tie::Vector{Float64} # small angles about the ICRS axes, from a VLBI frame; or none
end

"Turn a vector about the x axis. A frame's obliquity takes it to ICRS axes, and the negative back."
function tilt(v::NTuple{3, T}, angle::Float64) where {T}
    s, c = sincos(angle)
    return (v[1], c * v[2] - s * v[3], s * v[2] + c * v[3])
end

"Take a vector from the axes of the coordinates to those of the ephemeris."
function to_ephemeris_axes(c::SolarSystem, v::NTuple{3, T}) where {T}
    x, y, z = tilt(v, c.obliquity)
    isempty(c.frame_tie) && return (x, y, z)
    ax, ay, az = c.frame_tie
    return (x + az * y - ay * z, y + ax * z - az * x, z + ay * x - ax * y)
end

function pulsar_direction(c::SolarSystem, toa::TOA, params::ParamValues)
    sinλ, cosλ = sincos(params[c.longitude])
    sinβ, cosβ = sincos(params[c.latitude])
    μλ, μβ = params[c.pm_longitude], params[c.pm_latitude]
    start = to_ephemeris_axes(c, (cosλ * cosβ, sinλ * cosβ, sinβ))
    motion = to_ephemeris_axes(c, (-μλ * sinλ - μβ * cosλ * sinβ, μλ * cosλ - μβ * sinλ * sinβ, μβ * cosβ))
    t = time_since(toa, params, c.POSEPOCH)
    shrink = inv(safe_sqrt(1.0 + (μλ * μλ + μβ * μβ) * (t * t)))
    return (
        (start[1] + motion[1] * t) * shrink,
        (start[2] + motion[2] * t) * shrink,
        (start[3] + motion[3] * t) * shrink,
    )
end

function correct_toa(c::SolarSystem, toa::TOA, correction::TOACorrection, params::ParamValues)
    direction = correction.direction = pulsar_direction(c, toa, params)
    position = values3(toa.ephem.ssb_obs_pos)
    along = dot3(position, direction)
    approach = dot3(values3(toa.ephem.ssb_obs_vel), direction)
    correction.delay += (0.5 * params[c.PX]) * (dot3(position, position) - along * along) - along
    correction.doppler *= 1.0 + approach
    correction.inverse_frequency /= 1.0 - approach
    return correction
end
