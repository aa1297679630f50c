# The requests behind pyvela/_sampling/samplers/target.py and nuts.py. Arrays have one point after another.

"A posterior other than a pulsar's that Python holds, with its `Target` once that has been needed."
mutable struct HeldPosterior{P}
    posterior::P
    target::Union{Nothing, DirectTarget{P}}
end

"Keep anything that has the methods of sampling/posterior.jl, and return the handle by which Python samples it."
function hold_posterior!(posterior::P) where {P}
    push!(HELD, HeldPosterior{P}(posterior, nothing))
    return length(push!(HELD_LIKELIHOODS, nothing))
end

held_posterior(call::Call) = (HELD[call.handle]::HeldPosterior).posterior

posterior_mode(held::HeldPosterior) = posterior_mode(held.posterior)

function sampling_target(held::HeldPosterior)
    held.target === nothing && (held.target = sampling_target(held.posterior))
    return held.target
end

"""
`serve(call, subject)` with the held `Likelihood` or `HeldPosterior`. The call is dispatched at run time, so a pulsar's
requests compile nothing for other posteriors.
"""
function with_posterior(@nospecialize(serve), call::Call)
    l = HELD_LIKELIHOODS[call.handle]
    return Base.invokelatest(serve, call, l === nothing ? HELD[call.handle] : l)::Int
end

"The same with its `Target`."
function with_target(@nospecialize(serve), call::Call)
    l = HELD_LIKELIHOODS[call.handle]
    target = l === nothing ? Base.invokelatest(sampling_target, HELD[call.handle]) : sampling_target(l)
    return Base.invokelatest(serve, call, target)::Int
end

"The highest point, and a root of the Laplace covariance."
function request_mode(call::Call, posterior)
    mode = posterior_mode(posterior)
    return reply!(call, 1, Vector{Float64}[mode.point, vec(mode.root)])
end

"Marks the parameters that the samplers move with 1, or with 2 if they are in a block. Returns the number of modes."
function request_layout(call::Call, target::Target)
    marks = fill!(array(call, 1), 0.0)
    for (j, k) in enumerate(moved_parameters(target))
        marks[k] = is_in_block(target, j) ? 2.0 : 1.0
    end
    return mode_count(target.modes)
end

"From now on, draw all the linear parameters, as the chains of earlier releases did."
function request_earlier_layout(call::Call)
    l = held_likelihood(call)
    l.extras[:collapsed] = collapse(l, linear_parameters(l))
    return 0
end

"Starting positions, given a spread; `number` is the seed."
function request_starts(call::Call, target::Target)
    spread, positions = array(call, 1)[1], Vector{Float64}[]
    for k in 1:(length(array(call, 2)) ÷ length(target.laplace.mean))
        stream = Stream(call.number, k, 0)
        push!(positions, starting_position(target.density, target.modes, target.laplace, spread, k, stream))
    end
    return reply!(call, 2, positions)
end

"For each position, a proposal in another mode and the logarithm of its Hastings factor; `number` is the seed."
function request_jumps(call::Call, target::Target)
    n, positions, proposals, log_hastings = length(target.laplace.mean), array(call, 1), array(call, 2), array(call, 3)
    for k in eachindex(log_hastings)
        first = (k - 1) * n + 1
        jump = propose_jump(target.modes, positions[first:(first + n - 1)], Stream(call.number, first, 0))
        copyto!(proposals, first, jump.position, 1, n)
        log_hastings[k] = jump.log_hastings
    end
    return 0
end

"The arrays of a request to complete `number` points, as `Evaluation` in target.py has them (see `complete!`)."
struct Batch
    positions::Address
    normals::Address
    thresholds::Address
    log_marginals::Address
    lnposts::Address
    log_surrogates::Address
    points::Address
end

Batch(call::Call) = Batch(
    address(call, 1),
    address(call, 2),
    address(call, 3),
    address(call, 4),
    address(call, 5),
    address(call, 6),
    address(call, 7),
)

"Complete each position. The positions are overwritten."
function request_complete(call::Call, c::Collapsed)
    batch, moved = Batch(call), length(c.kept)
    for_each_point(likelihood_of(c.density), call.number) do w, k
        kept, log_jacobian = at(batch.positions, k * moved), 0.0
        shear!(kept, c.density.shears)
        for j in 1:moved
            x, _, term, _ = bounded(c.density.coordinates[j], read1(kept, j - 1))
            write1!(kept, j - 1, x)
            log_jacobian += term
        end
        point, normals = at(batch.points, k * dimension(c)), at(batch.normals, k * length(c.drawn))
        found = complete!(point, w, c, kept, normals, read1(batch.thresholds, k) - log_jacobian)
        write1!(batch.log_marginals, k, found.lnpost > -Inf ? found.log_marginal + log_jacobian : -Inf)
        write1!(batch.lnposts, k, found.lnpost)
        return write1!(batch.log_surrogates, k, found.log_reduced + log_jacobian)
    end
    return 0
end

function request_complete(call::Call, target::DirectTarget)
    batch, n = Batch(call), dimension(target)
    share_out(call.number, Threads.nthreads()) do k
        found = complete_point(target, array(call, 1)[(k * n + 1):(k * n + n)], Stream(0, 0, 0))
        copyto!(array(call, 7), k * n + 1, found.point, 1, n)
        write1!(batch.log_marginals, k, found.log_marginal > read1(batch.thresholds, k) ? found.log_marginal : -Inf)
        write1!(batch.lnposts, k, found.lnpost)
        return write1!(batch.log_surrogates, k, found.log_marginal)
    end
    return 0
end

"""
For nested sampling: from values of the moved parameters and normal numbers for the others, an unbiased estimate of the
marginal likelihood, as its logarithm, and the full point.
"""
function request_marginal_likelihood(call::Call, c::Collapsed)
    reduced = likelihood_of(c.density)
    for_each_point(reduced, call.number) do w, k
        kept, normals = at(address(call, 1), k * length(c.kept)), at(address(call, 2), k * length(c.drawn))
        found = complete!(at(address(call, 4), k * dimension(c)), w, c, kept, normals, -Inf)
        return write1!(
            address(call, 3),
            k,
            found.lnpost > -Inf ? found.log_marginal - lnprior!(w, reduced, kept) : -Inf,
        )
    end
    return 0
end

"The number of arrays of `Chains`. They come first in a request, in the order of the fields."
const CHAIN_ARRAYS = fieldcount(Chains) - 1 + fieldcount(GibbsProposals)

function held_chains(call::Call, target::Target)
    n, count = length(target.laplace.mean), length(array(call, 3))
    bins = length(array(call, 16)) ÷ n
    return Chains(
        unsafe_wrap(Array, address(call, 1), (n, count)),
        unsafe_wrap(Array, address(call, 2), (dimension(target), count)),
        array(call, 3),
        array(call, 4),
        array(call, 5),
        array(call, 6),
        array(call, 7),
        array(call, 8),
        array(call, 9),
        unsafe_wrap(Array, address(call, 10), (2n + 1, 2n + 1, count)),
        unsafe_wrap(Array, address(call, 11), (n, n)),
        array(call, 12),
        array(call, 13),
        GibbsProposals(
            array(call, 14),
            unsafe_wrap(Array, address(call, 15), (bins + 1, n)),
            unsafe_wrap(Array, address(call, 16), (bins, n)),
            unsafe_wrap(Array, address(call, 17), (n, bins, n)),
            reshape(array(call, 18), :, n),
            reshape(array(call, 19), :, n),
            reshape(array(call, 20), :, n),
        ),
    )
end

"After the chains comes the spread; `number` is the seed. Returns the length of the warm-up."
function request_start_chains(call::Call, target::Target)
    start_chains!(held_chains(call, target), target, array(call, CHAIN_ARRAYS + 1)[1], call.number)
    return WARM_UP
end

"After the chains come the number of steps done, and the arrays of `Draws`."
function request_advance_chains(call::Call, target::Target)
    chains, done = held_chains(call, target), Int(array(call, CHAIN_ARRAYS + 1)[1])
    count = chain_count(chains)
    steps = length(array(call, CHAIN_ARRAYS + 4)) ÷ count
    points = unsafe_wrap(Array, address(call, CHAIN_ARRAYS + 2), (dimension(target), count, steps))
    positions = unsafe_wrap(Array, address(call, CHAIN_ARRAYS + 3), (size(chains.positions, 1), count, steps))
    lnposts = unsafe_wrap(Array, address(call, CHAIN_ARRAYS + 4), (count, steps))
    advance_chains!(Draws(points, positions, lnposts, done), chains, target, call.number)
    return 0
end

merge!(
    REQUESTS,
    Record(
        "mode" => call -> with_posterior(request_mode, call),
        "layout" => call -> with_target(request_layout, call),
        "earlier_layout" => request_earlier_layout,
        "starts" => call -> with_target(request_starts, call),
        "jumps" => call -> with_target(request_jumps, call),
        "complete" => call -> with_target(request_complete, call),
        "marginal_likelihood" => call -> with_target(request_marginal_likelihood, call),
        "start_chains" => call -> with_target(request_start_chains, call),
        "advance_chains" => call -> with_target(request_advance_chains, call),
    ),
)
