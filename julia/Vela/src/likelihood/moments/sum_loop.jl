# A loop over some TOAs of a block, of which a `MomentPlan` is mostly made.

"""
`count` TOAs from `row` of a block, for which `nweights` outputs are summed against `width` table columns
from `first`. The moments begin at `start`, and those of the outputs lie `gap` apart. A `width` of 1 is a plain sum.
`nweights` is 1 or a multiple of 4.
"""
struct SumLoop
    output::Int32
    nweights::Int32
    row::Int32
    count::Int32
    first::Int32
    width::Int32
    start::Int32
    gap::Int32
end

"The `count` TOAs from `row` of a loop, and its columns from `first`, of which there are `width`."
part(r::SumLoop, row::Integer, count::Integer, first::Integer, width::Integer) = SumLoop(
    r.output,
    r.nweights,
    row,
    count,
    first,
    width,
    r.start + first - r.first,
    r.gap,
)

"Add a loop to those of its block, or lengthen the last of them."
function add_rows!(loops::Vector{SumLoop}, new::SumLoop)
    if !isempty(loops) && loops[end].start == new.start && loops[end].row + loops[end].count == new.row
        r = loops[end]
        loops[end] = part(r, r.row, r.count + new.count, r.first, r.width)
    else
        push!(loops, new)
    end
    return
end

"Whether `later` is the loop `r` for the weights that follow its own."
continues(r::SumLoop, later::SumLoop) = r.nweights > 1 &&
    later === SumLoop(r.output + r.nweights, 4, r.row, r.count, r.first, r.width, r.start + r.nweights * r.gap, r.gap)

"The `loops` of a block, with those joined that differ only in their weights, so that they share what they read."
function joined_loops(loops::Vector{SumLoop})
    joined = SumLoop[]
    for loop in loops
        k = loop.nweights > 1 ? findlast(r -> continues(r, loop), joined) : nothing
        k === nothing && (push!(joined, loop); continue)
        r = joined[k]
        joined[k] = SumLoop(r.output, r.nweights + loop.nweights, r.row, r.count, r.first, r.width, r.start, r.gap)
    end
    return joined
end
