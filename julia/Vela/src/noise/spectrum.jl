"""
The power spectrum of a Gaussian process. A spectrum defines
`log_variance(spectrum, k, frequency, bandwidth, params)`: the logarithm of the variance of
each of the two amplitudes at the `k`th frequency, in the squared unit of the coupling.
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

"""
A `PowerLaw` that bends to the index `high_index` above the frequency 10^`log_break` Hz, by the
factor (1 + (f/f_b)^(1/κ))^(κ(γ - δ)), where κ is `smoothness`. ENTERPRISE: `broken_powerlaw`.
"""
struct BrokenPowerLaw <: Spectrum
    low::PowerLaw
    high_index::Parameter
    log_break::Parameter
    smoothness::Parameter
end

"log(1 + eˣ), which overflows nowhere."
softplus(x::Real) = if_positive(x, x, zero(x)) + log(1.0 + exp(if_positive(x, -x, x)))

function log_variance(s::BrokenPowerLaw, k::Int, frequency::Float64, bandwidth::Float64, params::ParamValues)
    κ = params[s.smoothness]
    bend = κ * softplus((log(frequency) - log(10) * params[s.log_break]) / κ)
    return log_variance(s.low, k, frequency, bandwidth, params) + (params[s.low.index] - params[s.high_index]) * bend
end

"A standard deviation 10^`log_rho` of its own at each frequency. ENTERPRISE: `free_spectrum`."
struct FreeSpectrum <: Spectrum
    log_rho::Vector{Parameter}
end

log_variance(s::FreeSpectrum, k::Int, ::Float64, ::Float64, params::ParamValues) = (2 * log(10)) * params[s.log_rho[k]]

"""
A `PowerLaw` times a weight at each frequency. With inverse-gamma priors on the `weights`, the
amplitudes follow Student's t distribution. ENTERPRISE: `t_process`.
"""
struct TProcess <: Spectrum
    power_law::PowerLaw
    weights::Vector{Parameter}
end

function log_variance(s::TProcess, k::Int, frequency::Float64, bandwidth::Float64, params::ParamValues)
    return log_variance(s.power_law, k, frequency, bandwidth, params) + safe_log(params[s.weights[k]])
end
