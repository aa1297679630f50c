"""
The DD model as seen from a moving Earth (Kopeikin 1995) and, with `K96`, with the pulsar's proper
motion (Kopeikin 1996). KOM counts from east in the frame of the astrometry. PINT: `BinaryDDK`.
"""
struct BinaryDDK <: BinaryComponent
    elements::EccentricOrbit
    M2::Parameter
    KIN::Parameter
    KOM::Parameter
    K96::Bool
    astrometry::SolarSystem
end

"The observatory's position along the local east and north at the pulsar."
function position_on_sky(sky::SolarSystem, toa::TOA, correction::TOACorrection)
    r = tilt(values3(toa.ephem.ssb_obs_pos), -sky.obliquity)
    n = tilt(correction.direction, -sky.obliquity)
    cos²β = n[1] * n[1] + n[2] * n[2]
    secβ = inv(safe_sqrt(cos²β))
    return (r[2] * n[1] - r[1] * n[2]) * secβ, (r[3] * cos²β - n[3] * (r[1] * n[1] + r[2] * n[2])) * secβ
end

function correct_toa(c::BinaryDDK, toa::TOA{T}, correction::TOACorrection, params::ParamValues) where {T}
    o = DDElements(c.elements, OrbitalState(c.elements.orbit, toa, correction, params), params)
    sky = c.astrometry
    sinΩ, cosΩ = sincos(params[c.KOM])
    μ_east = c.K96 ? params[sky.pm_longitude] : zero(T)
    μ_north = c.K96 ? params[sky.pm_latitude] : zero(T)
    δi = (μ_north * cosΩ - μ_east * sinΩ) * o.state.time
    sini, cosi = sincos(params[c.KIN] + δi)
    csci = inv(sini)
    coti = cosi * csci
    east, north = position_on_sky(sky, toa, correction)
    px_sin, px_cos = params[sky.PX] * sinΩ, params[sky.PX] * cosΩ
    o.axis *= (1.0 + coti * δi) * (1.0 + coti * (east * px_sin - north * px_cos))
    o.ω₀ += csci * ((μ_east * cosΩ + μ_north * sinΩ) * o.state.time - (east * px_cos + north * px_sin))
    o.m2, o.sini = params[c.M2], sini
    return add_dd_delay!(correction, o)
end
