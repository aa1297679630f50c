# The requests behind pyvela/_sampling. Arrays have one point after another.

collapsed(call::Call) = collapsed(held_likelihood(call))

"The highest point, and a root of the Laplace covariance."
function request_mode(call::Call)
    l = held_likelihood(call)
    return reply!(call, 1, Vector{Float64}[highest_point(l), vec(laplace_root(l))])
end

"Marks the parameters that the samplers move with 1. Returns the number of modes."
function request_collapse(call::Call)
    marks = fill!(array(call, 1), 0.0)
    for k in collapsed(call).kept
        marks[k] = 1.0
    end
    return mode_count(collapsed(call).modes)
end

"Unbounded starting positions, given a spread; `number` is the seed."
function request_scatter(call::Call)
    c, positions = collapsed(call), Vector{Float64}[]
    for k in 1:(length(array(call, 2)) ÷ length(c.kept))
        push!(positions, draw_in_turn(c.density, c.modes, c.around, array(call, 1)[1], k, Stream(call.number, k, 0)))
    end
    return reply!(call, 2, positions)
end

"For each unbounded position, a proposal in another mode and the term of `propose_jump`; `number` is the seed."
function request_jump(call::Call)
    c, rows = collapsed(call), Vector{Float64}[]
    for first in 1:length(c.kept):length(array(call, 1))
        y = array(call, 1)[first:(first + length(c.kept) - 1)]
        trial, log_ratio = propose_jump(c.modes, y, Stream(call.number, first, 0))
        push!(rows, push!(trial, log_ratio))
    end
    return reply!(call, 2, rows)
end

"""
For each set of kept values, of normal numbers and a floor (see `complete!`), a row of three logarithms
and the full point: the estimate of the marginal posterior, the posterior, and the prior of the kept
values. If the values are `unbounded` coordinates, so are the estimate and the floor, and the reduced
posterior takes the place of the prior.
"""
function complete_all!(call::Call, unbounded::Bool)
    c = collapsed(call)
    reduced, moved, width = c.density.likelihood, length(c.kept), 3 + dimension(c.full)
    for_each_point(reduced, call.number) do w, k
        kept, row, log_jacobian = at(address(call, 1), k * moved), at(address(call, 4), k * width), 0.0
        unbounded && shear!(kept, c.density.shears)
        for j in 1:(unbounded ? moved : 0)
            x, _, term, _ = bounded(c.density.coordinates[j], read1(kept, j - 1))
            write1!(kept, j - 1, x)
            log_jacobian += term
        end
        normals, floor = at(address(call, 2), k * length(c.drawn)), read1(address(call, 3), k) - log_jacobian
        estimate, lnpost, height = complete!(at(row, 3), w, c, kept, normals, floor)
        write1!(row, 0, lnpost > -Inf ? estimate + log_jacobian : -Inf)
        write1!(row, 1, lnpost)
        return write1!(row, 2, unbounded ? height + log_jacobian : lnprior!(w, reduced, kept))
    end
    return 0
end

"The chains whose arrays Python holds, in the order of their fields; `number` is the seed."
function held_chains(call::Call)
    moved, n = length(collapsed(call).kept), dimension(held_likelihood(call))
    count = length(array(call, 1)) ÷ moved
    return Chains(
        unsafe_wrap(Array, address(call, 1), (moved, count)),
        unsafe_wrap(Array, address(call, 2), (n, count)),
        unsafe_wrap(Array, address(call, 3), (DIVERGENCES_ROW, count)),
        unsafe_wrap(Array, address(call, 4), (2 * moved + 1, 2 * moved + 1, count)),
        unsafe_wrap(Array, address(call, 5), (moved, moved)),
        array(call, 6),
        array(call, 7),
    )
end

"The eighth array is the spread. Returns the length of the warm-up."
function request_start_chains(call::Call)
    start_chains!(held_chains(call), collapsed(call), collapsed(call).around, array(call, 8)[1], call.number)
    return WARM_UP
end

"The eighth array is the number of steps done, and the ninth takes the draws."
function request_advance_chains(call::Call)
    chains = held_chains(call)
    width, count = size(chains.points, 1) + 1, size(chains.points, 2)
    draws = unsafe_wrap(Array, address(call, 9), (width, count, length(array(call, 9)) ÷ (width * count)))
    advance_chains!(draws, chains, collapsed(call), call.number, Int(array(call, 8)[1]))
    return 0
end

merge!(
    REQUESTS,
    Record(
        "mode" => request_mode,
        "collapse" => request_collapse,
        "jump" => request_jump,
        "scatter" => request_scatter,
        "complete" => call -> complete_all!(call, false),
        "complete_unbounded" => call -> complete_all!(call, true),
        "start_chains" => request_start_chains,
        "advance_chains" => request_advance_chains,
    ),
)
