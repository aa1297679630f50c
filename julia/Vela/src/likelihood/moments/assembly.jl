# From the moments to the normal matrix, and the transpose of that for the gradient.

@inline function copy_all!(targets::Address, copies::Vector{Copy}, moments::Address)
    for c in copies
        write1!(targets, c.target, c.factor * read1(moments, c.source))
    end
    return
end

@inline flipped(x::Lanes, flips::Int) = Lanes(@ntuple 8 k -> x.raw[xor(k - 1, flips) + 1])
@inline shuffled(x::Lanes, s::Shuffle) = @nif 4 k -> s.flips == FLIPS[k] k -> flipped(x, FLIPS[k])
@inline factors_of(s::Shuffle) = Lanes(@ntuple 8 k -> VecElement(Float64(s.factors[k])))

@noinline function assemble!(matrix::Address, plan::Assembly, moments::Address)
    for s in plan.shuffles
        write8!(moments, s.target, factors_of(s) * shuffled(read8(moments, s.source), s))
    end
    copy_all!(moments, plan.series, moments)
    for k in eachindex(plan.slices)
        e = @inbounds plan.slices[k]
        out, a, b, j = at(matrix, e.target), at(moments, e.a), at(moments, e.b), 0
        factor_a, factor_b = splat(Float64(e.factor_a)), splat(Float64(e.factor_b))
        @rolled while j < e.count
            x = e.factor_a == 0 ? splat(0.0) : factor_a * read8(a, j)
            write8!(out, j, e.factor_b == 0 ? x : muladd(factor_b, read8(b, j), x))
            j += WIDTH
        end
    end
    for p in plan.patches
        rows = transpose8(@ntuple 8 k -> splat(Float64(p.factors[k])) * read8(moments, p.sources[k]))
        @nexprs 8 k -> write8!(matrix, p.target + (k - 1) * p.stride, rows[k])
    end
    copy_all!(matrix, plan.copies, moments)
    for e in plan.additions
        add1!(matrix, e.target, e.factor_a * read1(moments, e.a) + e.factor_b * read1(moments, e.b))
    end
    return
end

@inline function add_slice!(out::Address, factor::Float32, x::Address, count::Int32)
    factor == 0 && return
    @rolled for strip in 0:((count - 1) >> 3)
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
    for p in plan.patches
        columns = transpose8(@ntuple 8 k -> read8(matrix, p.target + (k - 1) * p.stride))
        @nexprs 8 k -> add8!(moments, p.sources[k], columns[k], splat(Float64(p.factors[k])))
    end
    copy_back!(moments, plan.copies, matrix)
    copy_back!(moments, plan.series, moments)
    for s in plan.shuffles
        add8!(moments, s.source, shuffled(factors_of(s) * read8(moments, s.target), s), splat(1.0))
    end
    return
end
