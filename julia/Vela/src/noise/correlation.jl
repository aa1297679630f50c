"""
How a stationary process at one time is correlated with itself at another. A correlation defines
`correlate(correlation, lag, params)`, for a `lag` in seconds that is not negative. Time scales are
log₁₀ of days, and periods log₁₀ of years, as in PINT's `TimeDomainSWNoise`.
"""
abstract type Correlation end

"No two nodes are correlated. PINT: `RIDGE`."
struct Uncorrelated <: Correlation end

"exp(-τ²/2ℓ²). PINT: `SQEXP`."
struct SquaredExponential <: Correlation
    log_scale::Parameter
end

"The reciprocal of 10^`exponent` `unit`s."
reciprocal_of(exponent::Real, unit::Float64) = exp(-log(10) * exponent) / unit

correlate(c::SquaredExponential, lag::Real, params::ParamValues) = exp(
    -0.5 * abs2(lag * reciprocal_of(params[c.log_scale], DAY)),
)

"The Matérn function of `order` 1/2, 3/2 or 5/2. PINT: `MATERN`."
struct Matern <: Correlation
    log_scale::Parameter
    order::Float64
end

function correlate(c::Matern, lag::Real, params::ParamValues)
    x = lag * (sqrt(2 * c.order) * reciprocal_of(params[c.log_scale], DAY))
    return (1.0 + x * (c.order > 1 ? 1.0 : 0.0) + x * x * (c.order > 2 ? 1 / 3 : 0.0)) * exp(-x)
end

"The `envelope` times exp(-Γ sin²(πτ/P)), with Γ = 10^`log_depth`. PINT: `QUASI_PERIODIC`."
struct QuasiPeriodic <: Correlation
    envelope::SquaredExponential
    log_depth::Parameter
    log_period::Parameter
end

function correlate(c::QuasiPeriodic, lag::Real, params::ParamValues)
    sine = sin(lag * (π * reciprocal_of(params[c.log_period], YEAR)))
    return correlate(c.envelope, lag, params) * exp(-exp(log(10) * params[c.log_depth]) * abs2(sine))
end
