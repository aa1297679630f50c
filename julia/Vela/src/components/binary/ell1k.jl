"""
A nearly circular orbit whose periastron advances through a large angle (Susobhanan et al. 2018). The
Rømer delay is of first order in the eccentricity, with the term that ELL1 drops as a constant. PINT: `BinaryELL1k`.
"""
struct BinaryELL1k <: BinaryComponent
    orbit::Orbit
    EPS1::Parameter
    EPS2::Parameter
    OMDOT::Parameter
    LNEDOT::Parameter
    M2::Parameter
    SINI::Parameter
end

function correct_toa(c::BinaryELL1k, toa::TOA{T}, correction::TOACorrection, params::ParamValues) where {T}
    state = OrbitalState(c.orbit, toa, correction, params)
    growth = 1.0 + params[c.LNEDOT] * state.time
    sinω, cosω = sincos(params[c.OMDOT] * state.time)
    ϵ₁ = growth * (params[c.EPS1] * cosω + params[c.EPS2] * sinω)
    ϵ₂ = growth * (params[c.EPS2] * cosω - params[c.EPS1] * sinω)
    sinΦ, cosΦ = sincos(state.phase)
    Δ = state.axis * (sinΦ + (ϵ₂ * sinΦ - ϵ₁ * cosΦ) * cosΦ - ϵ₁)
    _, Δ′, Δ″ = ell1_roemer(state, ϵ₁, ϵ₂) # PINT keeps the derivatives of ELL1
    add_roemer_delay!(correction, Δ, Δ′, Δ″, state.motion, zero(T))
    correction.delay += circular_shapiro(state, params[c.M2], params[c.SINI])
    return correction
end
