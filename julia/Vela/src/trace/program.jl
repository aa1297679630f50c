# A graph laid out as instructions over one flat memory. Each instruction of the per-TOA stage is
# SIMD code for a block of TOAs, small enough for the live values to stay in the nearer caches.
# The loops are compiled once, whatever the model.

const BLOCK = 256

struct ScalarInstruction
    op::Op
    out::Int32
    a::Int32
    b::Int32
    c::Int32
end

"""
A block of numbers in the memory, or with a negative `offset` a known column, counted from the end of the columns.
With `step` 0, it is eight copies of one number.
"""
struct Operand
    offset::Int32
    step::Int32
end

"What stands for an operand that an instruction does not have, or that has no place yet."
const NO_OPERAND = Operand(-1, 0)

"An instruction that is no link of a chain has a `link` of 0."
struct RowInstruction
    op::Op
    link::UInt8
    out::Int32
    a::Operand
    b::Operand
    c::Operand
end

RowInstruction(op::Op, out::Int, a::Operand, b::Operand, c::Operand) = RowInstruction(op, 0, out, a, b, c)

"""
The memory holds the inputs from 0, then single numbers, then blocks. The per-TOA inputs and
outputs are consecutive blocks from `row_inputs` and `row_outputs`.
"""
mutable struct Program
    rows::Int
    before::Vector{ScalarInstruction}
    per_toa::Vector{RowInstruction}
    after::Vector{ScalarInstruction}
    initial::Vector{Float64}     # the single numbers before a run: constants and zeros
    exponentials::UnitRange{Int} # addresses that `before` leaves with the argument of an exponential
    sums::Vector{Int}            # addresses that add up over the blocks
    spread::Vector{Int}          # single numbers that the per-TOA stage reads …
    spread_start::Int            # … and where their copies begin
    columns::Buffer              # known columns, block by block
    column_count::Int
    indices::Vector{Vector{Int32}} # an address for each TOA, for GATHER and SCATTER
    outputs::Vector{Int}
    row_inputs::Int
    row_outputs::Int
    size::Int
end

"Spare blocks after the per-TOA inputs and outputs, for readers that take four at a time."
const SPARE_BLOCKS = 3

"For each node, how many others and how many outputs need it."
function use_counts(graph::Graph)
    uses = zeros(Int, length(graph.nodes))
    for args in graph.args, a in args
        uses[a] += 1
    end
    for place in graph.outputs
        uses[place] += 1
    end
    return uses
end

"Merge each product that only a sum uses into that sum. Returns the operations, and marks what is left."
function fuse!(graph::Graph, live::Vector{Bool})
    uses, ops = use_counts(graph), Op[node.op for node in graph.nodes]
    for place in eachindex(ops), k in 2:-1:1
        (ops[place] == ADD || ops[place] == SUB) || continue
        product, other = graph.args[place][k], graph.args[place][3 - k]
        ops[product] == MUL && uses[product] == 1 || continue
        graph.nodes[product].stage == graph.nodes[place].stage || continue
        ops[place] = ops[place] == ADD ? MULADD : k == 1 ? MULSUB : SUBMUL
        graph.args[place] = push!(copy(graph.args[product]), other)
        live[product] = false
    end
    return ops
end

is_reduction(op::Op) = op == DOT || op == LOGSUM || op == SCATTER
reads_rows(node::Node) = is_reduction(node.op) || (node.stage == PER_TOA && !isempty(node.args))

"""
Give consecutive addresses to the exponentials that no other single number waits for, such as the priors of a
spectrum, so that they can be taken eight at a time. Returns the address of each node, or -1.
"""
function place_exponentials!(program::Program, graph::Graph, ops::Vector{Op}, live::Vector{Bool})
    address, is_last = fill(-1, length(ops)), Bool[node.op == EXP && node.stage == BEFORE for node in graph.nodes]
    for place in eachindex(ops), a in graph.args[place]
        live[place] && graph.nodes[place].stage == BEFORE && (is_last[a] = false)
    end
    count(is_last) >= WIDTH || return address
    first = round_up(length(program.initial), WIDTH)
    program.exponentials = first:(first + round_up(count(is_last), 2 * WIDTH) - 1)
    append!(program.initial, zeros(last(program.exponentials) + 1 - length(program.initial)))
    for (k, place) in enumerate(findall(is_last))
        address[place] = first + k - 1
    end
    return address
end

"Give each single number an address, and emit the instructions before and after the TOAs."
function lay_out_scalars!(program::Program, graph::Graph, ops::Vector{Op}, live::Vector{Bool})
    address, uses = place_exponentials!(program, graph, ops, live), use_counts(graph)
    for place in eachindex(ops)
        node, op, args = graph.nodes[place], ops[place], graph.args[place]
        (live[place] && node.stage != PER_TOA) || continue
        if address[place] >= 0
            # An argument that has just been worked out, for this alone, goes straight to its place.
            a = address[args[1]]
            is_fresh = uses[args[1]] == 1 && !isempty(program.before) && program.before[end].out == a
            i = is_fresh ? pop!(program.before) : ScalarInstruction(COPY, a, a, a, a)
            push!(program.before, ScalarInstruction(i.op, address[place], i.a, i.b, i.c))
        elseif op == INPUT
            address[place] = position_of(node) - 1
        elseif op == PICK
            address[place] = address[args[1]] + position_of(node) - 1
        else
            address[place] = length(program.initial)
            for _ in 1:(op == SCATTER ? position_of(node) : 1)
                is_reduction(op) && push!(program.sums, length(program.initial))
                push!(program.initial, op == CONSTANT ? node.number : 0.0)
            end
            (op == CONSTANT || is_reduction(op)) && continue
            a, b, c = address[args[1]], address[args[min(2, end)]], address[args[end]]
            push!(node.stage == BEFORE ? program.before : program.after, ScalarInstruction(op, address[place], a, b, c))
        end
    end
    return address
end

"Copy the known columns into blocks, in the given order of TOAs. The last TOA pads the last block."
function store_columns!(program::Program, columns::Vector{Vector{Float64}}, order::Vector{Int})
    padded = round_up(length(order), BLOCK)
    program.column_count = length(columns)
    program.columns = Buffer(padded * length(columns))
    for k in eachindex(columns), row in 0:(padded - 1)
        offset = ((row ÷ BLOCK) * length(columns) + k - 1) * BLOCK + row % BLOCK
        program.columns[offset] = columns[k][order[min(row + 1, end)]]
    end
    return
end

function store_index!(program::Program, node::Node, targets::Vector{Int}, order::Vector{Int})
    addresses = Int32[]
    for row in 1:round_up(length(order), 2 * WIDTH)
        push!(addresses, targets[node.index[order[min(row, end)]]])
    end
    push!(program.indices, addresses)
    return Operand(length(program.indices), 0)
end

block_operand(offset::Int) = Operand(offset, WIDTH)

"Where the per-TOA stage finds each value that it reads but does not compute."
function lay_out_operands!(
    program::Program,
    graph::Graph,
    wanted::Vector{Bool},
    address::Vector{Int},
    order::Vector{Int},
)
    operands = fill(NO_OPERAND, length(wanted))
    columns, column_count = Vector{Float64}[], count(node -> node.op == COLUMN, graph.nodes)
    row_inputs = 0
    program.spread_start = round_up(length(program.initial), WIDTH)
    for place in eachindex(wanted)
        node = graph.nodes[place]
        if node.op == COLUMN
            operands[place] = block_operand((length(columns) - column_count) * BLOCK)
            push!(columns, node.column)
        elseif node.op == ROW_INPUT
            row_inputs = max(row_inputs, position_of(node))
        elseif wanted[place] && node.stage == BEFORE
            operands[place] = Operand(program.spread_start + WIDTH * length(program.spread), 0)
            push!(program.spread, address[place])
        end
    end
    store_columns!(program, columns, order)
    program.row_inputs = program.spread_start + WIDTH * length(program.spread)
    for place in eachindex(wanted)
        node = graph.nodes[place]
        node.op == ROW_INPUT && (operands[place] = block_operand(program.row_inputs + BLOCK * (position_of(node) - 1)))
    end
    return operands
end

"Emit the per-TOA instructions, reusing each block once its last reader has run."
function lay_out_rows!(
    program::Program,
    graph::Graph,
    ops::Vector{Op},
    live::Vector{Bool},
    address::Vector{Int},
    row_outputs::Vector{Int},
    row_inputs::Int,
    order::Vector{Int},
)
    last_use, wanted = zeros(Int, length(ops)), zeros(Bool, length(ops))
    for place in eachindex(ops)
        (live[place] && reads_rows(graph.nodes[place]) && ops[place] != GATHER) || continue
        for a in graph.args[place]
            last_use[a], wanted[a] = place, true
        end
    end
    for place in row_outputs
        wanted[place] = true
    end
    operands = lay_out_operands!(program, graph, wanted, address, order)
    program.row_outputs = program.row_inputs + BLOCK * (row_inputs + SPARE_BLOCKS)
    temporaries = program.size = program.row_outputs + BLOCK * (length(row_outputs) + SPARE_BLOCKS)
    for k in eachindex(row_outputs)
        operands[row_outputs[k]] == NO_OPERAND || continue
        operands[row_outputs[k]] = block_operand(program.row_outputs + BLOCK * (k - 1))
    end
    free = Int[]
    for place in eachindex(ops)
        node, op, args = graph.nodes[place], ops[place], graph.args[place]
        (live[place] && reads_rows(node)) || continue
        if op == KEPLER
            # which gives its sine and cosine too
            operands[place] == NO_OPERAND || (last_use[place] = 0) # an output, to be copied at the end
            operands[place] = block_operand(program.size)
            program.size += 3 * BLOCK
        elseif (op == SIN || op == COS) && ops[args[1]] == KEPLER && operands[place] == NO_OPERAND
            operands[place] = block_operand(operands[args[1]].offset + (op == SIN ? BLOCK : 2 * BLOCK))
            continue
        elseif !is_reduction(op) && operands[place] == NO_OPERAND
            isempty(free) && (push!(free, program.size); program.size += BLOCK)
            operands[place] = block_operand(pop!(free))
        end
        a, b, c = operands[args[1]], operands[args[min(2, end)]], operands[args[end]]
        op == GATHER && (b = store_index!(program, node, address[args], order))
        op == SCATTER &&
            (b = store_index!(program, node, collect(address[place]:(address[place] + position_of(node))), order))
        out = is_reduction(op) ? address[place] : Int(operands[place].offset)
        push!(program.per_toa, RowInstruction(op, out, a, b, c))
        for arg in args
            last_use[arg] == place && operands[arg].offset >= temporaries || continue
            last_use[arg] = 0
            push!(free, operands[arg].offset)
        end
    end
    for k in eachindex(row_outputs)
        source, target = operands[row_outputs[k]], program.row_outputs + BLOCK * (k - 1)
        source == block_operand(target) || push!(program.per_toa, RowInstruction(COPY, target, source, source, source))
    end
    form_chains!(program.per_toa, temporaries)
    push!(program.per_toa, RowInstruction(CONSTANT, 0, NO_OPERAND, NO_OPERAND, NO_OPERAND)) # ends the last chain
    return
end

"""
    Program(outputs, row_outputs, inputs, row_inputs, order)

Lay out the work for `outputs` (single numbers) and `row_outputs` (a number for each TOA), given
how many inputs of each kind there are. `order` lists the TOAs as the program visits them.
"""
function Program(outputs::Vector{Node}, row_outputs::Vector{Node}, inputs::Int, row_inputs::Int, order::Vector{Int})
    graph = Graph(append!(copy(row_outputs), outputs))
    live = fill(true, length(graph.nodes))
    ops = fuse!(graph, live)
    program = Program(
        length(order),
        ScalarInstruction[],
        RowInstruction[],
        ScalarInstruction[],
        zeros(inputs),
        0:-1,
        Int[],
        Int[],
        0,
        Buffer(0),
        0,
        Vector{Int32}[],
        Int[],
        0,
        0,
        0,
    )
    address = lay_out_scalars!(program, graph, ops, live)
    for k in eachindex(outputs)
        push!(program.outputs, address[graph.outputs[length(row_outputs) + k]])
    end
    lay_out_rows!(program, graph, ops, live, address, graph.outputs[1:length(row_outputs)], row_inputs, order)
    return program
end

"A memory for one task to run `program` in."
function new_memory(program::Program)
    memory = Buffer(program.size)
    for k in eachindex(program.initial)
        memory[k - 1] = program.initial[k]
    end
    return memory
end

"Roughly the multiply-adds of a pass over the rows."
row_work(program::Program) = program.rows * 4 * length(program.per_toa)

block_count(program::Program) = cld(program.rows, BLOCK)

"How many TOAs a block holds. Blocks count from zero."
block_rows(program::Program, block::Int) = min(BLOCK, program.rows - block * BLOCK)
