# A model with optional terms has many columns, and many amplitudes whose plateaus end in cliffs, so a trajectory of NUTS
# takes dozens of dear gradients. Most of its parameters can instead be moved under one of the cheap likelihoods of
# conditionals.jl: that is blocked Gibbs sampling with auxiliary amplitudes (van Haasteren & Vallisneri 2014). Only every
# few steps then has a trajectory.

const STEPS_PER_TRAJECTORY = 10

"""
How often each parameter of a block is updated in a step, at the least. One that mixes slowly is given updates under the
whole likelihood, and then gets as many more in its block as take the same time, up to `MOST_PER_WHOLE` for each.
"""
const SPECTRUM_PASSES, WHITE_PASSES, MOST_PER_WHOLE = 3, 2, 20.0

"Roughly how many updates of the white noise take the time of one under the whole likelihood."
const WHITE_PER_WHOLE = 5.0

"The blocks are not used if a pivot at the mode has lost more digits than this, as under very loud red noise."
const BLOCK_PIVOT_TOLERANCE = 1.0e-11

"The coordinates that change only the `spectra`, and those that change only the `white` noise and the sparse priors."
struct Blocks
    spectra::Vector{Int}
    white::Vector{Int}
    part::SparsePart
    spectra_per_whole::Float64
end

"Roughly how many factorisations of the dense columns take the time of the whole likelihood."
function factorisations_per_whole(l::Likelihood)
    size = isempty(l.epochs) ? l.layout.size : l.epochs[1].layout.size
    rest = isempty(l.epochs) ?
        toa_work(l) + l.layout.sparse * size^2 ÷ 2 :
        4000 * data_rows(l) + 100 * size * length(l.epochs[1].epochs)
    return min(1 + rest / (100_000 + size^3 ÷ 6), MOST_PER_WHOLE)
end

function has_sound_pivots(l::Likelihood, x::Vector{Float64})
    f = workspace_at(l, x).factor
    return all(
        k -> k == l.layout.size - 1 || f.pivots[k] > BLOCK_PIVOT_TOLERANCE * f.diagonal[k],
        0:(f.pivots.length - 1),
    )
end

"The `Blocks` of a density with its mode at `y`, or none if it does not suit them."
function find_blocks(density::PulsarDensity, y::Vector{Float64})
    l, x = likelihood_of(density), point_at(density, y)
    r, size, count = l.context.trace.residual, l.layout.size, dimension(l)
    has_plain_columns(l) && !is_reduced(l) && has_sound_pivots(l, x) || return Blocks[]
    timing, spectra = inputs_of(Node[r.time, r.dm], count), inputs_of(l.scalars[1:size], count)
    white = inputs_of(append!(Node[r.time_variance, r.dm_variance, r.covariance], l.scalars[(size + 1):end]), count)
    return Blocks[Blocks(
        findall(spectra .& .!white .& .!timing),
        findall(white .& .!spectra .& .!timing),
        SparsePart(l, x),
        factorisations_per_whole(l),
    )]
end

"A position's log-density under a conditional likelihood."
function block_log_density(conditional, density::PulsarDensity, prior_memory::Buffer, y::Vector{Float64})
    l, (x, log_jacobian) = likelihood_of(density), bounded(density.coordinates, sheared(density, y))
    lnprior = GC.@preserve x prior_memory l is_within(pointer(x), l.lower, l.upper) ?
        lnprior!(prior_memory, l.prior, pointer(x)) :
        -Inf
    logp = lnprior > -Inf ? lnprior + log_jacobian + conditional_lnlike!(conditional, x) : -Inf
    return isfinite(logp) ? logp : -Inf
end

"The updates of a block in one step."
function block_order(p::GibbsProposals, places::Vector{Int}, passes::Int, per_whole::Float64, stream::Stream)
    counts = zeros(Int, length(p.updates))
    for k in places
        counts[k] = passes + floor(Int, per_whole * p.updates[k])
    end
    return interleaved(counts, 0, stream)
end

"""
The updates of gibbs.jl on the coordinates in `order` alone. Until a coordinate has a histogram, half its proposals are
standard normal, as its prior is. So a term can be switched off before the histograms are learnt.
"""
function sweep_block(
    conditional,
    density::PulsarDensity,
    y::Vector{Float64},
    order::Vector{Int},
    chains::Chains,
    stream::Stream,
)
    prior_memory, p, places = new_memory(likelihood_of(density).prior.program), chains.proposals, unique(order)
    logp = block_log_density(conditional, density, prior_memory, y)
    logp > -Inf || return y # no such sweep enters this region, so none may leave it; the other moves do both
    for k in order
        is_prior = !has_histogram(p, k) && uniform!(stream) < 0.5
        new, trial = is_prior ? normals!(stream, 1)[1] : draw_value(chains, k, stream), copy(y)
        if has_histogram(p, k)
            shift = add_shift!(add_shift!(zero(y), 1.0, p, k, new), -1.0, p, k, y[k])
            for j in places
                trial[j] += shift[j]
            end
        end
        trial[k] = new
        trial_logp = block_log_density(conditional, density, prior_memory, trial)
        log_hastings = is_prior ? (new^2 - y[k]^2) / 2 : log_proposal(chains, k, y[k]) - log_proposal(chains, k, new)
        if log(uniform!(stream)) < trial_logp - logp + log_hastings
            y, logp = trial, trial_logp
        end
    end
    return y
end

point_at(density::PulsarDensity, y::Vector{Float64}) = bounded(density.coordinates, sheared(density, y))[1]

"`given` is that of `y`."
function sweep_white(
    blocks::Blocks,
    given::GivenWhiteNoise,
    density::PulsarDensity,
    y::Vector{Float64},
    chains::Chains,
    stream::Stream,
)
    x = point_at(density, y)
    conditional_lnlike!(given, x)
    conditional = GivenDenseAmplitudes(given.likelihood, blocks.part, x, draw_dense(given, stream))
    order = block_order(chains.proposals, blocks.white, WHITE_PASSES, WHITE_PER_WHOLE, stream)
    return sweep_block(conditional, density, y, order, chains, stream)
end

"Sweep the spectra and then the white noise, or if `reversed` the other way round."
function sweep_blocks(
    blocks::Blocks,
    density::PulsarDensity,
    y::Vector{Float64},
    reversed::Bool,
    chains::Chains,
    stream::Stream,
)
    l = likelihood_of(density)
    w = acquire!(l)
    given = GivenWhiteNoise(w, l, point_at(density, y))
    if reversed
        y = sweep_white(blocks, given, density, y, chains, stream)
        given = GivenWhiteNoise(w, l, point_at(density, y))
    end
    order = block_order(chains.proposals, blocks.spectra, SPECTRUM_PASSES, blocks.spectra_per_whole, stream)
    y = sweep_block(given, density, y, order, chains, stream)
    reversed || (y = sweep_white(blocks, given, density, y, chains, stream))
    release!(l, w)
    return y
end
