"A Keplerian orbit whose elements drift, with the Einstein delay (Blandford & Teukolsky 1976). PINT: `BinaryBT`."
struct BinaryBT <: BinaryComponent
    elements::EccentricOrbit
end

function add_bt_delay!(
    correction::TOACorrection,
    c::EccentricOrbit,
    state::OrbitalState{T},
    axis::T,
    params::ParamValues,
) where {T}
    e = taylor(params[c.ECC], state.time)
    sinu, cosu = sincos(eccentric_anomaly(state.phase, e))
    sinω, cosω = sincos(params[c.OM] + params[c.OMDOT] * state.time)
    α, β = axis * sinω, (axis * safe_sqrt(1.0 - e * e)) * cosω
    inverse_radius = inv(1.0 - e * cosu)
    rate, wave, Δ′ = state.motion * inverse_radius, α * cosu + β * sinu, β * cosu - α * sinu
    Δ, speed = wave - α * e + params[c.GAMMA] * sinu, rate * Δ′
    correction.delay += Δ * (1.0 - speed)
    correction.doppler *= 1.0 - speed + speed * speed - (rate * rate) * Δ * (wave + e * sinu * inverse_radius * Δ′)
    return correction
end

function correct_toa(c::BinaryBT, toa::TOA, correction::TOACorrection, params::ParamValues)
    state = OrbitalState(c.elements.orbit, toa, correction, params)
    return add_bt_delay!(correction, c.elements, state, state.axis, params)
end

"The BT model with another T0, or another A1, in some ranges of dates. PINT: `BinaryBTPiecewise`."
struct BinaryBTPiecewise <: BinaryComponent
    elements::EccentricOrbit
    T0X::Vector{Parameter}
    t0_selection::Selection
    A1X::Vector{Parameter}
    a1_selection::Selection
end

function correct_toa(c::BinaryBTPiecewise, toa::TOA{T}, correction::TOACorrection, params::ParamValues) where {T}
    orbit, lags, stretches = c.elements.orbit, T[], T[]
    for epoch in c.T0X
        apart = rounded(reference(params, epoch) - reference(params, orbit.epoch))
        push!(lags, apart + (change(params, epoch) - change(params, orbit.epoch)))
    end
    for axis in c.A1X
        push!(stretches, params[axis] - params[orbit.A1[1]])
    end
    lag = correction.delay + selected_sum(lags, c.t0_selection, toa)
    state = OrbitalState(orbit, toa, lag, params[orbit.PBDOT], zero(T), params)
    return add_bt_delay!(
        correction,
        c.elements,
        state,
        state.axis + selected_sum(stretches, c.a1_selection, toa),
        params,
    )
end
