# Eight rows of the dense Cholesky factor: first the square on their diagonal, and then the strips beyond it.

@inline lane(x::Lanes, k::Int) = splat(x.raw[k].value)

"""
Factorise the square at the `k`th diagonal element, in rows that lie `n` apart. Each pivot waits for the one before it,
so the slow roots are kept out of that sequence. Zeros go below the diagonal, so that nothing builds up there.
"""
@inline function factorize_square!(f::Factor, k::Int, n::Int)
    square, least, pivots = at(start(f.matrix), k * n + k), least_pivot(read8(start(f.diagonal), k)), splat(0.0)
    @nexprs 8 q -> row_q = read8(square, (q - 1) * n)
    @nexprs 8 q -> begin
        kept = if_greater(least, row_q, least, row_q)
        pivots = trailing(kept, q - 1, pivots)
        ratios = row_q / lane(kept, q)
        @nexprs 8 r -> r > q && (row_r = muladd(ratios, -lane(row_q, r), row_r))
    end
    inverses = sqrt(pivots) * (splat(1.0) / pivots)
    write8!(start(f.pivots), k, pivots)
    write8!(start(f.inverses), k, inverses)
    @nexprs 8 q -> write8!(square, (q - 1) * n, trailing(lane(inverses, q) * row_q, q - 1, splat(0.0)))
    return
end

# Finish `rows` by `width` strips. They depend on `count` rows, from `known` on, whose `factors` are the elements above
# their own diagonal. The order of the sums is the same for every size of tile.
for (rows, widths) in ((8, 1:3), (4, 1:1), (2, 3:3)), width in widths
    @eval @inline function solve_tile!(
        ::Val{$rows},
        ::Val{$width},
        known::Address,
        factors::Address,
        inverses::Address,
        n::Int,
        count::Int,
    )
        out = at(known, count * n)
        @nexprs $rows q -> @nexprs $width j -> s_q_j = read8(out, (q - 1) * n + WIDTH * (j - 1)).raw
        @rolled while count > 0
            @multiply_tile $rows $width (-splat(read1(factors, q - 1))) read8(known, WIDTH * (j - 1))
            known, factors, count = at(known, n), at(factors, n), count - 1
        end
        @nexprs $rows q -> begin
            @nexprs $width j -> x_j = splat(read1(inverses, q - 1)) * Lanes(s_q_j)
            @nexprs $rows r -> r > q &&
                begin
                    factor = -splat(read1(factors, r - 1))
                    @nexprs $width j -> s_r_j = muladd(x_j, factor, Lanes(s_r_j)).raw
                end
            @nexprs $width j -> write8!(known, WIDTH * (j - 1), x_j)
            known, factors = at(known, n), at(factors, n)
        end
        return
    end
end

"Finish the eight rows at `k`, given the `count` rows before them that they still depend on."
@noinline function finish_panel!(f::Factor, layout::Layout, k::Int, count::Int)
    n, inverses, wide = layout.stride, at(start(f.inverses), k), WIDE_TILES[]
    factors, width = at(start(f.matrix), (k - count) * n + k), ((layout.size - k) >> 3) - 1
    square, known = Lines(at(factors, count * n), n, WIDTH), at(factors, WIDTH)
    strip, above = Lines(factors, WIDTH, n), Lines(factors, 1, n)
    if wide
        add_tile!(Val(8), Val(1), square, splat(-1.0), strip, above, count)
    else
        add_tiles!(Val(4), Val(1), 8, square, splat(-1.0), strip, above, count)
    end
    factorize_square!(f, k, n)
    @rolled while width > 0
        taken = tile_width(width, 3, wide)
        if wide
            @nif 3 j -> taken == j j -> solve_tile!(Val(8), Val(j), known, factors, inverses, n, count)
        elseif taken == 3
            @rolled for q in 0:2:6
                solve_tile!(Val(2), Val(3), known, at(factors, q), at(inverses, q), n, count + q)
            end
        else
            @rolled for q in 0:4:4
                solve_tile!(Val(4), Val(1), known, at(factors, q), at(inverses, q), n, count + q)
            end
        end
        known, width = at(known, WIDTH * taken), width - taken
    end
    return
end
