# From the moments to the normal matrix, and the transpose of that for the gradient.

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
`series` go from moments to moments, and the rest to the matrix, in this order. Stores cost more than arithmetic, so
the matrix is not cleared first. `slices` set whole groups of eight, and may run over into what is set later; a slice
with no factors sets zeros. `copies` then set single elements, and `additions` bring any further terms.
"""
struct Assembly
    series::Vector{Copy}
    slices::Vector{Entry}
    copies::Vector{Copy}
    additions::Vector{Entry}
end

"The fewest elements that are worth a slice."
const SHORTEST_SLICE = 3

"Whether `later` is what the slice `e` would give next."
continues(e::Entry, later::Entry) = later ===
    Entry(e.target + e.count, e.a + e.count, e.b + e.count, 1, e.factor_a, e.factor_b)

with_count(e::Entry, count::Integer) = Entry(e.target, e.a, e.b, count, e.factor_a, e.factor_b)

"Set the elements `first:(stop - 1)`, of which `terms[k + 1]` is the first term of the `k`th, or has no factors."
function plan_elements!(plan::Assembly, terms::Vector{Entry}, first::Int, stop::Int)
    while first < stop
        e = terms[first + 1]
        while first + e.count < stop &&
                (e.factor_a == 0 ? terms[first + e.count + 1].factor_a == 0 : continues(e, terms[first + e.count + 1]))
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

"From entries of one element each. Whole strips are set from the diagonal on, since the factorisation reads them."
function Assembly(series::Vector{Entry}, entries::Vector{Entry}, layout::Layout)
    plan, terms = Assembly(Copy[], Entry[], Copy[], Entry[]), Entry[]
    for e in series
        push!(plan.series, Copy(e.target, e.a, e.factor_a))
    end
    for target in 0:(matrix_length(layout) - 1)
        push!(terms, Entry(target, 0, 0, 1, 0, 0))
    end
    for e in entries
        terms[e.target + 1].factor_a == 0 ? (terms[e.target + 1] = e) : push!(plan.additions, e)
    end
    for k in 0:(layout.size + layout.sparse - 1)
        row = k * layout.stride
        plan_elements!(plan, terms, row + (k < layout.size ? k & -WIDTH : 0), row + layout.size)
    end
    plan_elements!(plan, terms, layout.entries + 1, length(terms))
    return plan
end

@inline function copy_all!(targets::Address, copies::Vector{Copy}, moments::Address)
    for c in copies
        write1!(targets, c.target, c.factor * read1(moments, c.source))
    end
    return
end

@noinline function assemble!(matrix::Address, plan::Assembly, moments::Address)
    copy_all!(moments, plan.series, moments)
    for e in plan.slices
        out, a, b, j = at(matrix, e.target), at(moments, e.a), at(moments, e.b), 0
        factor_a, factor_b = splat(Float64(e.factor_a)), splat(Float64(e.factor_b))
        while j < e.count
            x = e.factor_a == 0 ? splat(0.0) : factor_a * read8(a, j)
            write8!(out, j, e.factor_b == 0 ? x : muladd(factor_b, read8(b, j), x))
            j += WIDTH
        end
    end
    copy_all!(matrix, plan.copies, moments)
    for e in plan.additions
        add1!(matrix, e.target, e.factor_a * read1(moments, e.a) + e.factor_b * read1(moments, e.b))
    end
    return
end

@inline function add_slice!(out::Address, factor::Float32, x::Address, count::Int32)
    factor == 0 && return
    for strip in 0:((count - 1) >> 3)
        add8!(out, WIDTH * strip, leading(read8(x, WIDTH * strip), count - WIDTH * strip, 0.0), splat(Float64(factor)))
    end
    return
end

@inline function copy_back!(moments::Address, copies::Vector{Copy}, targets::Address)
    for c in copies
        add1!(moments, c.source, c.factor * read1(targets, c.target))
    end
    return
end

"The transpose of `assemble!`, into `moments` that are zero."
@noinline function disassemble!(moments::Address, plan::Assembly, matrix::Address)
    for e in plan.slices
        add_slice!(at(moments, e.a), e.factor_a, at(matrix, e.target), e.count)
        add_slice!(at(moments, e.b), e.factor_b, at(matrix, e.target), e.count)
    end
    for e in plan.additions
        add1!(moments, e.a, e.factor_a * read1(matrix, e.target))
        add1!(moments, e.b, e.factor_b * read1(matrix, e.target))
    end
    copy_back!(moments, plan.copies, matrix)
    copy_back!(moments, plan.series, moments)
    return
end
