"A delay that is a Gaussian in time and goes as ν^-`index`. PINT: `ChromaticGaussianEvent`."
struct GaussianEvent <: DelayComponent
    epoch::Parameter
    sign::Parameter
    log_amplitude::Parameter # log₁₀ of seconds
    log_width::Parameter     # log₁₀ of days
    index::Parameter
    reference_frequency::Parameter
end

function delay(c::GaussianEvent, toa::TOA, correction::TOACorrection, params::ParamValues)
    x = time_since(toa, params, c.epoch) / (DAY * exp(log(10.0) * params[c.log_width]))
    scaling = frequency_scaling(toa, correction, params[c.reference_frequency], params[c.index])
    return (params[c.sign] * exp(log(10.0) * params[c.log_amplitude])) * scaling * exp(-0.5 * x * x)
end
