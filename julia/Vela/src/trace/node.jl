# A number type that records arithmetic instead of doing it. Running the components once on `Node`s
# gives the graph of the whole model. Whatever depends on no free parameter is worked out on the
# spot, so frozen effects, and terms with a factor of zero, cost nothing per point.

@enum Op::UInt8 begin
    # Element by element. The three fused forms and COPY appear only in a `Program`.
    ADD
    SUB
    MUL
    DIV
    MULADD
    MULSUB
    SUBMUL
    COPY
    SQRT
    SIN
    COS
    LOG
    EXP
    EXP_ABOVE
    ATAN
    ROUND
    SELECT
    KEPLER
    # Between single numbers and TOAs.
    GATHER  # for each TOA, the argument that `index` names
    SCATTER # the transpose of GATHER; PICK reads one of its sums
    PICK
    DOT    # Σ a b over the TOAs
    LOGSUM # Σ log a over the TOAs
    # Leaves.
    CONSTANT
    COLUMN
    INPUT
    ROW_INPUT
end

"When a node is known: once per point, once per TOA, or once per point after a sum over TOAs."
@enum Stage::UInt8 BEFORE PER_TOA AFTER

mutable struct Node <: Real
    op::Op
    stage::Stage
    args::Vector{Node}
    number::Float64 # the value of a CONSTANT; the position of an input or a PICK
    column::Vector{Float64}
    index::Vector{Int32}
end

const NO_ARGS = Node[]
const NO_COLUMN = Float64[]
const NO_INDEX = Int32[]

Node(op::Op, stage::Stage, args::Vector{Node}, number::Real) = Node(op, stage, args, number, NO_COLUMN, NO_INDEX)
@noinline Node(x::Real) = Node(CONSTANT, BEFORE, NO_ARGS, Float64(x))
Node(x::Node) = x

input(position::Int) = Node(INPUT, BEFORE, NO_ARGS, position)
row_input(position::Int) = Node(ROW_INPUT, PER_TOA, NO_ARGS, position)
position_of(node::Node) = Int(node.number)

"A known number for each TOA."
function column(values::Vector{Float64})
    for x in values
        x == values[1] || return Node(COLUMN, PER_TOA, NO_ARGS, 0.0, values, NO_INDEX)
    end
    return Node(values[1])
end

is_known(a::Node) = a.op == CONSTANT || a.op == COLUMN
is_constant(a::Node, x::Float64) = a.op == CONSTANT && a.number == x
is_negation(a::Node) = a.op == MUL && is_constant(a.args[1], -1.0)

"The value of a known node at one TOA."
@inline known_value(a::Node, row::Int) = a.op == COLUMN ? a.column[row] : a.number

@inline function apply(op::Op, a::Float64, b::Float64, c::Float64)
    op == MUL && return a * b
    op == ADD && return a + b
    op == SUB && return a - b
    op == DIV && return a / b
    op == MULADD && return muladd(a, b, c)
    op == SUBMUL && return muladd(-a, b, c)
    op == COPY && return a
    op == MULSUB && return muladd(a, b, -c)
    return apply_function(op, a, b, c)
end

@noinline function apply_function(op::Op, a::Float64, b::Float64, c::Float64)
    op == EXP && return exp(a)
    op == EXP_ABOVE && return exp_above(a, b)
    op == LOG && return safe_log(a)
    op == SQRT && return safe_sqrt(a)
    op == SIN && return isfinite(a) ? sin(a) : NaN
    op == COS && return isfinite(a) ? cos(a) : NaN
    op == ATAN && return atan(a)
    op == ROUND && return round(a)
    op == SELECT && return a > 0 ? b : c
    op == KEPLER && return eccentric_anomaly(a, b)
    return a
end

function fold(op::Op, a::Node, b::Node, c::Node)
    rows = max(length(a.column), length(b.column), length(c.column))
    rows == 0 && return Node(apply(op, a.number, b.number, c.number))
    values = Vector{Float64}(undef, rows)
    for row in 1:rows
        values[row] = apply(op, known_value(a, row), known_value(b, row), known_value(c, row))
    end
    return column(values)
end

@noinline function record(op::Op, args::Vector{Node})
    known, stage = true, BEFORE
    for a in args
        known &= is_known(a)
        a.stage > stage && (stage = a.stage)
    end
    return known ? fold(op, args[1], args[min(2, end)], args[end]) : Node(op, stage, args, 0.0)
end

@noinline function Base.:+(a::Node, b::Node)
    is_constant(a, 0.0) && return b
    is_constant(b, 0.0) && return a
    is_negation(b) && return a - b.args[2]
    is_negation(a) && return b - a.args[2]
    return record(ADD, Node[a, b])
end

@noinline function Base.:-(a::Node, b::Node)
    is_constant(b, 0.0) && return a
    is_constant(a, 0.0) && return -b
    is_negation(b) && return a + b.args[2]
    return record(SUB, Node[a, b])
end

@noinline function Base.:*(a::Node, b::Node)
    b.op == CONSTANT && a.op != CONSTANT && return b * a
    (is_constant(a, 0.0) || is_constant(b, 0.0)) && return Node(0.0)
    is_constant(a, 1.0) && return b
    # Signs move outwards, where a sum absorbs them, or onto a factor that is cheaper to negate.
    is_constant(a, -1.0) && b.op == SUB && b.stage == BEFORE && return record(SUB, reverse(b.args))
    is_constant(a, -1.0) && return is_negation(b) ? b.args[2] : record(MUL, Node[a, b])
    is_negation(a) && a.stage == PER_TOA && return negated_product(b, a.args[2])
    is_negation(b) && b.stage == PER_TOA && return negated_product(a, b.args[2])
    return record(MUL, Node[a, b])
end

negated_product(a::Node, b::Node) = (is_known(a) || a.stage == BEFORE) ? (-a) * b : -(a * b)

@noinline function Base.:/(a::Node, b::Node)
    (is_constant(a, 0.0) || is_constant(b, 1.0)) && return a
    # A product is several times faster than a quotient, and the reciprocal is taken only once.
    a.stage == PER_TOA && !is_known(a) && (is_known(b) || b.stage == BEFORE) && return a * inv(b)
    return record(DIV, Node[a, b])
end

@noinline Base.:-(a::Node) = Node(-1.0) * a
@noinline Base.inv(a::Node) = Node(1.0) / a
Base.:^(a::Node, n::Integer) = n < 0 ? inv(a^-n) : n == 0 ? Node(1.0) : iseven(n) ? abs2(a^(n ÷ 2)) : a * a^(n - 1)
Base.abs2(a::Node) = a * a
Base.abs(a::Node) = if_positive(a, a, -a)
Base.sincos(a::Node) = (sin(a), cos(a))
Base.muladd(a::Node, b::Node, c::Node) = a * b + c
Base.promote_rule(::Type{Node}, ::Type{<:Union{AbstractFloat, Integer, Rational}}) = Node
Base.promote_rule(::Type{<:AbstractIrrational}, ::Type{Node}) = Node
Base.show(io::IO, a::Node) = print(io, "Node(", a.op == CONSTANT ? a.number : a.op, ")")

for (f, op) in (
        (:(Base.sqrt), SQRT),
        (:safe_sqrt, SQRT),
        (:(Base.log), LOG),
        (:safe_log, LOG),
        (:(Base.exp), EXP),
        (:(Base.sin), SIN),
        (:(Base.cos), COS),
        (:(Base.atan), ATAN),
        (:(Base.round), ROUND),
    )
    @eval @noinline $f(a::Node) = record($op, Node[a])
end

eccentric_anomaly(M::Node, e::Node) = is_constant(e, 0.0) ? M : record(KEPLER, Node[M, e])

"exp(x), or 0 if x is below `least`. Where that holds for many TOAs in a row, it costs next to nothing."
exp_above(x::Real, least::Real) = x < least ? zero(x) : exp(x)
exp_above(x::Node, least::Real) = record(EXP_ABOVE, Node[x, Node(least)])

@noinline function if_positive(x::Node, a::Real, b::Real)
    x.op == CONSTANT && return Node(x.number > 0 ? a : b)
    return record(SELECT, Node[x, Node(a), Node(b)])
end

"For each TOA, `choices[index[toa]]`, where the choices are single numbers."
function gather(choices::Vector{Node}, index::Vector{Int32})
    for choice in choices
        choice.op == CONSTANT || return Node(GATHER, PER_TOA, choices, 0.0, NO_COLUMN, index)
    end
    values = Vector{Float64}(undef, length(index))
    for row in eachindex(index)
        values[row] = choices[index[row]].number
    end
    return column(values)
end

"The sum of `a` over the TOAs."
sum_over_toas(a::Node) = Node(DOT, AFTER, a.op == MUL ? copy(a.args) : Node[a, Node(1.0)], 0.0)

"The sum of `log(a)` over the TOAs."
log_sum_over_toas(a::Node) = Node(LOGSUM, AFTER, Node[a], 0.0)
