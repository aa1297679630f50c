# Eight rows of the dense Cholesky factor, a tile at a time. The first tile begins with the square on their diagonal.

@inline lane(x::Lanes, k::Int) = splat(x.raw[k].value)

# Finish `width` strips of the eight rows at `k`, which lie `n` apart. They depend on the `count` rows before them, which
# begin at `known`, and whose `factors` lie above the square. Each pivot waits for the one before it, so the slow roots
# are kept out of that sequence. Zeros go below the diagonal, so that nothing builds up there.
for (has_square, widths) in ((true, 1:2), (false, 1:3)), width in widths
    @eval @inline function finish_tile!(
        ::Val{$has_square},
        ::Val{$width},
        f::Factor,
        k::Int,
        known::Address,
        factors::Address,
        n::Int,
        count::Int,
    )
        @nexprs 8 q -> @nexprs $width j -> s_q_j = splat(0.0).raw
        @rolled while count > 0
            @multiply_tile 8 $width splat(read1(factors, q - 1)) read8(known, WIDTH * (j - 1))
            known, factors, count = at(known, n), at(factors, n), count - 1
        end
        @nexprs 8 q -> @nexprs $width j -> x_q_j = read8(known, (q - 1) * n + WIDTH * (j - 1)) - Lanes(s_q_j)
        least, pivots = least_pivot(read8(start(f.diagonal), k)), splat(0.0)
        @nexprs 8 q -> begin
            $has_square &&
                begin
                    kept = if_greater(least, x_q_1, least, x_q_1)
                    pivots, ratios = trailing(kept, q - 1, pivots), x_q_1 / lane(kept, q)
                    write8!(start(f.ratios), WIDTH * (q - 1), ratios)
                    @nexprs 8 r -> r > q && (x_r_1 = muladd(ratios, -lane(x_q_1, r), x_r_1))
                end
            @nexprs 8 r -> r > q &&
                begin
                    ratio = -splat(read1(start(f.ratios), WIDTH * (q - 1) + r - 1))
                    @nexprs $width j -> j > $(Int(has_square)) && (x_r_j = muladd(x_q_j, ratio, x_r_j))
                end
        end
        if $has_square
            write8!(start(f.pivots), k, pivots)
            write8!(start(f.inverses), k, sqrt(pivots) * (splat(1.0) / pivots))
            @nexprs 8 q -> x_q_1 = trailing(x_q_1, q - 1, splat(0.0))
        end
        @nexprs 8 q -> begin
            inverse = splat(read1(start(f.inverses), k + q - 1))
            @nexprs $width j -> write8!(known, (q - 1) * n + WIDTH * (j - 1), inverse * x_q_j)
        end
        return
    end
end

"Finish the eight rows at `k`, given the `count` rows before them that they still depend on."
@noinline function finish_panel!(f::Factor, layout::Layout, k::Int, count::Int)
    n, width, wide = layout.stride, (layout.size - k) >> 3, WIDE_TILES[]
    factors = at(start(f.matrix), (k - count) * n + k)
    if !wide
        # Eight rows are too many for the registers, so the sums come first, in other tiles.
        subtract_products!(Val(8), at(factors, count * n), factors, n, width, Lines(factors, 1, n), count)
        factors, count = at(factors, count * n), 0
    end
    taken = wide ? min(width, 2) : 1
    @nif 2 j -> taken == j j -> finish_tile!(Val(true), Val(j), f, k, factors, factors, n, count)
    known = factors
    @rolled while (width -= taken) > 0
        known, taken = at(known, WIDTH * taken), wide ? tile_width(width, 3, wide) : 1
        @nif 3 j -> taken == j j -> finish_tile!(Val(false), Val(j), f, k, known, factors, n, count)
    end
    return
end
