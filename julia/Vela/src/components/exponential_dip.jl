"""
A sudden advance of the pulses that dies away, and goes as ν^`index`. Its onset is a logistic step,
and `amplitude` is its greatest depth at the reference frequency. PINT: `SimpleExponentialDip`.
"""
struct ExponentialDip <: DelayComponent
    epoch::Parameter
    amplitude::Parameter
    index::Parameter
    decay_time::Parameter
    onset_time::Parameter
    reference_frequency::Parameter
end

function delay(c::ExponentialDip, toa::TOA{T}, correction::TOACorrection, params::ParamValues) where {T}
    t, τ, ε = time_since(toa, params, c.epoch), params[c.decay_time], params[c.onset_time]
    ratio = ε / τ
    peak = power(ratio, ratio) * power(1.0 - ratio, 1.0 - ratio)
    # Written so that neither exponential overflows, long before the dip or long after.
    before = if_positive(t, zero(T), t)
    shape = exp(before / ε - t / τ) / (1.0 + exp((2.0 * before - t) / ε))
    scaling = frequency_scaling(toa, correction, params[c.reference_frequency], -params[c.index])
    return (-params[c.amplitude] / peak) * scaling * shape
end
