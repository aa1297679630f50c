"""
What every binary model shares: the orbital phase from `epoch` (T0 or TASC), by a period or by a
series of frequencies and with any harmonics added, and the projected semi-major axis with its derivatives.
"""
struct Orbit
    epoch::Parameter
    PB::Parameter
    PBDOT::Parameter
    FB::Vector{Parameter} # used in place of PB unless empty
    A1::Vector{Parameter}
    ORBWAVE_EPOCH::Parameter
    ORBWAVE_OM::Parameter
    ORBWAVES::Vector{Parameter}
    ORBWAVEC::Vector{Parameter}
end

"Where the pulsar is in its orbit when it emits one pulse."
struct OrbitalState{T}
    time::T   # since the orbit's epoch
    orbits::T # since the orbit's epoch, to 16 digits
    phase::T  # in radians within ±π, exact to rounding
    motion::T # the mean motion, in radians per second
    axis::T   # a sin i
end

function OrbitalState(orbit::Orbit, toa::TOA{T}, correction::TOACorrection, params::ParamValues) where {T}
    return OrbitalState(orbit, toa, correction.delay, params[orbit.PBDOT], zero(T), params)
end

"The state a time `lag` before the arrival. As in PINT, `XPBDOT` enters the phase but not the mean motion."
function OrbitalState(orbit::Orbit, toa::TOA{T}, lag::T, PBDOT::T, XPBDOT::T, params::ParamValues) where {T}
    τ = exact_time_since(toa, params, orbit.epoch)
    shift = -(lag + change(params, orbit.epoch))
    t = rounded(τ) + shift
    if isempty(orbit.FB)
        PB, PB₀ = params[orbit.PB], reference(params, orbit.PB)
        exact, rest, _ = phase_series([exactly(one(T)) / PB₀], T[-change(params, orbit.PB) / (PB * PB₀.hi)], τ, shift)
        rest -= (0.5 * (PBDOT + XPBDOT) / (PB * PB)) * (t * t)
        frequency = inv(PB + PBDOT * t)
    else
        exact, rest, frequency = phase_series(params, orbit.FB, τ, shift)
    end
    if !isempty(orbit.ORBWAVES)
        ω, since = params[orbit.ORBWAVE_OM], time_since(toa, params, orbit.ORBWAVE_EPOCH) - lag
        wander, slope = harmonic_sum(params[orbit.ORBWAVES], params[orbit.ORBWAVEC], ω * since)
        rest += wander
        frequency += ω * slope
    end
    turns = fraction(exact) + rest
    return OrbitalState{T}(
        t,
        rounded(exact) + rest,
        2π * (turns - round(turns)),
        2π * frequency,
        taylor(params[orbit.A1], t),
    )
end

"""
Add an orbit's delay, given the Rømer delay and its first two derivatives along an anomaly that
advances at `rate`. They are functions of the emission time, and the series of Damour & Deruelle
(1986, equation 52) turns them into a function of the arrival time. `slowing` is -d(log rate)/d(anomaly).
"""
function add_roemer_delay!(correction::TOACorrection, Δ::T, Δ′::T, Δ″::T, rate::T, slowing::T) where {T}
    speed = rate * Δ′
    curvature = (0.5 * rate * rate) * Δ * (Δ″ - slowing * Δ′)
    factor = 1.0 - speed + speed * speed + curvature
    correction.delay += Δ * factor
    correction.doppler *= factor + curvature
    return correction
end
