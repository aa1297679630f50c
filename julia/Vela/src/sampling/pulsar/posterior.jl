# A pulsar's posterior as the samplers see it, and its modes.

"A `Likelihood` with its gradient ready. It has the methods of ../posterior.jl."
struct PulsarPosterior
    likelihood::Likelihood
    plan::GradientPlan
end

PulsarPosterior(l::Likelihood) = PulsarPosterior(l, gradient_plan(l))

const PulsarDensity = UnboundedPosterior{PulsarPosterior}

has_switches(l::Likelihood) = any(component -> component isa Switch, l.context.components)

unbounded_posterior(l::Likelihood) = UnboundedPosterior(PulsarPosterior(l), 1.0)
likelihood_of(density::PulsarDensity) = density.posterior.likelihood

dimension(p::PulsarPosterior) = dimension(p.likelihood)
default_point(p::PulsarPosterior) = defaults_of(p.likelihood.context.handler, p.likelihood.context.handler.free)
coordinates(p::PulsarPosterior) = coordinates(p.likelihood)

function coordinates(l::Likelihood)
    result = Coordinate[]
    for k in 1:dimension(l)
        push!(result, Coordinate(l.prior.priors[k], l.lower[k], l.upper[k]))
    end
    return result
end

log_posterior(p::PulsarPosterior, x::Vector{Float64}) = GC.@preserve x evaluate_alone(
    p.likelihood,
    LNPOST,
    pointer(x),
    1,
)

function log_posterior_and_gradient!(gradient::Vector{Float64}, p::PulsarPosterior, x::Vector{Float64})
    l, w = p.likelihood, acquire!(p.likelihood)
    lnpost = GC.@preserve p w x gradient lnpost_and_gradient!(pointer(gradient), w, l, p.plan, pointer(x))
    release!(l, w)
    return lnpost
end

"The norm of each column of a matrix of derivatives, in white standard deviations."
function whitened_norms(design::Matrix{Float64}, seen::Inspection)
    norms, rows = zeros(size(design, 2)), length(seen.time)
    for k in eachindex(norms)
        for row in axes(design, 1)
            norms[k] += design[row, k]^2 / (row <= rows ? seen.time_variance[row] : seen.dm_variance[row - rows])
        end
        norms[k] = sqrt(norms[k])
    end
    return norms
end

"Those norms for the design matrix at `y`."
function timing_norms(density::PulsarDensity, y::Vector{Float64})
    x = bounded(density.coordinates, sheared(density, y))[1]
    return whitened_norms(design_matrix(likelihood_of(density), x), Inspection(likelihood_of(density), x))
end

"The par values, and for each parameter the spread that white noise would leave it if the others were known."
function first_guess(density::PulsarDensity)
    y = default_position(density)
    norms, root = timing_norms(density, y), zeros(length(y), length(y))
    for k in eachindex(y)
        root[k, k] = 1 / sqrt((norms[k] * bounded(density.coordinates[k], y[k])[2])^2 + 10)
    end
    return Gaussian(y, root)
end

"How far an approximation may be from the log-likelihood. Most of that is the same all over the posterior."
const SURROGATE_TOLERANCE = 1.0

"What stands for a likelihood near the point `x`. A model with optional terms has many sparse columns."
surrogate(l::Likelihood, x::Vector{Float64}) = has_switches(l) ?
    Base.invokelatest(approximation, l, x, SURROGATE_TOLERANCE)::Likelihood :
    l

function find_timing_modes(l::Likelihood)
    density = unbounded_posterior(surrogate(l, defaults_of(l.context.handler, l.context.handler.free)))
    guess = first_guess(density)
    known = maximize(density, guess)
    isempty(places_of(l, ORIENTATION)) && return Gaussian[known]
    return Base.invokelatest(search_mirrors, density, guess, known)::Vector{Gaussian}
end

"The Gaussians about the mode above the par values or its mirror solutions, the heaviest first."
timing_modes(l::Likelihood) = on_demand(find_timing_modes, l, :timing_modes)::Vector{Gaussian}

"The Laplace approximation of the posterior in unbounded coordinates."
laplace(l::Likelihood) = timing_modes(l)[1]

posterior_mode(l::Likelihood) = (
    point = maximum_a_posteriori(PulsarPosterior(l), laplace(l)),
    root = bounded_root(coordinates(l), laplace(l)),
)

"""
The main mode and all `Modes`, which include the given `mirrors`. The noise parameters are those that move no residual.
"""
function find_modes(density::PulsarDensity, approx::Gaussian, mirrors::Vector{Gaussian})
    noise, switchable = Int[], Int[]
    norms, factors = timing_norms(density, approx.mean), places_of(likelihood_of(density), FOLLOWERS)
    for k in eachindex(norms)
        norms[k] == 0 && push!(noise, k)
        norms[k] == 0 && !(k in factors) && push!(switchable, k)
    end
    searched = noise
    if has_switches(likelihood_of(density))
        # its many white terms would make the search dearer than the chains
        white = places_of(likelihood_of(density), (DRIVERS..., FOLLOWERS..., "JITTERCORR"))
        searched, switchable = setdiff(noise, white), setdiff(switchable, white)
    end
    found = append!(search_modes(density, approx, searched, switchable), mirrors)
    return found[1], Modes(found, append!(noise, places_of(likelihood_of(density), ORIENTATION)))
end
