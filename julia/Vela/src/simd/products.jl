# The one matrix-product kernel: a tile of a few rows by a few strips of eight columns, summed in registers.

"""
Whether the processor has the registers for a tile of 24 sums, which loads less for each product than one of 4
or 6 sums. The sums are the same either way, bit for bit.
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

"""
Add to the sums `s_q_j` of a tile the product of each `factor` with each `strip`, which are expressions in `q` and in `j`.
Whichever are fewer wait in registers while the others pass.
"""
macro multiply_tile(rows::Int, width::Int, factor, strip)
    product = :(s_q_j = muladd(x_j, factor_q, Lanes(s_q_j)).raw)
    width <= rows && return esc(
        quote
            @nexprs $width j -> x_j = $strip
            @nexprs $rows q -> (factor_q = $factor; @nexprs $width j -> $product)
        end,
    )
    return esc(
        quote
            @nexprs $rows q -> factor_q = $factor
            @nexprs $width j -> (x_j = $strip; @nexprs $rows q -> $product)
        end,
    )
end

# Add `scale` times the product of `rows` lines of `factors` and `width` lines of `strips` to a tile of `out`.
for (rows, widths) in ((12, 2:2), (8, 1:3), (6, 1:1), (4, 1:6), (2, 3:3), (1, 1:4)), width in widths
    @eval @inline function add_tile!(
        ::Val{$rows},
        ::Val{$width},
        out::Lines,
        scale::Lanes,
        strips::Lines,
        factors::Lines,
        count::Int,
    )
        @nexprs $width j -> @nexprs $rows q -> s_q_j = splat(0.0).raw
        @rolled while count > 0
            @multiply_tile $rows $width nth_factor(factors, q - 1, 0) nth_strip(from_line(strips, j - 1), 0)
            strips, factors, count = stepped(strips), stepped(factors), count - 1
        end
        @nexprs $rows q -> @nexprs $width j ->
            add8!(out.start, (q - 1) * out.gap + (j - 1) * out.step, Lanes(s_q_j), scale)
        return
    end
end

"As `add_tile!`, for so many `lines` of `out`, which are a multiple of the `rows` of a tile."
@inline function add_tiles!(
    tall::Val{rows},
    broad::Val,
    lines::Int,
    out::Lines,
    scale::Lanes,
    strips::Lines,
    factors::Lines,
    count::Int,
) where {rows}
    @rolled while lines > 0
        add_tile!(tall, broad, out, scale, strips, factors, count)
        out, factors, lines = from_line(out, rows), from_line(factors, rows), lines - rows
    end
    return
end

"""
How many of `width` strips the next tile takes. A `wide` one has room for `most`, and the last two share theirs evenly.
Otherwise it is two rows by three strips, which keep the processor busier than four rows by one.
"""
@inline function tile_width(width::Int, most::Int, wide::Bool)
    wide || return width >= 3 ? 3 : 1
    return width <= most ? width : min((width + 1) >> 1, most)
end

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
