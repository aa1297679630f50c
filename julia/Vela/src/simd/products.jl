# The one matrix-product kernel: a tile of a few rows by a few strips of eight columns, summed in registers.

"""
Whether the processor has the registers for a tile of 24 sums, which loads less for each product than one of four
rows by one strip. The sums are the same either way, bit for bit.
"""
const WIDE_TILES = Ref(false)

"Code that was compiled for a named processor, by `JULIA_CPU_TARGET` or `--cpu-target`, has only that one's registers."
const TARGET_MAY_BE_WIDE = occursin(
    r"native|avx512|x86-64-v4|znver[4-9]|(cascade|cooper|ice|tiger|rocket)lake|rapids",
    unsafe_string(Base.JLOptions().cpu_target),
)

function has_wide_registers()
    TARGET_MAY_BE_WIDE || return false
    try
        processor = Base.BinaryPlatforms.CPUID
        return Sys.ARCH == :x86_64 && processor.test_cpu_feature(processor.JL_X86_avx512f)
    catch
        # this part of Base is not public, and may go
        return false
    end
end

"Numbers in memory: the `i`th of the `q`th line is at `start + q * gap + i * step`."
struct Lines
    start::Address
    gap::Int
    step::Int
end

@inline stepped(lines::Lines, i::Int = 1) = Lines(at(lines.start, i * lines.step), lines.gap, lines.step)
@inline from_line(lines::Lines, q::Int) = Lines(at(lines.start, q * lines.gap), lines.gap, lines.step)

"Add `scale` times the product of `rows` lines of `factors` and `width` lines of `strips` to a tile of `out`."
macro add_tile(rows::Int, width::Int)
    return esc(
        quote
            @nexprs $width j -> @nexprs $rows q -> s_q_j = splat(0.0).raw
            @rolled while count > 0
                @nexprs $width j -> x_j = read8(strips.start, (j - 1) * strips.gap)
                @nexprs $rows q -> begin
                    factor = splat(read1(factors.start, (q - 1) * factors.gap))
                    @nexprs $width j -> s_q_j = muladd(x_j, factor, Lanes(s_q_j)).raw
                end
                strips, factors, count = stepped(strips), stepped(factors), count - 1
            end
            @nexprs $rows q -> @nexprs $width j -> add8!(
                out.start,
                (q - 1) * out.gap + (j - 1) * out.step,
                Lanes(s_q_j),
                scale,
            )
        end,
    )
end

for (rows, widths) in ((8, 1:3), (4, 1:6), (1, 1:4)), width in widths
    @eval @inline function add_tile!(
        ::Val{$rows},
        ::Val{$width},
        out::Lines,
        scale::Lanes,
        strips::Lines,
        factors::Lines,
        count::Int,
    )
        @add_tile $rows $width
        return
    end
end

"How many of `width` strips the next tile takes, if it has room for `most`. The last two tiles share theirs evenly."
@inline tile_width(width::Int, most::Int) = width <= most ? width : min((width + 1) >> 1, most)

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
            taken = wide ? tile_width(width, $(24 ÷ rows)) : 1
            if wide
                @nif $(24 ÷ rows) k -> taken == k k -> add_tile!(Val($rows), Val(k), out, scale, strips, factors, count)
            else
                @nexprs $(rows ÷ 4) k ->
                    add_tile!(Val(4), Val(1), from_line(out, 4k - 4), scale, strips, from_line(factors, 4k - 4), count)
            end
            out, strips, width = stepped(out, taken), from_line(strips, taken), width - taken
        end
        return
    end
end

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

@inline nth_strip(strip::Lines, i::Int) = read8(strip.start, i * strip.step)
@inline nth_factor(factors::Lines, q::Int, i::Int) = splat(read1(factors.start, q * factors.gap + i * factors.step))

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

"In each lane, the sum of the products of the first `count` numbers of `x` and `y`, which is a multiple of eight."
@inline function dot_groups(x::Address, y::Address, count::Int)
    sum = splat(0.0)
    @rolled for group in 0:((count >> 3) - 1)
        sum = muladd(read8(x, WIDTH * group), read8(y, WIDTH * group), sum)
    end
    return sum
end

"Set `count` numbers to zero, which is a multiple of eight."
@inline function set_zeros!(y::Address, count::Int)
    @rolled for group in 0:((count >> 3) - 1)
        write8!(y, WIDTH * group, splat(0.0))
    end
    return
end

"`y[k] = keep * y[k] + factor * x[k]` for `k` in `first:(stop - 1)`, both multiples of eight."
@inline function combine!(y::Address, keep::Float64, factor::Float64, x::Address, first::Int, stop::Int)
    @rolled while first < stop
        write8!(y, first, muladd(splat(factor), read8(x, first), splat(keep) * read8(y, first)))
        first += WIDTH
    end
    return
end
