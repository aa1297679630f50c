"""
A nearly circular orbit (Lange et al. 2001), to third order in the eccentricity (Zhu et al. 2019;
Fiore et al. 2023). PINT: `BinaryELL1`.
"""
struct BinaryELL1 <: BinaryComponent
    orbit::Orbit
    EPS1::Vector{Parameter} # the value and its rate of change
    EPS2::Vector{Parameter}
    M2::Parameter
    SINI::Parameter
end

"The Rømer delay for the Laplace-Lagrange parameters `ϵ₁` and `ϵ₂`, and its first two derivatives along the phase."
function ell1_roemer(state::OrbitalState{T}, ϵ₁::T, ϵ₂::T) where {T}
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
    return state.axis * Δ, state.axis * Δ′, state.axis * Δ″
end

function add_ell1_roemer!(correction::TOACorrection, state::OrbitalState{T}, ϵ₁::T, ϵ₂::T) where {T}
    Δ, Δ′, Δ″ = ell1_roemer(state, ϵ₁, ϵ₂)
    return add_roemer_delay!(correction, Δ, Δ′, Δ″, state.motion, zero(T))
end

"The Shapiro delay in a circular orbit."
circular_shapiro(state::OrbitalState{T}, m2::T, sini::T) where {T} = (-2.0 * m2) *
    safe_log(1.0 - sini * sin(state.phase))

function correct_toa(c::BinaryELL1, toa::TOA, correction::TOACorrection, params::ParamValues)
    state = OrbitalState(c.orbit, toa, correction, params)
    add_ell1_roemer!(correction, state, taylor(params[c.EPS1], state.time), taylor(params[c.EPS2], state.time))
    correction.delay += circular_shapiro(state, params[c.M2], params[c.SINI])
    return correction
end
