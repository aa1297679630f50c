# Carrying out a `MomentPlan` on one block of TOAs, and its transpose for the gradient.

"Add a block's share to the `moments`, from the program's `weights` and the block's part of the `table`."
@noinline function add_moments!(
    moments::Address,
    plan::MomentPlan,
    block::Int,
    rows::Int,
    weights::Address,
    table::Address,
)
    for panel in plan.panels
        j = 0
        while j < panel.width
            strip = at(table, (panel.first + j) * BLOCK)
            add_products!(
                at(moments, panel.start + j),
                panel.width,
                1.0,
                strip,
                WIDTH,
                at(weights, panel.output * BLOCK),
                BLOCK,
                1,
                rows,
            )
            j += WIDTH
        end
    end
    for run in @inbounds plan.runs[block + 1]
        add_run!(
            at(moments, run.start),
            at(weights, run.output * BLOCK + run.row),
            at(table, run.first * BLOCK + run.row * WIDTH),
            Int(run.count),
            Int(run.width),
        )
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
    for e in plan.entries
        sum = muladd(Float64(e.factor_a), read1(moments, e.a), read1(matrix, e.target))
        write1!(matrix, e.target, muladd(Float64(e.factor_b), read1(moments, e.b), sum))
    end
    return
end

"The transpose of `assemble!`."
@noinline function disassemble!(moments::Address, plan::MomentPlan, matrix::Address)
    for e in plan.entries
        x = read1(matrix, e.target)
        add1!(moments, e.a, e.factor_a * x)
        e.factor_b == 0 || add1!(moments, e.b, e.factor_b * x)
    end
    return
end

"The transpose of `add_moments!`: add to the `weights`, given the block of the table in both its forms."
@noinline function spread_moments!(
    weights::Address,
    plan::MomentPlan,
    block::Int,
    rows::Int,
    moments::Address,
    table::Address,
    transposed::Address,
    width::Int,
)
    row = 0
    while row < rows
        for panel in plan.panels
            strip = at(transposed, row * width + panel.first * WIDTH)
            add_products!(
                at(weights, panel.output * BLOCK + row),
                BLOCK,
                1.0,
                strip,
                WIDTH,
                at(moments, panel.start),
                panel.width,
                1,
                panel.width,
            )
        end
        row += WIDTH
    end
    for run in @inbounds(plan.runs[block + 1]), i in run.row:(run.row + run.count - 1)
        sum, j = splat(0.0), 0
        while j < run.width
            sum = muladd(read8(moments, run.start + j), read8(table, (run.first + j) * BLOCK + i * WIDTH), sum)
            j += WIDTH
        end
        add1!(weights, run.output * BLOCK + i, total(sum))
    end
    return
end
