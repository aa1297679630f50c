"""
A nearly circular orbit (Lange et al. 2001), to third order in the eccentricity (Zhu et al. 2019;
Fiore et al. 2023). PINT: `BinaryELL1`.
"""
struct BinaryELL1 <: DelayComponent
    orbit::Orbit
    EPS1::Vector{Parameter} # the value and its rate of change
    EPS2::Vector{Parameter}
    M2::Parameter
    SINI::Parameter
end

"Add the Rømer delay of a nearly circular orbit with Laplace-Lagrange parameters `ϵ₁` and `ϵ₂`."
function add_ell1_roemer!(correction::TOACorrection, state::OrbitalState{T}, ϵ₁::T, ϵ₂::T) where {T}
    a, b = ϵ₁ * ϵ₁, ϵ₂ * ϵ₂
    sines = T[
        1.0 - (5.0 * b + 3.0 * a) / 8.0,
        ϵ₂ * (0.5 - (5.0 * b + 3.0 * a) / 12.0),
        0.375 * (b - a),
        ϵ₂ * (b / 3.0 - a),
    ]
    cosines = T[0.25 * ϵ₁ * ϵ₂, ϵ₁ * (0.5 * b + a / 3.0 - 0.5), -0.75 * ϵ₁ * ϵ₂, ϵ₁ * (a / 3.0 - b)]
    s₁, c₁ = sincos(state.phase)
    s, c = s₁, c₁
    Δ = Δ′ = Δ″ = zero(T)
    for n in 1:4
        k = Float64(n)
        term = sines[n] * s + cosines[n] * c
        Δ += term
        Δ′ += (k * sines[n]) * c - (k * cosines[n]) * s
        Δ″ -= (k * k) * term
        s, c = s * c₁ + c * s₁, c * c₁ - s * s₁
    end
    return add_roemer_delay!(correction, state.axis * Δ, state.axis * Δ′, state.axis * Δ″, state.motion, zero(T))
end

function correct_toa(c::BinaryELL1, toa::TOA, correction::TOACorrection, params::ParamValues)
    state = OrbitalState(c.orbit, toa, correction, params)
    add_ell1_roemer!(correction, state, taylor(params[c.EPS1], state.time), taylor(params[c.EPS2], state.time))
    correction.delay -= (2.0 * params[c.M2]) * safe_log(1.0 - params[c.SINI] * sin(state.phase))
    return correction
end
