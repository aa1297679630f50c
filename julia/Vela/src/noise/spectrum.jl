"""
The power spectrum of a Gaussian process. A spectrum defines
`log_variance(spectrum, k, frequency, bandwidth, params)`: the logarithm of the variance, in s², of
each of the two amplitudes at the `k`th frequency.
"""
abstract type Spectrum end

"S(f) = A²/12π² (f yr)^-γ yr³, with `amplitude` log₁₀A (Lentati et al. 2014). PINT: `powerlaw`."
struct PowerLaw <: Spectrum
    amplitude::Parameter
    index::Parameter
end

log_variance(s::PowerLaw, ::Int, frequency::Float64, bandwidth::Float64, params::ParamValues) = (2 * log(10)) *
    params[s.amplitude] +
    log(YEAR^3 * bandwidth / (12 * π^2)) -
    log(frequency * YEAR) * params[s.index]
