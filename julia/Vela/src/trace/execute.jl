# Running a `Program`: `begin_point!`, then `run_block!` for each block, then `finish_point!`.

@noinline function run_scalars!(instructions::Vector{ScalarInstruction}, memory::Address)
    for i in instructions
        write1!(memory, i.out, apply(i.op, read1(memory, i.a), read1(memory, i.b), read1(memory, i.c)))
    end
    return
end

"Copy the first `count` inputs from `x`, and do the work that comes before the TOAs."
@noinline function begin_point!(program::Program, memory::Address, x::Address, count::Int)
    unsafe_copyto!(memory, x, count)
    run_scalars!(program.before, memory)
    arguments = at(memory, first(program.exponentials))
    with_lanes(run_function!, EXP, arguments, Source(arguments, WIDTH), length(program.exponentials) >> 3)
    for address in program.sums
        write1!(memory, address, 0.0)
    end
    offset = program.spread_start
    for address in program.spread
        write8!(memory, offset, splat(read1(memory, address)))
        offset += WIDTH
    end
    return
end

finish_point!(program::Program, memory::Address) = run_scalars!(program.after, memory)

@inline output(program::Program, memory::Address, k::Int) = read1(memory, @inbounds program.outputs[k])

"An operand of the block in hand; `source[k]` is its `k`th group of eight, from zero."
struct Source
    start::Address
    step::Int
end

@inline Source(o::Operand, memory::Address, columns::Address) = Source(
    at(ifelse(o.offset < 0, columns, memory), o.offset),
    o.step,
)
@inline Base.getindex(s::Source, k::Int) = read8(s.start, k * s.step)

"Fill the block `out` with `expression`, for each group of eight `k` below `groups`."
macro fill_block(expression)
    return esc(
        quote
            k = 0
            while true
                write8!(out, WIDTH * k, $expression)
                (k += 1) < groups || break
            end
        end,
    )
end

"Σ log a, by one logarithm of the product of the mantissas, which cannot overflow within a block."
@noinline function log_sum(a::Source, rows::Int)
    product, exponent = splat(1.0), splat(0.0)
    for k in 0:((rows - 1) >> 3)
        m, e = mantissa_and_exponent(leading(a[k], rows - WIDTH * k, 1.0))
        product *= m
        exponent += e
    end
    whole = 1.0
    for lane in product.raw
        whole *= lane.value
    end
    return safe_log(whole) + log(2) * total(exponent)
end

@noinline function dot_rows(a::Source, b::Source, rows::Int)
    last = (rows - 1) >> 3
    s_1 = leading(a[last] * b[last], rows - WIDTH * last, 0.0)
    @rolled for k in (last & -4):(last - 1)
        s_1 = muladd(a[k], b[k], s_1)
    end
    s_2 = s_3 = s_4 = splat(0.0) # four sums, so that none waits for itself
    @rolled for quad in 0:((last >> 2) - 1)
        @nexprs 4 q -> s_q = muladd(a[4 * quad + q - 1], b[4 * quad + q - 1], s_q)
    end
    return total((s_1 + s_2) + (s_3 + s_4))
end

@noinline function gather_rows!(out::Address, memory::Address, index::Vector{Int32}, first::Int, rows::Int)
    @inbounds for group in 0:((rows >> 3) - 1)
        row = first + WIDTH * group
        write8!(out, WIDTH * group, Lanes(@ntuple 8 k -> VecElement(read1(memory, index[row + k]))))
    end
    return
end

@noinline function scatter_rows!(memory::Address, a::Source, index::Vector{Int32}, first::Int, rows::Int)
    # Neighbouring TOAs mostly share a target, so each run is summed before memory is touched.
    step = a.step >> 3
    target, sum = @inbounds(index[first + 1]), 0.0
    @inbounds for row in 0:(rows - 1)
        if index[first + row + 1] != target
            add1!(memory, target, sum)
            target, sum = index[first + row + 1], 0.0
        end
        sum += read1(a.start, row * step)
    end
    add1!(memory, target, sum)
    return
end

"Run the per-TOA instructions on a block, and between them ask for the pieces of memory that lie `ahead`."
@noinline function run_block!(program::Program, memory::Address, block::Int, ahead::Vector{Address} = NO_PIECES)
    rows = block_rows(program, block)
    groups = round_up(rows, 2 * WIDTH) >> 3
    columns = at(start(program.columns), (block + 1) * BLOCK * program.column_count)
    next, hints, hints_end = pointer(program.per_toa), pointer(ahead), pointer(ahead, length(ahead) + 1)
    while (i = unsafe_load(next)).op != CONSTANT
        if i.link > 0
            links, done = next, 0
            while done < groups
                size, tile, known = chain_tile(groups - done), at(memory, WIDTH * done), at(columns, WIDTH * done)
                next, hints = @nif 3 k -> size == CHAIN_TILES[k] k -> run_chain!(
                    Val(CHAIN_TILES[k]),
                    links,
                    tile,
                    known,
                    memory,
                    hints,
                    hints_end,
                )
                done += size
            end
            continue
        end
        next += sizeof(RowInstruction)
        hints = prefetch_pieces(hints, min(hints + 4 * sizeof(Address), hints_end))
        op, out = i.op, at(memory, i.out)
        a, b, c = Source(i.a, memory, columns), Source(i.b, memory, columns), Source(i.c, memory, columns)
        if op == COPY
            @fill_block a[k]
        elseif op == SELECT
            @fill_block if_greater(a[k], splat(0.0), b[k], c[k])
        elseif op == EXP_ABOVE
            with_lanes(run_exp_above!, out, a, b, groups)
        elseif op == KEPLER
            with_lanes(run_kepler!, out, a, b, groups)
        elseif op == GATHER
            gather_rows!(out, memory, program.indices[i.b.offset], block * BLOCK, WIDTH * groups)
        elseif op == SCATTER
            scatter_rows!(memory, a, program.indices[i.b.offset], block * BLOCK, rows)
        elseif op == DOT
            add1!(out, 0, dot_rows(a, b, rows))
        elseif op == LOGSUM
            add1!(out, 0, log_sum(a, rows))
        else
            with_lanes(run_function!, op, out, a, groups)
        end
    end
    prefetch_pieces(hints, hints_end)
    return
end

"Run all the blocks at the point `x`, and leave the first `count` per-TOA outputs one after another from `target`."
function fetch_rows!(target::Address, count::Int, program::Program, memory::Address, x::Address, inputs::Int)
    begin_point!(program, memory, x, inputs)
    for block in 0:(block_count(program) - 1)
        run_block!(program, memory, block)
        for k in 0:(count - 1)
            source = at(memory, program.row_outputs + k * BLOCK)
            unsafe_copyto!(at(target, k * program.rows + block * BLOCK), source, block_rows(program, block))
        end
    end
    return
end

"Run all the blocks at the point `x`, with `count` per-TOA inputs that lie one after another from `source`."
function feed_rows!(source::Address, count::Int, program::Program, memory::Address, x::Address, inputs::Int)
    begin_point!(program, memory, x, inputs)
    for block in 0:(block_count(program) - 1)
        for k in 0:(count - 1)
            target = at(memory, program.row_inputs + k * BLOCK)
            unsafe_copyto!(target, at(source, k * program.rows + block * BLOCK), block_rows(program, block))
        end
        run_block!(program, memory, block)
    end
    return
end

"Run a program that visits the TOAs in their own order; returns its outputs and its `count` per-TOA outputs."
function evaluate(program::Program, x::Vector{Float64}, count::Int)
    memory, rows = new_memory(program), zeros(program.rows, count)
    GC.@preserve program memory x rows begin
        fetch_rows!(pointer(rows), count, program, start(memory), pointer(x), length(x))
        finish_point!(program, start(memory))
    end
    return Float64[memory[address] for address in program.outputs], Vector{Float64}[rows[:, k] for k in 1:count]
end
