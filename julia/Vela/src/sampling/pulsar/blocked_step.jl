# A step of a chain whose target has `Blocks`.

has_blocks(c::Collapsed) = !isempty(c.blocks)
is_in_block(c::Collapsed, k::Int) = has_blocks(c) && (k in c.blocks[1].spectra || k in c.blocks[1].white)

"The updates of gibbs.jl under the whole likelihood, which can trade one block against another. Returns y and its density."
function sweep_whole(c::Collapsed, y::Vector{Float64}, chains::Chains, stream::Stream)
    density = Augmented(c.density, c.modes, draw_label(c.modes, y, stream))
    u = map_mode(c.modes, y, density.label, 1)
    state = gibbs_update(LabelledState(density, u, log_density(density, u)), chains, stream)
    y = map_mode(c.modes, state.u, 1, state.density.label)
    return y, state.logp - label_term(c.modes, y, state.density.label)
end

"What stands for a trajectory in a step that has none. The warm-up learns its metric from the gradient."
function resting_transition(c::Collapsed, u::Vector{Float64}, label::Int, chains::Chains, step::Int)
    logp, gradient = step <= METRIC_UPDATES[end] ? Augmented(c.density, c.modes, label)(u) : (0.0, zero(u))
    return Transition(
        PhasePoint(u, zero(u), transposed_product(chains.root, gradient), logp),
        target_acceptance(c.density),
        0,
        false,
    )
end

"As `take_step!`. The sweeps come in a random order, so that together they are reversible, as `accept_or_reject!` needs."
function take_blocked_step!(chains::Chains, chain::Int, c::Collapsed, step::Int, stream::Stream)
    transition = step % STEPS_PER_TRAJECTORY == 0 ? follow_trajectory!(chains, chain, c, stream).transition : nothing
    y = chains.positions[:, chain]
    if uniform!(stream) < 0.5
        y, logp = sweep_whole(c, sweep_blocks(c.blocks[1], c.density, y, false, chains, stream), chains, stream)
    else
        y = sweep_blocks(c.blocks[1], c.density, sweep_whole(c, y, chains, stream)[1], true, chains, stream)
        logp = log_density(c.density, y)
    end
    accept_or_reject!(chains, chain, c, y, logp, stream) && transition === nothing && (chains.accepted[chain] += 1)
    label = draw_label(c.modes, chains.positions[:, chain], stream)
    u = map_mode(c.modes, chains.positions[:, chain], label, 1)
    return (transition = transition === nothing ? resting_transition(c, u, label, chains, step) : transition, u = u)
end
