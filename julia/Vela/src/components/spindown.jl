"The rotation of the pulsar as a Taylor series (equation 4 of the paper). PINT: `Spindown`."
struct Spindown <: PhaseComponent
    F::Vector{Parameter}
    PEPOCH::Parameter
end

function correct_toa(c::Spindown, toa::TOA, correction::TOACorrection, params::ParamValues)
    τ = exact_time_since(toa, params, c.PEPOCH)
    exact, rest, frequency = phase_series(params, c.F, τ, -(correction.delay + change(params, c.PEPOCH)))
    correction.phase += rounded(exact - value(toa.pulse_number)) + rest
    correction.spin_frequency += frequency
    return correction
end
