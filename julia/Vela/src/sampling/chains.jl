"""
What the sweeps of gibbs.jl have learnt from earlier draws (pyvela/_sampling/samplers/proposals.py), with a last axis for the
coordinate that is updated. While a coordinate's `edges` are all zero, its proposal is a Gaussian.
"""
struct GibbsProposals
    updates::Vector{Float64}  # in a step, on average
    edges::Matrix{Float64}    # of a histogram whose bins have equal probability
    knots::Matrix{Float64}    # the mean in each bin
    shifts::Array{Float64, 3} # the means of the other coordinates at each knot
    groups::Matrix{Float64}   # it and those that go with it, for group_moves.jl; 0 where there are no more
    centres::Matrix{Float64}  # its value in some earlier draws
    widths::Matrix{Float64}   # of a Gaussian about each of those
end

GibbsProposals(n::Int) = GibbsProposals(
    zeros(n),
    zeros(2, n),
    zeros(1, n),
    zeros(n, 1, n),
    zeros(1, n),
    zeros(0, n),
    zeros(0, n),
)

has_histogram(p::GibbsProposals, k::Int) = p.edges[end, k] > p.edges[1, k]

"""
The state of several chains of NUTS, which share one metric. It is all arrays, so that Python can hold and store them.
Those up to `moments` have a last axis for the chains.
"""
struct Chains
    positions::Matrix{Float64}
    points::Matrix{Float64}
    lnposts::Vector{Float64}
    log_weights::Vector{Float64} # of the true density over the surrogate, at the position
    log_step_sizes::Vector{Float64}
    log_step_size_sums::Vector{Float64} # over the last window of the warm-up
    accepted::Vector{Float64}
    leapfrog_steps::Vector{Float64} # since the warm-up
    divergences::Vector{Float64}    # since the warm-up
    moments::Array{Float64, 3}      # the sum of the outer products of (position, gradient, 1), whitened by the metric
    root::Matrix{Float64}           # of the inverse mass matrix
    marginal_means::Vector{Float64}
    marginal_stds::Vector{Float64}
    proposals::GibbsProposals
end

function Chains(target::Target, count::Int)
    n = length(target.laplace.mean)
    return Chains(
        zeros(n, count),
        zeros(dimension(target), count),
        zeros(count),
        zeros(count),
        zeros(count),
        zeros(count),
        zeros(count),
        zeros(count),
        zeros(count),
        zeros(2n + 1, 2n + 1, count),
        zeros(n, n),
        zeros(n),
        zeros(n),
        GibbsProposals(n),
    )
end

chain_count(chains::Chains) = length(chains.lnposts)

function set_marginals!(chains::Chains, approx::Gaussian)
    for k in eachindex(approx.mean)
        chains.marginal_means[k], chains.marginal_stds[k] = approx.mean[k], row_norm(approx.root, k)
    end
    return
end

const INITIAL_STEP_SIZE = 0.3

"Start each chain at a draw from the Laplace approximation, `spread` times as wide. It is also the first metric."
function start_chains!(chains::Chains, target::Target, spread::Float64, seed::Int)
    copyto!(chains.root, target.laplace.root)
    set_marginals!(chains, target.laplace)
    for chain in 1:chain_count(chains)
        stream = Stream(seed, chain, 0)
        for _ in 1:1000
            y = starting_position(target.density, target.modes, target.laplace, spread, chain, stream)
            chains.log_weights[chain] = -Inf
            accept_or_reject!(chains, chain, target, y, log_density(target.density, y), stream) && break
        end
        chains.log_step_sizes[chain] = log(INITIAL_STEP_SIZE)
    end
    return chains
end

"""
The Metropolis test that corrects a move to `y`, made under the surrogate density with its `logp`, to the true
posterior (the surrogate transition method: Liu 2001, Monte Carlo Strategies, section 9.4.3). Returns whether it passed.
"""
function accept_or_reject!(
    chains::Chains,
    chain::Int,
    target::Target,
    y::Vector{Float64},
    logp::Float64,
    stream::Stream,
)
    proposal = complete_point(target, y, stream)
    log_weight = proposal.log_marginal - logp
    log(uniform!(stream)) < log_weight - chains.log_weights[chain] || return false
    set_column!(chains.positions, chain, y)
    set_column!(chains.points, chain, proposal.point)
    chains.lnposts[chain], chains.log_weights[chain] = proposal.lnpost, log_weight
    return true
end

"A state of the augmented target of mode_jumps.jl: the `density` of its label, its common coordinates, and their `logp`."
struct LabelledState{D}
    density::Augmented{D}
    u::Vector{Float64}
    logp::Float64
end

function accept_or_reject!(chains::Chains, chain::Int, target::Target, state::LabelledState, stream::Stream)
    modes, label = target.modes, state.density.label
    y = map_mode(modes, state.u, 1, label)
    return accept_or_reject!(chains, chain, target, y, state.logp - label_term(modes, y, label), stream)
end
