# Arithmetic on a block is limited by its loads and stores. So neighbouring instructions form a *chain*, which runs on
# a tile of TOAs at a time and keeps each result in registers, for the next instruction to use without a load.

"""
What a link of a chain can do: its operation, which of the operands is the value `x` in the registers, and the formula
in `x` and the other operands, `y` and `z`.
"""
const LINK_FORMULAS = [
    (MUL, 1, :(x * y)),
    (ADD, 1, :(x + y)),
    (SUB, 1, :(x - y)),
    (SUB, 2, :(y - x)),
    (DIV, 1, :(x / y)),
    (DIV, 2, :(y / x)),
    (MULADD, 1, :(muladd(x, y, z))),
    (MULADD, 3, :(muladd(y, z, x))),
    (MULSUB, 1, :(muladd(x, y, -z))),
    (MULSUB, 3, :(muladd(y, z, -x))),
    (SUBMUL, 1, :(muladd(-x, y, z))),
    (SUBMUL, 3, :(muladd(-y, z, x))),
    (SQRT, 1, :(sqrt(x))),
    (ROUND, 1, :(round(x))),
]

operand_count(op::Op) = op in (SQRT, ROUND) ? 1 : op in (MULADD, MULSUB, SUBMUL) ? 3 : 2

"The number of a formula, together with which of `y` and `z` are single numbers, which are read only once."
link_form(formula::Int, single_y::Bool, single_z::Bool) = UInt8(4 * formula - 3 + single_y + 2 * single_z)

"Two more forms: `x * x`, and `x * y` that goes straight to memory and leaves `x` in the registers."
const SQUARE, PRODUCT_ASIDE = link_form(length(LINK_FORMULAS) + 1, false, false) .+ (0x00, 0x01)

"""
A link is its form, and two flags: whether it loads `x` first, and whether it stores the result. They share one byte,
since to read an instruction takes the processor as long as to read eight numbers.
"""
const FORM, LOADS, STORES = 0x3f, 0x40, 0x80

with_link(i::RowInstruction, link::UInt8) = RowInstruction(i.op, link, i.out, i.a, i.b, i.c)
operands_of(i::RowInstruction) = Operand[i.a, i.b, i.c][1:operand_count(i.op)]
result_of(i::RowInstruction) = block_operand(Int(i.out))

"An instruction with its operand `held` put first, or as it is if it cannot be a link."
function as_link(i::RowInstruction, held::Int, loads::Bool)
    operands = operands_of(i)
    x = popat!(operands, held)
    commutes = held == 2 && i.op != SUB && i.op != DIV
    formula = findfirst(f -> f[1] == i.op && f[2] == (commutes ? 1 : held), LINK_FORMULAS)
    (formula === nothing || x.step == 0) && return i
    y, z = get(operands, 1, NO_OPERAND), get(operands, 2, NO_OPERAND)
    form = link_form(formula, y != NO_OPERAND && y.step == 0, z != NO_OPERAND && z.step == 0)
    i.op == MUL && x == y && ((form, y) = (SQUARE, NO_OPERAND))
    return RowInstruction(i.op, form | (loads ? LOADS : 0x00) | STORES, i.out, x, y, z)
end

"Whether an instruction after the `k`th reads its result from memory."
function is_read_later(instructions::Vector{RowInstruction}, k::Int)
    result = result_of(instructions[k])
    for later in (k + 1):length(instructions)
        i = instructions[later]
        (((i.link == 0 || i.link & LOADS > 0) && i.a == result) || i.b == result || i.c == result) && return true
        i.out == result.offset && break
    end
    return false
end

"Make links of the instructions. A result in a block from `temporaries` on is stored only if it has to be."
function form_chains!(instructions::Vector{RowInstruction}, temporaries::Int)
    previous = NO_OPERAND
    for (k, i) in enumerate(instructions)
        operands, next = operands_of(i), k < length(instructions) ? operands_of(instructions[k + 1]) : Operand[]
        held = something(
            findfirst(==(previous), operands),
            findfirst(o -> o.step > 0 && o in next, operands),
            findfirst(o -> o.step > 0, operands),
            1,
        )
        link = as_link(i, held, operands[held] != previous)
        aside = link.link & FORM == link_form(1, false, false) && link.a in next && !(result_of(i) in next)
        instructions[k] = aside ? with_link(link, PRODUCT_ASIDE | (link.link & LOADS)) : link
        previous = link.link == 0 ? NO_OPERAND : aside ? link.a : result_of(i)
    end
    for (k, i) in enumerate(instructions)
        i.out >= temporaries && !is_read_later(instructions, k) && (instructions[k] = with_link(i, i.link & ~STORES))
    end
    return
end

"Where the tile in hand begins in the operand `name` of the link. The operand is read only by the code that needs it."
tile_code(name::Symbol) = :(Source(unsafe_load(links).$name, tile, columns).start)
single_code(name::Symbol) = :(splat(read1(memory, unsafe_load(links).$name.offset)))

"The code that carries out the `link` on the registers `x_1` to `x_groups`."
function link_code(groups::Int)
    code = quote
        b, out = $(tile_code(:b)), at(tile, unsafe_load(links).out)
        @nexprs $groups k -> write8!(out, WIDTH * (k - 1), Lanes(x_k) * read8(b, WIDTH * (k - 1)))
    end
    code = Expr(:if, :(link & FORM == SQUARE), :(@nexprs $groups k -> x_k = (Lanes(x_k) * Lanes(x_k)).raw), code)
    for (formula, (op, _, expression)) in enumerate(LINK_FORMULAS), single_y in (false, true), single_z in (false, true)
        single_y + 2 * single_z < 2^(operand_count(op) - 1) || continue
        y, z = single_y ? :b : :(read8(b, WIDTH * (k - 1))), single_z ? :c : :(read8(c, WIDTH * (k - 1)))
        work = :(
            let b = $((single_y ? single_code : tile_code)(:b)), c = $((single_z ? single_code : tile_code)(:c))
                @nexprs $groups k -> x_k = let x = Lanes(x_k), y = $y, z = $z
                    $expression.raw
                end
            end
        )
        code = Expr(:if, :(link & FORM == $(link_form(formula, single_y, single_z))), work, code)
    end
    return code
end

"The groups of eight in a tile: half the registers of AVX-512, most of those of AVX2, and few for what is left over."
const CHAIN_TILES = (16, 6, 4)

"The size of the next tile, when an even number of `groups` of a block are left. No tile reaches beyond the block."
@inline chain_tile(groups::Int) = WIDE_TILES[] && groups > 8 ? 16 : groups >= 6 && groups != 8 ? 6 : 4

# `tile` and `columns` are those of `Source`, moved on to the first TOA of the tile.
for groups in CHAIN_TILES
    @eval @noinline function run_chain!(
        ::Val{$groups},
        links::Ptr{RowInstruction},
        tile::Address,
        columns::Address,
        memory::Address,
        hints::Ptr{Address},
        hints_end::Ptr{Address},
    )
        @nexprs $groups k -> x_k = splat(0.0).raw
        while (link = unsafe_load(links).link) > 0
            hints < hints_end && (prefetch_piece(unsafe_load(hints)); hints += sizeof(Address))
            if link & LOADS > 0
                a = $(tile_code(:a))
                @nexprs $groups k -> x_k = read8(a, WIDTH * (k - 1)).raw
            end
            $(link_code(groups))
            if link & STORES > 0
                out = at(tile, unsafe_load(links).out)
                @nexprs $groups k -> write8!(out, WIDTH * (k - 1), Lanes(x_k))
            end
            links += sizeof(RowInstruction)
        end
        return links, hints
    end
end
