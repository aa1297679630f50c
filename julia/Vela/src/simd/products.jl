# Matrix products of any width, cut into the tiles that suit the processor.

"""
    add_products!(Val(rows), out, scale, strips, width, factors, count)

For each q below `rows`, which is 4 or 8, and each j below `width`, add to the `j`th eight numbers of the `q`th line of
`out` the sum over i < `count` of the `i`th factor of the `q`th line, times the `i`th eight numbers of the `j`th strip,
times `scale`.
"""
function add_products! end

for rows in (4, 8)
    @eval @inline function add_products!(
        ::Val{$rows},
        out::Lines,
        scale::Lanes,
        strips::Lines,
        width::Int,
        factors::Lines,
        count::Int,
    )
        wide = WIDE_TILES[]
        @rolled while width > 0
            taken = tile_width(width, $(24 ÷ rows), wide)
            if wide
                @nif $(24 ÷ rows) k -> taken == k k -> add_tile!(Val($rows), Val(k), out, scale, strips, factors, count)
            elseif taken == 3
                add_tiles!(Val(2), Val(3), $rows, out, scale, strips, factors, count)
            else
                add_tiles!(Val(4), Val(1), $rows, out, scale, strips, factors, count)
            end
            out, strips, width = stepped(out, taken), from_line(strips, taken), width - taken
        end
        return
    end
end

"`add_products!` for four rows, compiled once for all its callers."
@noinline add_four_lines!(out::Lines, strips::Lines, width::Int, factors::Lines, count::Int) = add_products!(
    Val(4),
    out,
    splat(1.0),
    strips,
    width,
    factors,
    count,
)

"As `add_products!` for one strip, whose four sums alone would leave the processor waiting. So two halves go together."
@inline function add_strip!(out::Lines, strip::Lines, factors::Lines, count::Int)
    half, one = count >> 1, splat(1.0)
    later, later_factors = stepped(strip, half), stepped(factors, half)
    if !WIDE_TILES[]
        add_tile!(Val(4), Val(1), out, one, strip, factors, half)
        return add_tile!(Val(4), Val(1), out, one, later, later_factors, count - half)
    end
    @nexprs 4 q -> s_q = t_q = splat(0.0).raw
    @rolled for i in 0:(half - 1)
        @nexprs 4 q -> s_q = muladd(nth_strip(strip, i), nth_factor(factors, q - 1, i), Lanes(s_q)).raw
        @nexprs 4 q -> t_q = muladd(nth_strip(later, i), nth_factor(later_factors, q - 1, i), Lanes(t_q)).raw
    end
    if isodd(count)
        @nexprs 4 q -> t_q = muladd(nth_strip(later, half), nth_factor(later_factors, q - 1, half), Lanes(t_q)).raw
    end
    @nexprs 4 q -> write8!(out.start, (q - 1) * out.gap, read8(out.start, (q - 1) * out.gap) + Lanes(s_q) + Lanes(t_q))
    return
end

"""
In matrices whose rows lie `n` apart, take from 4 or 8 `rows` of `width` strips at `out` the product of as many lines of
`factors` and `count` rows of `known`.
"""
@noinline function subtract_products!(
    rows::Val,
    out::Address,
    known::Address,
    n::Int,
    width::Int,
    factors::Lines,
    count::Int,
)
    return add_products!(rows, Lines(out, n, WIDTH), splat(-1.0), Lines(known, WIDTH, n), width, factors, count)
end

"As `add_products!` for one line of `out` and one of `factors`, each of which lies in a row."
@inline function add_line!(out::Address, factors::Address, strips::Lines, width::Int, count::Int)
    while width > 0
        taken, line = width == 5 ? 3 : min(width, 4), Lines(out, 0, WIDTH)
        @nif 4 k -> taken == k k -> add_tile!(Val(1), Val(k), line, splat(1.0), strips, Lines(factors, 0, 1), count)
        out, strips, width = at(out, taken * WIDTH), from_line(strips, taken), width - taken
    end
    return
end
