# Metropolis-within-Gibbs sweeps with independence proposals (Tierney 1994, Ann. Statist. 22, 1701). A weak signal's
# amplitude has a peak above a plateau. One such move crosses between them, where a trajectory takes many steps.
# Other parameters make up for a signal that is switched off, so they are shifted along with it, by the change of their
# conditional means. A shift keeps volumes, and so leaves the Metropolis ratio as it is.

"At first a coordinate is swept if its standard deviation is above this. One that only its prior constrains has about 1."
const SWEPT_STD = 0.3

"The width of the Gaussian proposal, in standard deviations of the coordinate."
const PROPOSAL_WIDTH = 1.5

"Beside a histogram, the shares of that Gaussian and of a standard normal, which reaches all of the prior."
const GAUSSIAN_SHARE, PRIOR_SHARE = 0.15, 0.15

# A density in unbounded coordinates has the settings of its posterior.
target_acceptance(density::UnboundedPosterior) = target_acceptance(density.posterior)
gibbs_sweeps(density::UnboundedPosterior) = gibbs_sweeps(density.posterior)
is_swept(density::UnboundedPosterior, k::Int) = is_swept(density.posterior, k)
least_updates(density::UnboundedPosterior, k::Int) = least_updates(density.posterior, k)

function gibbs_cache(density::UnboundedPosterior, y::Vector{Float64})
    return isempty(density.shears) ? gibbs_cache(density.posterior, bounded(density.coordinates, y)[1]) : nothing
end

"The log-density at `u`, which differs from `state` in the coordinates `changed`."
trial_log_density(::Nothing, state::LabelledState, u::Vector{Float64}, ::Vector{Int}) = log_density(state.density, u)

function trial_log_density(cache, state::LabelledState, u::Vector{Float64}, changed::Vector{Int})
    values, log_jacobian = Float64[], 0.0
    for k in changed
        c = state.density.density.coordinates[k]
        (value, _, log_slope, _), (_, _, old_log_slope, _) = bounded(c, u[k]), bounded(c, state.u[k])
        push!(values, value)
        log_jacobian += log_slope - old_log_slope
    end
    return state.logp + log_posterior_change(cache, changed, values) + log_jacobian
end

function metropolis_test(
    state::LabelledState,
    u::Vector{Float64},
    changed::Vector{Int},
    log_hastings::Float64,
    cache,
    stream::Stream,
)
    logp = trial_log_density(cache, state, u, changed)
    log(uniform!(stream)) < logp - state.logp + log_hastings || return state
    cache === nothing || accept_change!(cache)
    return LabelledState(state.density, u, logp)
end

"Until there are draws to learn from, sweep the coordinates that are weakly constrained."
function default_updates!(chains::Chains, target::Target)
    p = chains.proposals
    for k in eachindex(p.updates)
        has_histogram(p, k) && return
    end
    for k in eachindex(p.updates)
        p.updates[k] = chains.marginal_stds[k] > SWEPT_STD ? gibbs_sweeps(target.density) : 0
        has_blocks(target) && (p.updates[k] = is_in_block(target, k) ? 0.1 : 1.0)
    end
    return
end

function draw_value(chains::Chains, k::Int, stream::Stream)
    p = chains.proposals
    choice, z = has_histogram(p, k) ? uniform!(stream) : 0.0, normals!(stream, 1)[1]
    choice < GAUSSIAN_SHARE && return chains.marginal_means[k] + PROPOSAL_WIDTH * chains.marginal_stds[k] * z
    choice < GAUSSIAN_SHARE + PRIOR_SHARE && return z
    bin = ceil(Int, uniform!(stream) * size(p.knots, 1))
    return p.edges[bin, k] + uniform!(stream) * (p.edges[bin + 1, k] - p.edges[bin, k])
end

"The log-density of `draw_value`."
function log_proposal(chains::Chains, k::Int, value::Float64)
    p = chains.proposals
    gaussian = log_density(Normal(chains.marginal_means[k], PROPOSAL_WIDTH * chains.marginal_stds[k]), value)
    has_histogram(p, k) || return gaussian
    total, bins = GAUSSIAN_SHARE * exp(gaussian) + PRIOR_SHARE * exp(log_density(Normal(0.0, 1.0), value)),
        size(p.knots, 1)
    for bin in 1:bins
        low, high = p.edges[bin, k], p.edges[bin + 1, k]
        low <= value < high && (total += (1 - GAUSSIAN_SHARE - PRIOR_SHARE) / (bins * (high - low)))
    end
    return log(total)
end

"Add to `u`, with a `sign`, the conditional means given that its `k`th coordinate is `value`. They are linear between knots."
function add_shift!(u::Vector{Float64}, sign::Float64, p::GibbsProposals, k::Int, value::Float64)
    bin = 1
    while bin + 1 < size(p.knots, 1) && value > p.knots[bin + 1, k]
        bin += 1
    end
    t = clamp((value - p.knots[bin, k]) / (p.knots[bin + 1, k] - p.knots[bin, k]), 0.0, 1.0)
    for j in eachindex(u)
        u[j] += sign * ((1 - t) * p.shifts[j, bin, k] + t * p.shifts[j, bin + 1, k])
    end
    return u
end

function update_coordinate(state::LabelledState, k::Int, cache, chains::Chains, stream::Stream)
    p, old, new = chains.proposals, state.u[k], draw_value(chains, k, stream)
    u = with_value(state.u, k, new)
    cache === nothing && has_histogram(p, k) && add_shift!(add_shift!(u, 1.0, p, k, new), -1.0, p, k, old)
    log_hastings = log_proposal(chains, k, old) - log_proposal(chains, k, new)
    return metropolis_test(state, u, Int[k], log_hastings, cache, stream)
end

function update_label(state::LabelledState, stream::Stream)
    old = state.density
    density = Augmented(old.density, old.modes, other_label(old.modes, old.label, stream))
    logp = log_density(density, state.u)
    return log(uniform!(stream)) < logp - state.logp ? LabelledState(density, state.u, logp) : state
end

"""
Each coordinate as often as its count, in sweeps. With `labels`, there are at least so many, and each begins with a 0
for the label. The order is reversed at random, for detailed balance.
"""
function interleaved(counts::Vector{Int}, labels::Int, stream::Stream)
    order, sweeps = Int[], max(labels, maximum(counts))
    for sweep in 1:sweeps
        labels > 0 && push!(order, 0)
        for k in eachindex(counts)
            sweep <= counts[k] && push!(order, k)
        end
    end
    return uniform!(stream) < 0.5 ? reverse!(order) : order
end

"The coordinates to update in one step. The group of the `k`th of `n` has the number `n + k`."
function scan_order(p::GibbsProposals, density, several_modes::Bool, stream::Stream)
    n = length(p.updates)
    counts = zeros(Int, 2n)
    for k in 1:n
        is_swept(density, k) || continue
        together = has_group(p, k) ? GROUP_SHARE * p.updates[k] : 0.0
        counts[k] = max(floor(Int, p.updates[k] - together + uniform!(stream)), least_updates(density, k))
        together > 0 && (counts[n + k] = floor(Int, together + uniform!(stream)))
    end
    return interleaved(counts, several_modes ? gibbs_sweeps(density) : 0, stream)
end

function gibbs_update(state::LabelledState, chains::Chains, stream::Stream)
    density, several_modes = state.density.density, mode_count(state.density.modes) > 1
    cache, before = several_modes ? nothing : gibbs_cache(density, state.u), state
    for k in scan_order(chains.proposals, density, several_modes, stream)
        state = if k > length(state.u)
            update_group(state, k - length(state.u), cache, chains.proposals, stream)
        else
            k == 0 ? update_label(state, stream) : update_coordinate(state, k, cache, chains, stream)
        end
    end
    is_exact(cache) && return state
    logp = log_density(state.density, state.u) # a surrogate transition (Liu 2001, section 9.4.3)
    return log(uniform!(stream)) < logp - state.logp ? LabelledState(state.density, state.u, logp) : before
end
