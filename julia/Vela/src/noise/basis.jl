# The columns U of the covariance C = N + UΦUᵀ, in a form that keeps their structure.

"How strongly something acts on each TOA (seconds) and on each DM (pc/cm³), per unit of it."
struct Carrier
    time::Node
    dm::Node
end

"""
A function of time, tabulated at the TOAs: the sine or cosine of the `order`th multiple of a
`fundamental` frequency, or any `values` if those are not empty. Values that have a `fundamental` are
a sine or cosine of that frequency, outside any family of harmonics.
They are called *low frequencies*, as most of them are.
"""
struct Shape
    values::Vector{Float64}
    fundamental::Float64
    order::Int
    sine::Bool
end

Shape(values::Vector{Float64}) = Shape(values, 0.0, 0, false)
const UNIFORM_SHAPE = Shape(NO_COLUMN)
is_harmonic(shape::Shape) = shape.order > 0
is_low_frequency(shape::Shape) = shape.order == 0 && shape.fundamental > 0

"The turns are multiplied by the order without rounding, so all harmonics are those of exactly one time."
function harmonic_value(shape::Shape, time::Float64)
    order, first = Float64(shape.order), shape.fundamental * time
    turns = order * first
    half_turns = 2 * ((turns - round(turns)) + fma(order, first, -turns))
    return shape.sine ? sinpi(half_turns) : cospi(half_turns)
end

function shape_values(shape::Shape, times::Vector{Float64})
    isempty(shape.values) || return shape.values
    values = Vector{Float64}(undef, length(times))
    for row in eachindex(times)
        values[row] = harmonic_value(shape, times[row])
    end
    return values
end

"A carrier, by its number in the `Basis`, times a shape."
struct Term
    carrier::Int
    shape::Shape
end

"""
The coefficient of one column, with its prior `precision` 1/Φ, which is zero for a flat prior.
`group` names the process. `default` is the par-file value of a timing parameter, and else zero.
"""
struct Amplitude
    name::String
    group::String
    precision::Node
    default::Float64
    scale_factor::Float64
end

is_flat(amplitude::Amplitude) = is_constant(amplitude.precision, 0.0)

"A column that is a sum of terms. `amplitude` is a place in `Basis.amplitudes`."
struct DenseColumn
    amplitude::Int
    terms::Vector{Term}
end

"A column that is zero except at a few TOAs."
struct SparseColumn
    amplitude::Int
    rows::Vector{Int}
    time::Vector{Float64}
    dm::Vector{Float64}
end

"""
`count` dense columns after the `first`, whose amplitudes have a full prior covariance, and count
as having unit precision. The rows of both programs are the elements of its lower triangle.
"""
struct PriorBlock
    first::Int
    count::Int
    inputs::Int
    covariance::Program
    gradient::Program
end

function PriorBlock(first::Int, count::Int, covariance::Node, inputs::Int)
    order, gradient = collect(1:(count * (count + 1) ÷ 2)), pull_back(Node[covariance], Node[row_input(1)], inputs)
    program = Program(Node[], Node[covariance], inputs, 0, order)
    return PriorBlock(first, count, inputs, program, Program(gradient, Node[], inputs, 1, order))
end

"Every column of a kernel. An amplitude with no column is redundant, and stays at its default."
struct Basis
    times::Vector{Float64}
    carriers::Vector{Carrier}
    amplitudes::Vector{Amplitude}
    dense::Vector{DenseColumn}
    sparse::Vector{SparseColumn}
    blocks::Vector{PriorBlock}
end

const TIME_CARRIER, DM_CARRIER = 1, 2

function Basis(columns::TOAColumns)
    carriers = Carrier[Carrier(Node(1.0), Node(0.0)), Carrier(Node(0.0), Node(1.0))]
    return Basis(columns.time[1][1:(end - 1)], carriers, Amplitude[], DenseColumn[], SparseColumn[], PriorBlock[])
end

function add_carrier!(basis::Basis, carrier::Carrier)
    is_constant(carrier.time, 1.0) && is_constant(carrier.dm, 0.0) && return TIME_CARRIER
    return length(push!(basis.carriers, carrier))
end

add_amplitude!(basis::Basis, amplitude::Amplitude) = length(push!(basis.amplitudes, amplitude))

"The inverse of the white covariance of a TOA and its DM, and its determinant."
struct Weights
    time::Node
    cross::Node
    dm::Node
    determinant::Node
end

function Weights(r::Residual{Node}, wideband::Bool)
    wideband || return Weights(inv(r.time_variance), Node(0.0), Node(0.0), r.time_variance)
    determinant = r.time_variance * r.dm_variance - r.covariance * r.covariance
    is_constant(r.covariance, 0.0) && return Weights(inv(r.time_variance), Node(0.0), inv(r.dm_variance), determinant)
    k = inv(determinant)
    return Weights(r.dm_variance * k, -(r.covariance * k), r.time_variance * k, determinant)
end

"aᵀ N⁻¹ b for each TOA."
function weigh(w::Weights, a::Carrier, b::Carrier)
    if is_known(a.time) && is_known(a.dm) && is_known(b.time) && is_known(b.dm)
        return w.time * (a.time * b.time) + w.cross * (a.time * b.dm + a.dm * b.time) + w.dm * (a.dm * b.dm)
    end
    return a.time * (w.time * b.time + w.cross * b.dm) + a.dm * (w.cross * b.time + w.dm * b.dm)
end
