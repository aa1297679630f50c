"""
Delays that add, each evaluated at the time before any of them: the orbits of tempo2's T2 model, with their small terms
(Edwards, Hobbs & Manchester 2006, section 2.7).
"""
struct ParallelDelays <: BinaryComponent
    components::Vector{Component}
end

function correct_toa(c::ParallelDelays, toa::TOA{T}, correction::TOACorrection, params::ParamValues) where {T}
    before, total = correction.delay, zero(T)
    for component in c.components
        correct_toa(component, toa, correction, params)
        total += correction.delay - before
        correction.delay = before
    end
    correction.delay = before + total
    return correction
end

"""
How an orbit's appearance changes with the proper motion and the Earth's position, to first order (Kopeikin 1995, 1996).
KIN and KOM are as in `BinaryDDK`. `M2` is present where KIN also sets the Shapiro delay.
"""
struct Orientation
    KIN::Parameter
    KOM::Parameter
    M2::Parameter
    astrometry::SolarSystem
end

"For a pulsar that lies `along` the line of nodes and `across` it, in semi-major axes."
function kopeikin_delay(
    c::Orientation,
    state::OrbitalState{T},
    along::T,
    across::T,
    toa::TOA,
    correction::TOACorrection,
    params::ParamValues,
) where {T}
    sky = c.astrometry
    east, north = position_on_sky(sky, toa, correction)
    a = params[sky.pm_longitude] * state.time - params[sky.PX] * east
    b = params[sky.pm_latitude] * state.time - params[sky.PX] * north
    sini, cosi = sincos(params[c.KIN])
    sinΩ, cosΩ = sincos(params[c.KOM])
    return (state.axis / sini) * (along * (a * cosΩ + b * sinΩ) + across * cosi * (b * cosΩ - a * sinΩ))
end

"The `Orientation` terms of an eccentric orbit. tempo2: `BINARY T2` with ECC, KIN and KOM."
struct EccentricKopeikin <: BinaryComponent
    elements::EccentricOrbit
    orientation::Orientation
end

function delay(c::EccentricKopeikin, toa::TOA, correction::TOACorrection, params::ParamValues)
    o = DDElements(c.elements, OrbitalState(c.elements.orbit, toa, correction, params), params)
    sinu, cosu, true_anomaly = anomalies(o)
    sinω, cosω = sincos(o.ω₀ + o.advance * true_anomaly)
    x, y = cosu - o.e, safe_sqrt(1.0 - o.e * o.e) * sinu
    along, across = cosω * x - sinω * y, sinω * x + cosω * y
    shapiro = (-2.0 * params[c.orientation.M2]) * safe_log(1.0 - o.e * cosu - sin(params[c.orientation.KIN]) * across)
    return kopeikin_delay(c.orientation, o.state, along, across, toa, correction, params) + shapiro
end

"The `Orientation` terms of a nearly circular orbit. tempo2: `BINARY T2` with EPS1, KIN and KOM."
struct CircularKopeikin <: BinaryComponent
    orbit::Orbit
    EPS1::Vector{Parameter}
    EPS2::Vector{Parameter}
    orientation::Orientation
end

function delay(c::CircularKopeikin, toa::TOA, correction::TOACorrection, params::ParamValues)
    state = OrbitalState(c.orbit, toa, correction, params)
    ϵ₁, ϵ₂ = taylor(params[c.EPS1], state.time), taylor(params[c.EPS2], state.time)
    sinΦ, cosΦ = sincos(state.phase)
    sin2Φ, cos2Φ = 2.0 * sinΦ * cosΦ, 1.0 - 2.0 * sinΦ * sinΦ
    along, across = cosΦ + 0.5 * (ϵ₂ * cos2Φ + ϵ₁ * sin2Φ), sinΦ + 0.5 * (ϵ₂ * sin2Φ - ϵ₁ * cos2Φ)
    shapiro = circular_shapiro(state, params[c.orientation.M2], sin(params[c.orientation.KIN]))
    return kopeikin_delay(c.orientation, state, along, across, toa, correction, params) + shapiro
end

"The aberration delay in a nearly circular orbit. tempo2: `BINARY T2` with EPS1, A0 and B0."
struct CircularAberration <: BinaryComponent
    orbit::Orbit
    A0::Parameter
    B0::Parameter
end

function delay(c::CircularAberration, toa::TOA, correction::TOACorrection, params::ParamValues)
    sinΦ, cosΦ = sincos(OrbitalState(c.orbit, toa, correction, params).phase)
    return params[c.A0] * sinΦ + params[c.B0] * cosΦ
end
