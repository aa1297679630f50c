# Carrying out a `MomentPlan` on one block of TOAs, and its transpose for the gradient.

"Add a block's share to the `moments`, from the program's `weights` and the block's part of the `table`."
@noinline function add_moments!(moments::Address, plan::MomentPlan, block::Int, weights::Address, table::Address)
    for loop in @inbounds plan.loops[block + 1]
        out, factors = at(moments, loop.start), at(weights, loop.output * BLOCK + loop.row)
        strips = Lines(at(table, loop.first * BLOCK + loop.row * WIDTH), WIDTH * BLOCK, WIDTH)
        width, count = Int(loop.width >> 3), Int(loop.count)
        if loop.width == 1
            add1!(out, 0, plain_sum(factors, count))
        elseif loop.nweights == 1
            add_line!(out, factors, strips, width, count)
        else
            add_panels!(Lines(out, loop.gap, WIDTH), strips, width, factors, Int(loop.nweights), count)
        end
    end
    return add_interpolated!(moments, plan.interpolated, block, weights, at(moments, plan.count))
end

"How many of the weights that are left make the fullest tiles with `width` strips."
@inline function tile_height(nweights::Int, width::Int)
    nweights >= 12 && width == 2 && return 12
    return nweights >= 8 && width != 5 ? 8 : 4
end

"Sum some `weights`, which are `nweights` blocks and a multiple of four."
@inline function add_panels!(out::Lines, strips::Lines, width::Int, weights::Address, nweights::Int, count::Int)
    @rolled while nweights > 0
        factors, taken = Lines(weights, BLOCK, 1), tile_height(nweights, width)
        if taken == 12 && WIDE_TILES[]
            add_tile!(Val(12), Val(2), out, splat(1.0), strips, factors, count)
        elseif taken == 12
            add_tiles!(Val(6), Val(1), 12, out, splat(1.0), strips, factors, count)
            add_tiles!(Val(6), Val(1), 12, stepped(out), splat(1.0), from_line(strips, 1), factors, count)
        elseif taken == 8
            add_products!(Val(8), out, splat(1.0), strips, width, factors, count)
        elseif width == 1
            add_strip!(out, strips, factors, count)
        else
            add_products!(Val(4), out, splat(1.0), strips, width, factors, count)
        end
        out, weights, nweights = from_line(out, taken), at(weights, taken * BLOCK), nweights - taken
    end
    return
end

@inline function plain_sum(weights::Address, count::Int)
    whole = (count - 1) >> 3
    sum = leading(read8(weights, WIDTH * whole), count - WIDTH * whole, 0.0)
    @rolled for group in 0:(whole - 1)
        sum += read8(weights, WIDTH * group)
    end
    return total(sum)
end

"Set the normal `matrix` from the moments."
function assemble!(matrix::Address, plan::MomentPlan, moments::Address)
    for grids in plan.grids
        transform_grids!(moments, grids)
    end
    for nodes in plan.nodes
        sum_over_nodes!(moments, nodes)
    end
    return assemble!(matrix, plan.assembly, moments)
end

"The transpose of `assemble!`, into `moments` that are zero."
function disassemble!(moments::Address, plan::MomentPlan, matrix::Address)
    disassemble!(moments, plan.assembly, matrix)
    for grids in plan.grids
        fill_grids!(moments, grids)
    end
    for nodes in plan.nodes
        spread_over_nodes!(moments, nodes)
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
    for loop in @inbounds plan.loops[block + 1]
        row, stop, slopes, count = Int(loop.row), Int(loop.row + loop.count), at(moments, loop.start), Int(loop.width)
        while row < stop
            # Whole groups of eight rows go together, and a part of one alone.
            first = row & -WIDTH
            octets = row == first && loop.nweights > 1 ? max((stop - row) >> 3, 1) : 1
            out, strip = at(weights, loop.output * BLOCK + first), at(transposed, first * width + loop.first * WIDTH)
            within = leading(splat(1.0), stop - first, 0.0) - leading(splat(1.0), row - first, 0.0)
            if loop.width == 1
                add8!(out, 0, splat(read1(slopes, 0)), within)
            elseif loop.nweights == 1
                add8!(out, 0, weigh_strip(strip, slopes, count), within)
            else
                strips = Lines(strip, WIDTH * width, WIDTH)
                for panel in 0:((loop.nweights >> 2) - 1)
                    own, factors = Lines(at(out, 4 * panel * BLOCK), BLOCK, WIDTH), Lines(slopes, loop.gap, 1)
                    add_products!(Val(4), own, within, strips, octets, from_line(factors, 4 * panel), count)
                end
            end
            row = first + WIDTH * octets
        end
    end
    return spread_interpolated!(weights, plan.interpolated, block, moments)
end

"The sum of `count` groups of eight from `strip`, each times one of the `factors`. `count` is a multiple of four."
@inline function weigh_strip(strip::Address, factors::Address, count::Int)
    @nexprs 4 q -> s_q = splat(0.0)
    @rolled for quad in 0:((count >> 2) - 1)
        @nexprs 4 q -> s_q = muladd(
            read8(strip, WIDTH * (4 * quad + q - 1)),
            splat(read1(factors, 4 * quad + q - 1)),
            s_q,
        )
    end
    return (s_1 + s_2) + (s_3 + s_4)
end
