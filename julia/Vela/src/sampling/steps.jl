# Running the chains. A step is a transition of NUTS and then the sweeps of gibbs.jl.

"""
Room for the steps after the first `skipped`, with the chains and the steps as the last two axes. The `positions` are in
the common coordinates of the modes.
"""
struct Draws
    points::Array{Float64, 3}
    positions::Array{Float64, 3}
    lnposts::Matrix{Float64}
    skipped::Int
end

Draws(chains::Chains, steps::Int, skipped::Int) = Draws(
    zeros(size(chains.points, 1), chain_count(chains), steps),
    zeros(size(chains.positions, 1), chain_count(chains), steps),
    zeros(chain_count(chains), steps),
    skipped,
)

"Follow one trajectory from where a chain is, and return that `transition` and the chain's `state` after it."
function follow_trajectory!(chains::Chains, chain::Int, target::Target, stream::Stream)
    y = chains.positions[:, chain]
    density = Augmented(target.density, target.modes, draw_label(target.modes, y, stream))
    u = map_mode(target.modes, y, density.label, 1)
    transition = nuts_transition(density, u, chains.root, exp(chains.log_step_sizes[chain]), stream)
    state = LabelledState(density, transition.state.position, transition.state.logp)
    if accept_or_reject!(chains, chain, target, state, stream)
        chains.accepted[chain] += 1
    else
        state = LabelledState(density, u, log_density(density, u))
    end
    return (transition = transition, state = state)
end

"Take one step of one chain, and return its `transition` and where it ends, in common coordinates."
function take_step!(chains::Chains, chain::Int, target::Target, step::Int, stream::Stream)
    if has_blocks(target)
        taken = Base.invokelatest(take_blocked_step!, chains, chain, target, step, stream)
        return taken::@NamedTuple{transition::Transition, u::Vector{Float64}}
    end
    transition, state = follow_trajectory!(chains, chain, target, stream)
    swept = gibbs_update(state, chains, stream)
    return (transition = transition, u = accept_or_reject!(chains, chain, target, swept, stream) ? swept.u : state.u)
end

"Take one step of one chain, and record it."
function run_step!(
    draws::Draws,
    chains::Chains,
    chain::Int,
    target::Target,
    seed::Int,
    step::Int,
    inverse_root::Matrix{Float64},
)
    transition, u = take_step!(chains, chain, target, step, Stream(seed, chain, step))
    if step <= WARM_UP
        adapt_step_size!(chains, chain, step, transition.acceptance - target_acceptance(target.density))
        record_moments!(chains, chain, transition.state, inverse_root)
    else
        chains.leapfrog_steps[chain] += transition.leapfrog_steps
        chains.divergences[chain] += transition.diverged
    end
    for k in axes(chains.points, 1)
        draws.points[k, chain, step - draws.skipped] = chains.points[k, chain]
    end
    for k in eachindex(u)
        draws.positions[k, chain, step - draws.skipped] = u[k]
    end
    draws.lnposts[chain, step - draws.skipped] = chains.lnposts[chain]
    return
end

"Take some `steps` of every chain, during which the metric does not change."
function run_chains!(draws::Draws, chains::Chains, target::Target, seed::Int, steps::UnitRange{Int})
    inverse_root, count = inverse_of(chains.root), chain_count(chains)
    default_updates!(chains, target)
    share_in_turns(count, steps, min(count, Threads.nthreads())) do chain, step
        return run_step!(draws, chains, chain, target, seed, step, inverse_root)
    end
    return
end

"Fill `draws`. The result is the same however the steps are split between calls and threads."
function advance_chains!(draws::Draws, chains::Chains, target::Target, seed::Int)
    first, final = draws.skipped + 1, draws.skipped + size(draws.lnposts, 2)
    while first <= final
        last = first <= WARM_UP ? min(final, WARM_UP) : final
        for update in METRIC_UPDATES
            first <= update && (last = min(last, update))
        end
        run_chains!(draws, chains, target, seed, first:last)
        last in METRIC_UPDATES && update_metric!(chains)
        last == WARM_UP && fix_step_size!(chains)
        first = last + 1
    end
    return draws
end
