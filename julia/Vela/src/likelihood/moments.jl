# Carrying out a `MomentPlan` on one block of TOAs, and its transpose for the gradient.

"Add a block's share to the `moments`, from the program's `weights` and the block's part of the `table`."
@noinline function add_moments!(moments::Address, plan::MomentPlan, block::Int, weights::Address, table::Address)
    for run in @inbounds plan.runs[block + 1]
        out, factors = at(moments, run.start), at(weights, run.output * BLOCK + run.row)
        strip, count = at(table, run.first * BLOCK + run.row * WIDTH), Int(run.count)
        if run.members == 1
            add_run!(out, factors, strip, count, Int(run.width))
        else
            for j in 0:((run.width >> 3) - 1)
                add_products!(
                    at(out, WIDTH * j),
                    Int(run.gap),
                    1.0,
                    at(strip, WIDTH * j * BLOCK),
                    WIDTH,
                    factors,
                    BLOCK,
                    1,
                    count,
                )
            end
        end
    end
    return
end

@inline function add_run!(out::Address, weights::Address, strip::Address, count::Int, width::Int)
    gap = WIDTH * BLOCK
    while width >= 4 * WIDTH
        s₀, s₁, s₂, s₃ = read8(out, 0), read8(out, WIDTH), read8(out, 2 * WIDTH), read8(out, 3 * WIDTH)
        for i in 0:(count - 1)
            w, row = splat(read1(weights, i)), at(strip, i * WIDTH)
            s₀, s₁ = muladd(w, read8(row, 0), s₀), muladd(w, read8(row, gap), s₁)
            s₂, s₃ = muladd(w, read8(row, 2 * gap), s₂), muladd(w, read8(row, 3 * gap), s₃)
        end
        write8!(out, 0, s₀)
        write8!(out, WIDTH, s₁)
        write8!(out, 2 * WIDTH, s₂)
        write8!(out, 3 * WIDTH, s₃)
        out, strip, width = at(out, 4 * WIDTH), at(strip, 4 * gap), width - 4 * WIDTH
    end
    while width > 0
        s = read8(out, 0)
        for i in 0:(count - 1)
            s = muladd(splat(read1(weights, i)), read8(strip, i * WIDTH), s)
        end
        write8!(out, 0, s)
        out, strip, width = at(out, WIDTH), at(strip, gap), width - WIDTH
    end
    return
end

"Add the moments into the normal `matrix`."
@noinline function assemble!(matrix::Address, plan::MomentPlan, moments::Address)
    for grids in plan.grids
        transform_grids!(moments, grids)
    end
    for e in plan.series
        write1!(moments, e.target, e.factor_a * read1(moments, e.a))
    end
    for e in plan.slices
        a, b = splat(Float64(e.factor_a)), splat(Float64(e.factor_b))
        for strip in 0:((e.count - 1) >> 3)
            j = WIDTH * strip
            sum = muladd(a, read8(moments, e.a + j), b * read8(moments, e.b + j))
            add8!(matrix, e.target + j, leading(sum, e.count - j, 0.0), splat(1.0))
        end
    end
    for e in plan.entries
        sum = muladd(Float64(e.factor_a), read1(moments, e.a), read1(matrix, e.target))
        write1!(matrix, e.target, muladd(Float64(e.factor_b), read1(moments, e.b), sum))
    end
    return
end

@inline function add_slice!(out::Address, factor::Float32, x::Address, count::Int32)
    for strip in 0:((count - 1) >> 3)
        add8!(out, WIDTH * strip, leading(read8(x, WIDTH * strip), count - WIDTH * strip, 0.0), splat(Float64(factor)))
    end
    return
end

"The transpose of `assemble!`, into `moments` that are zero."
@noinline function disassemble!(moments::Address, plan::MomentPlan, matrix::Address)
    for e in plan.slices
        add_slice!(at(moments, e.a), e.factor_a, at(matrix, e.target), e.count)
        e.factor_b == 0 || add_slice!(at(moments, e.b), e.factor_b, at(matrix, e.target), e.count)
    end
    for e in plan.entries
        x = read1(matrix, e.target)
        add1!(moments, e.a, e.factor_a * x)
        e.factor_b == 0 || add1!(moments, e.b, e.factor_b * x)
    end
    for e in plan.series
        add1!(moments, e.a, e.factor_a * read1(moments, e.target))
    end
    for grids in plan.grids
        fill_grids!(moments, grids)
    end
    return
end

"The transpose of `add_moments!`: add to the `weights`, given the block of the transposed table, `width` wide."
@noinline function spread_moments!(
    weights::Address,
    plan::MomentPlan,
    block::Int,
    moments::Address,
    transposed::Address,
    width::Int,
)
    for run in @inbounds(plan.runs[block + 1]), octet in (run.row >> 3):((run.row + run.count - 1) >> 3)
        row, slopes = WIDTH * Int(octet), at(moments, run.start)
        out, strip = at(weights, run.output * BLOCK + row), at(transposed, row * width + run.first * WIDTH)
        within = leading(splat(1.0), run.row + run.count - row, 0.0) - leading(splat(1.0), run.row - row, 0.0)
        if run.members == 1
            s₀, s₁, s₂, s₃ = sum_products(strip, WIDTH, 4 * WIDTH, slopes, 1, 4, Int(run.width >> 2))
            add8!(out, 0, (s₀ + s₁) + (s₂ + s₃), within)
        else
            add_sums!(out, BLOCK, sum_products(strip, 0, WIDTH, slopes, Int(run.gap), 1, Int(run.width)), within)
        end
    end
    return
end
