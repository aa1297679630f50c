# What the samplers need of a posterior `p`, which may be of any type. A point `x` is a `Vector{Float64}`.
#
#     dimension(p)                                 the length of a point
#     default_point(p)                             where the search for the mode starts
#     coordinates(p)                               a `Coordinate` for each parameter, from its prior
#     log_posterior_and_gradient!(gradient, p, x)  -Inf outside the prior
#
# Several tasks evaluate at once, so each evaluation needs a workspace of its own. The rest is optional.

function default_point end
function log_posterior_and_gradient! end

"The log-posterior alone, for a posterior that has a cheaper way to it."
log_posterior(posterior, x::Vector{Float64}) = log_posterior_and_gradient!(zero(x), posterior, x)

"The amplitudes, in ascending order, that the search for further modes switches off in turn (see mode_search.jl)."
switchable_coordinates(posterior) = Int[]

"The mean Metropolis probability along a trajectory, to which the warm-up tunes the step size."
target_acceptance(posterior) = 0.8

"How many sweeps of gibbs.jl follow each trajectory."
gibbs_sweeps(posterior) = 3

"Whether those sweeps may update the `k`th parameter."
is_swept(posterior, k::Int) = true

"The fewest updates of the `k`th parameter in a step, for one whose updates cost far less than an evaluation."
least_updates(posterior, k::Int) = 0

"""
For a posterior in which a change of one parameter is cheaper than an evaluation: a cache of its terms at `x`. Then
`log_posterior_change(cache, places, values)` is the change if x[places] became `values`, and `accept_change!(cache)` makes it so.
"""
gibbs_cache(posterior, x::Vector{Float64}) = nothing

"Whether those changes are the posterior's own. Otherwise they are a surrogate's, and the sweeps are accepted as a whole."
is_exact(cache) = true

function log_posterior_change end
function accept_change! end
