"An advance that is a Gaussian in barycentric time, and goes as (ν/1400 MHz)^`index`. tempo2: `GAUSEP_1` and its kin."
struct GaussianBump <: DelayComponent
    epoch::Parameter
    amplitude::Parameter
    width::Parameter
    index::Parameter
end

function delay(c::GaussianBump, toa::TOA, correction::TOACorrection, params::ParamValues)
    x = (time_since(toa, params, c.epoch) - correction.delay) / params[c.width]
    scaling = frequency_scaling(toa, correction, REFERENCE_FREQUENCY, -params[c.index])
    return -params[c.amplitude] * scaling * exp(-0.5 * x * x)
end
