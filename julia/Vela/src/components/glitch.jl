"""
A step in the phase, the spin frequency and its derivatives, and a further step in frequency that
decays (Edwards, Hobbs & Manchester 2006). PINT: `Glitch`.
"""
struct Glitch <: PhaseComponent
    GLEP::Parameter
    steps::Vector{Parameter} # GLPH, GLF0, GLF1 and GLF2
    GLF0D::Parameter
    GLTD::Parameter # absent where nothing decays
end

function correct_toa(c::Glitch, toa::TOA{T}, correction::TOACorrection, params::ParamValues) where {T}
    since = time_since(toa, params, c.GLEP) - correction.delay
    t, steps = if_positive(since, since, zero(T)), params[c.steps]
    turns, frequency = taylor(steps, t), taylor(steps[2:end], t)
    if is_present(c.GLTD)
        left = exp(-t / params[c.GLTD])
        turns += (params[c.GLF0D] * params[c.GLTD]) * (1.0 - left)
        frequency += params[c.GLF0D] * left
    end
    correction.phase += if_positive(since, turns, zero(T))
    correction.spin_frequency += if_positive(since, frequency, zero(T))
    return correction
end
