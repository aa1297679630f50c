"""
The ELL1 model with the orthometric Shapiro delay of Freire & Wex (2010). With STIGMA it is their
equation 29, or 28 if the first two harmonics are `absorbed` in the Rømer delay. Without, it is the
harmonics from the third to `NHARMS`, each H4/H3 times the one before. PINT: `BinaryELL1H`.
"""
struct BinaryELL1H <: BinaryComponent
    orbit::Orbit
    EPS1::Vector{Parameter}
    EPS2::Vector{Parameter}
    H3::Parameter
    H4::Parameter
    STIGMA::Parameter
    NHARMS::Int
    absorbed::Bool
end

function shapiro_harmonics(Φ::T, h3::T, h4::T, last::Int) where {T}
    ς = h4 / if_positive(h3 * h3, h3, one(T))
    sines, cosines, h = T[zero(T), zero(T)], T[zero(T), zero(T)], h3
    for k in 3:last
        amplitude = ((k % 4 < 2 ? 4.0 : -4.0) / k) * h
        push!(sines, isodd(k) ? amplitude : zero(T))
        push!(cosines, isodd(k) ? zero(T) : amplitude)
        h *= ς
    end
    return harmonic_sum(sines, cosines, Φ)[1]
end

function orthometric_shapiro(Φ::T, h3::T, ς::T, absorbed::Bool) where {T}
    s = sin(Φ)
    shape = safe_log((1.0 + ς * ς) - (2.0 * ς) * s)
    absorbed && (shape += (2.0 * ς) * s - (ς * ς) * (1.0 - 2.0 * s * s))
    return (-2.0 * h3 / (ς * ς * ς)) * shape
end

function correct_toa(c::BinaryELL1H, toa::TOA, correction::TOACorrection, params::ParamValues)
    state = OrbitalState(c.orbit, toa, correction, params)
    add_ell1_roemer!(correction, state, taylor(params[c.EPS1], state.time), taylor(params[c.EPS2], state.time))
    if is_present(c.STIGMA)
        correction.delay += orthometric_shapiro(state.phase, params[c.H3], params[c.STIGMA], c.absorbed)
    else
        correction.delay += shapiro_harmonics(state.phase, params[c.H3], params[c.H4], c.NHARMS)
    end
    return correction
end
