# The one matrix-product kernel: a tile of a few rows by a few strips of eight columns, summed in registers.

"""
Whether the processor has the registers of AVX-512, which hold larger tiles. The results are the same either way, bit
for bit.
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
@inline nth_strip(strip::Lines, i::Int) = read8(strip.start, i * strip.step)
@inline nth_factor(factors::Lines, q::Int, i::Int) = splat(read1(factors.start, q * factors.gap + i * factors.step))

"""
Add to the sums `s_q_j` of a tile the product of each `factor` with each `strip`, which are expressions in `q` and
in `j`. Whichever are fewer wait in registers while the others pass.
"""
macro multiply_tile(rows::Int, width::Int, factor, strip)
    product = :(s_q_j = muladd(x_j, factor_q, Lanes(s_q_j)).raw)
    width <= rows &&
        return esc(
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
        @nexprs $rows q -> @nexprs $width j -> add8!(
            out.start,
            (q - 1) * out.gap + (j - 1) * out.step,
            Lanes(s_q_j),
            scale,
        )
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
