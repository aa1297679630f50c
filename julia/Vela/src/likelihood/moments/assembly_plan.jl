# Which moments make each element of the normal matrix, laid out for few stores.

"Two moments and their factors, for the offset `target`; and likewise for the `count - 1` after each."
struct Entry
    target::Int32
    a::Int32
    b::Int32
    count::Int32
    factor_a::Float32
    factor_b::Float32
end

"A multiple of one moment, for the offset `target`."
struct Copy
    target::Int32
    source::Int32
    factor::Float64
end

"""
Eight `Copy`s whose targets are in a row, and whose sources are the eight from `source`. The `k`th target, from zero,
takes the source `xor(k, flips)`. So 1 swaps each sine with its cosine, 6 reverses the orders, and 7 does both.
"""
struct Shuffle
    target::Int32
    source::Int32
    flips::Int32
    factors::NTuple{WIDTH, Float32}
end

const FLIPS = (0, 1, 6, 7)

"""
Eight rows and columns from the offset `target`. Each column is a multiple of the eight moments from its source, as
where the rows are harmonics and the columns are tabulated shapes.
"""
struct Patch
    target::Int32
    stride::Int32
    sources::NTuple{WIDTH, Int32}
    factors::NTuple{WIDTH, Float32}
end

"""
`shuffles` and `series` go from moments to moments, and the rest to the matrix, in this order. Stores cost more than
arithmetic, so the matrix is not cleared first. `slices` set whole groups of eight, and may run over into what is set
later; a slice with no factors sets zeros. `patches` then set squares, `copies` set single elements, and `additions`
bring any further terms.
"""
struct Assembly
    shuffles::Vector{Shuffle}
    series::Vector{Copy}
    slices::Vector{Entry}
    patches::Vector{Patch}
    copies::Vector{Copy}
    additions::Vector{Entry}
end

"The fewest elements that are worth a slice."
const SHORTEST_SLICE = 3

"Whether `later` is what the slice `e` would give next."
function continues(e::Entry, later::Entry)
    step = e.factor_a == 0 ? 0 : Int(e.count)
    return later === Entry(e.target + e.count, e.a + step, e.b + step, 1, e.factor_a, e.factor_b)
end

with_count(e::Entry, count::Integer) = Entry(e.target, e.a, e.b, count, e.factor_a, e.factor_b)

"Whether the `terms` of eight elements, down a column from `target`, are none, or one multiple of consecutive moments."
function runs_down(terms::Vector{Entry}, target::Int, stride::Int)
    top = terms[target + 1]
    for row in 0:(WIDTH - 1)
        e = terms[target + row * stride + 1]
        e.factor_a == top.factor_a && e.factor_b == 0 && (e.factor_a == 0 || e.a == top.a + row) || return false
    end
    return true
end

"Set the square at `target` by a patch if that can be done, and leave its `terms` with a count of zero."
function plan_patch!(plan::Assembly, terms::Vector{Entry}, target::Int, stride::Int)
    used = -1
    for place in target:(target + WIDTH - 1)
        runs_down(terms, place, stride) || return false
        terms[place + 1].factor_a == 0 || (used = place)
    end
    used < 0 && return false
    # A column of zeros borrows its source, so it brings in no NaN that the square would not have.
    sources = @ntuple 8 k -> terms[terms[target + k].factor_a == 0 ? used + 1 : target + k].a
    push!(plan.patches, Patch(target, stride, sources, @ntuple 8 k -> terms[target + k].factor_a))
    for row in 0:(WIDTH - 1), place in (target + row * stride):(target + row * stride + WIDTH - 1)
        terms[place + 1] = Entry(place, 0, 0, 0, 0, 0)
    end
    return true
end

"""
Set the elements `first:(stop - 1)` that no patch sets. `terms[k + 1]` is the first term of the `k`th, or has no factors.
"""
function plan_elements!(plan::Assembly, terms::Vector{Entry}, first::Int, stop::Int)
    while first < stop
        e = terms[first + 1]
        e.count == 0 && (first += 1; continue)
        while first + e.count < stop && continues(e, terms[first + e.count + 1])
            e = with_count(e, e.count + 1)
        end
        if e.count >= SHORTEST_SLICE || e.factor_a == 0
            push!(plan.slices, e)
            first += e.count
        else
            push!(plan.copies, Copy(first, e.a, e.factor_a))
            e.factor_b == 0 || push!(plan.additions, Entry(first, e.b, e.b, 1, e.factor_b, 0))
            first += 1
        end
    end
    return
end

"The shuffle that does the `k`th of the `series` and the next seven, if there is one."
function shuffle_for(series::Vector{Entry}, k::Int)
    k + WIDTH - 1 <= length(series) || return nothing
    for flips in FLIPS
        target, source = series[k].target, series[k].a - flips
        all(j -> series[k + j].target == target + j && series[k + j].a == source + xor(j, flips), 0:(WIDTH - 1)) &&
            return Shuffle(target, source, flips, @ntuple 8 j -> series[k + j - 1].factor_a)
    end
    return nothing
end

"Plan the `series`, which are in the order of their targets."
function plan_series!(plan::Assembly, series::Vector{Entry})
    k = 1
    while k <= length(series)
        e, shuffle = series[k], shuffle_for(series, k)
        shuffle === nothing ? push!(plan.series, Copy(e.target, e.a, e.factor_a)) : push!(plan.shuffles, shuffle)
        k += shuffle === nothing ? 1 : WIDTH
    end
    return
end

"From entries of one element each. What lies below the diagonal is not set."
function Assembly(series::Vector{Entry}, entries::Vector{Entry}, layout::Layout)
    plan, terms = Assembly(Shuffle[], Copy[], Entry[], Patch[], Copy[], Entry[]), Entry[]
    plan_series!(plan, sort(series; by = e -> e.target))
    for target in 0:(matrix_length(layout) - 1)
        push!(terms, Entry(target, 0, 0, 1, 0, 0))
    end
    for e in entries
        terms[e.target + 1].factor_a == 0 ? (terms[e.target + 1] = e) : push!(plan.additions, e)
    end
    for strip in 1:((layout.size >> 3) - 1)
        row = 0
        while row + WIDTH <= WIDTH * strip
            row += plan_patch!(plan, terms, row * layout.stride + WIDTH * strip, layout.stride) ? WIDTH : 1
        end
    end
    for k in 0:(layout.size + layout.sparse - 1)
        row = k * layout.stride
        plan_elements!(plan, terms, row + (k < layout.size ? k : 0), row + layout.size)
    end
    plan_elements!(plan, terms, layout.entries + 1, length(terms))
    return plan
end
