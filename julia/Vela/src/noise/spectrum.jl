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

"""
A `PowerLaw` that is flat below the frequency f_c = `corner` × `fundamental`: (f yr)^-γ becomes
[(1 + (f_c yr)^(-γ/2)) / (1 + (f/f_c)^(γ/2))]². tempo2: `TNRedCorner`.
"""
struct CornerPowerLaw <: Spectrum
    power_law::PowerLaw
    corner::Parameter
    fundamental::Float64
end

function log_variance(s::CornerPowerLaw, k::Int, frequency::Float64, bandwidth::Float64, params::ParamValues)
    half_index, log_corner = 0.5 * params[s.power_law.index], safe_log(params[s.corner] * (s.fundamental * YEAR))
    shape = softplus(-half_index * log_corner) - softplus(half_index * (log(frequency * YEAR) - log_corner))
    return log_variance(s.power_law, k, 1 / YEAR, bandwidth, params) + 2.0 * shape
end

const QUASI_PERIODIC_HARMONICS = 10

"""
A `continuum`, plus the peaks of a quasi-periodic spin-down at the harmonics h of p = 1/`period`
(Keith & Niţu 2023). With w = p `width` and ρ the `power_law`, they add
10^`log_ratio` ρ(p) (f/p)⁻⁴ Σ exp(-(h - 1)/`decay` - (f - hp)²/(2h²w²))/h, above the least of
that sum's first term. tempo2: `TN_QpPeriod`, `TN_QpRatio`, `TN_QpSig`, `TN_QpLam`.
"""
struct QuasiPeriodicSpectrum{S <: Spectrum} <: Spectrum
    continuum::S
    power_law::PowerLaw
    period::Parameter
    log_ratio::Parameter
    width::Parameter
    decay::Parameter
end

function log_variance(s::QuasiPeriodicSpectrum, k::Int, frequency::Float64, bandwidth::Float64, params::ParamValues)
    period, width = params[s.period], params[s.width]
    x = frequency * period # f/p
    peaks = zero(x)
    for h in 1:QUASI_PERIODIC_HARMONICS
        peaks += exp((1.0 - h) / params[s.decay] - 0.5 * abs2((x / h - 1.0) / width)) / h
    end
    # 2x > 1 - √(1 - 16 width²), without the root.
    peaks = if_positive(x - 0.5, peaks, if_positive(x * (1.0 - x) - 4.0 * abs2(width), peaks, zero(x)))
    at_peak = log_variance(s.power_law, k, 1 / YEAR, bandwidth, params) +
        params[s.power_law.index] * safe_log(period / YEAR)
    continuum = log_variance(s.continuum, k, frequency, bandwidth, params)
    height = exp(log(10) * params[s.log_ratio] + at_peak - 4.0 * safe_log(x) - continuum)
    return continuum + log(1.0 + height * peaks)
end
