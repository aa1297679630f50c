"The second and third frequency derivatives of a spin-down with the braking `index` n, Ḟ ∝ Fⁿ. tempo2: `BRAKE`."
struct Braking <: PhaseComponent
    index::Parameter
    F0::Parameter
    F1::Parameter
    PEPOCH::Parameter
end

function correct_toa(c::Braking, toa::TOA{T}, correction::TOACorrection, params::ParamValues) where {T}
    n, rate = params[c.index], params[c.F1] / params[c.F0]
    F2 = n * params[c.F1] * rate
    F3 = (2.0 * n - 1.0) * F2 * rate
    t = time_since(toa, params, c.PEPOCH) - correction.delay
    correction.phase += taylor(T[zero(T), zero(T), zero(T), F2, F3], t)
    correction.spin_frequency += taylor(T[zero(T), zero(T), F2, F3], t)
    return correction
end
