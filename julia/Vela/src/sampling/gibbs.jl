# Metropolis-within-Gibbs sweeps with independence proposals (Tierney 1994, Ann. Statist. 22, 1701). A weak signal's
# amplitude has a peak above a plateau. One such move crosses between them, where a trajectory takes many steps.

"A coordinate is swept if its standard deviation is above this. One that only its prior constrains has about 1."
const SWEPT_STD = 0.3

"The width of a proposal, in standard deviations of the coordinate."
const PROPOSAL_WIDTH = 1.5

# A density in unbounded coordinates has the settings of its posterior.
gibbs_sweeps(density::UnboundedPosterior) = gibbs_sweeps(density.posterior)
is_swept(density::UnboundedPosterior, k::Int) = is_swept(density.posterior, k)

function gibbs_cache(density::UnboundedPosterior, y::Vector{Float64})
    return isempty(density.shears) ? gibbs_cache(density.posterior, bounded(density.coordinates, y)[1]) : nothing
end

"The log-density at `u`, which differs from `state` in the `k`th coordinate."
trial_log_density(::Nothing, state::LabelledState, u::Vector{Float64}, ::Int) = log_density(state.density, u)

function trial_log_density(cache, state::LabelledState, u::Vector{Float64}, k::Int)
    c = state.density.density.coordinates[k]
    (value, _, log_slope, _), (_, _, old_log_slope, _) = bounded(c, u[k]), bounded(c, state.u[k])
    return state.logp + log_posterior_change(cache, k, value) + (log_slope - old_log_slope)
end

function update_coordinate(state::LabelledState, k::Int, cache, chains::Chains, stream::Stream)
    z, μ, σ = normals!(stream, 1)[1], chains.marginal_means[k], PROPOSAL_WIDTH * chains.marginal_stds[k]
    u, log_hastings = with_value(state.u, k, μ + σ * z), (z^2 - ((state.u[k] - μ) / σ)^2) / 2
    logp = trial_log_density(cache, state, u, k)
    log(uniform!(stream)) < logp - state.logp + log_hastings || return state
    cache === nothing || accept_change!(cache)
    return LabelledState(state.density, u, logp)
end

function update_label(state::LabelledState, stream::Stream)
    old = state.density
    density = Augmented(old.density, old.modes, other_label(old.modes, old.label, stream))
    logp = log_density(density, state.u)
    return log(uniform!(stream)) < logp - state.logp ? LabelledState(density, state.u, logp) : state
end

"Update the label and each weakly constrained coordinate in turn. The order is reversed at random, for detailed balance."
function gibbs_update(state::LabelledState, chains::Chains, stream::Stream)
    density, n, several = state.density.density, length(state.u), mode_count(state.density.modes) > 1
    backwards, cache = uniform!(stream) < 0.5, several ? nothing : gibbs_cache(density, state.u)
    for _ in 1:gibbs_sweeps(density), turn in 0:n
        k = backwards ? n - turn : turn
        if k == 0
            several && (state = update_label(state, stream))
        elseif chains.marginal_stds[k] > SWEPT_STD && is_swept(density, k)
            state = update_coordinate(state, k, cache, chains, stream)
        end
    end
    return state
end
