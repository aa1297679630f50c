# Coordinates y that range over all numbers, in which a parameter that only its prior constrains is
# close to a standard normal.

@enum Mapping::UInt8 begin
    INTERVAL     # x = a + b Φ(y)
    LOG_INTERVAL # log x = a + b Φ(y)
    HALF_LINE    # x = a + b exp(y)
    WHOLE_LINE   # x = a + b y
end

struct Coordinate
    mapping::Mapping
    a::Float64
    b::Float64
end

"The coordinate for a uniform prior."
Coordinate(lower::Float64, upper::Float64) = Coordinate(INTERVAL, lower, upper - lower)

"The coordinate for a prior, within the physical range `lower` to `upper`."
function Coordinate(@nospecialize(prior::Prior), lower::Float64, upper::Float64)
    lower, upper = max(lower, prior.lower::Float64), min(upper, prior.upper::Float64)
    lower < upper ||
        throw(ArgumentError("a prior allows no value in its parameter's physical range. Correct the prior."))
    prior.distribution isa LogUniform && lower > 0 && return Coordinate(LOG_INTERVAL, log(lower), log(upper / lower))
    isfinite(lower) && isfinite(upper) && return Coordinate(lower, upper)
    low, high = quantile(prior, 0.16)::Float64, quantile(prior, 0.84)::Float64
    isfinite(lower) && return Coordinate(HALF_LINE, lower, max((low + high) / 2 - lower, (high - low) / 2))
    isfinite(upper) && return Coordinate(HALF_LINE, upper, min((low + high) / 2 - upper, (low - high) / 2))
    return Coordinate(WHOLE_LINE, (low + high) / 2, (high - low) / 2)
end

"x at `y`, dx/dy, log|dx/dy|, and the derivative of that."
function bounded(c::Coordinate, y::Float64)
    c.mapping == WHOLE_LINE && return c.a + c.b * y, c.b, log(c.b), 0.0
    c.mapping == HALF_LINE && return c.a + c.b * exp(y), c.b * exp(y), log(abs(c.b)) + y, 1.0
    x, log_slope = c.a + c.b * erfc(-y / sqrt(2)) / 2, log(c.b / sqrt(2π)) - y^2 / 2
    c.mapping == INTERVAL && return x, exp(log_slope), log_slope, -y
    return exp(x), exp(x + log_slope), x + log_slope, exp(log_slope) - y
end

"y at `x`. A value on or beyond a limit gives a place a little within it."
function unbounded(c::Coordinate, x::Float64)
    u = ((c.mapping == LOG_INTERVAL ? log(max(x, 0.0)) : x) - c.a) / c.b
    c.mapping == WHOLE_LINE && return u
    c.mapping == HALF_LINE && return u > 0 ? log(u) : -2.0
    return u < 1.0e-12 ? -2.0 : u > 1 - 1.0e-12 ? 2.0 : -sqrt(2) * erfcinv(2 * u)
end

"The point at `y`, and the logarithm of the Jacobian."
function bounded(coordinates::Vector{Coordinate}, y::Vector{Float64})
    x, log_jacobian = zero(y), 0.0
    for k in eachindex(y)
        x[k], _, term, _ = bounded(coordinates[k], y[k])
        log_jacobian += term
    end
    return x, log_jacobian
end

"""
A posterior in unbounded coordinates, which the `shears` act on first, with `jacobian` times the logarithm of the
Jacobian added. It is a *density*: `density(y)` gives the log-density and its gradient, and `log_density(density, y)`
the first alone. Any number of tasks may call them.
"""
struct UnboundedPosterior{P}
    posterior::P
    coordinates::Vector{Coordinate}
    shears::Vector{Shear}
    jacobian::Float64
end

UnboundedPosterior(posterior, jacobian::Float64) = UnboundedPosterior(
    posterior,
    coordinates(posterior),
    Shear[],
    jacobian,
)

function sheared(density::UnboundedPosterior, y::Vector{Float64})
    result = copy(y)
    GC.@preserve result shear!(pointer(result), density.shears)
    return result
end

log_density(density, y::Vector{Float64}) = density(y)[1]

function log_density(density::UnboundedPosterior, y::Vector{Float64})
    x, log_jacobian = bounded(density.coordinates, sheared(density, y))
    lnpost = log_posterior(density.posterior, x)
    return lnpost > -Inf ? lnpost + density.jacobian * log_jacobian : -Inf
end

function (density::UnboundedPosterior)(straight::Vector{Float64})
    y = sheared(density, straight)
    (x, log_jacobian), gradient = bounded(density.coordinates, y), zero(y)
    lnpost = log_posterior_and_gradient!(gradient, density.posterior, x)
    for k in eachindex(y)
        _, slope, _, jacobian_slope = bounded(density.coordinates[k], y[k])
        gradient[k] = gradient[k] * slope + density.jacobian * jacobian_slope
    end
    for s in density.shears
        gradient[s.driver] += gradient[s.follower] * shift_at(s, y[s.driver])[2]
    end
    logp = lnpost + density.jacobian * log_jacobian
    return isfinite(logp + inner(gradient, gradient)) ? (logp, gradient) : (-Inf, zero(y))
end

"The default point of the posterior, in the coordinates of `density`, which has no shears."
function default_position(density::UnboundedPosterior)
    y = copy(default_point(density.posterior))
    for k in eachindex(y)
        y[k] = unbounded(density.coordinates[k], y[k])
    end
    return y
end
