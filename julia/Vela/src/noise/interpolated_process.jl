"A node of an `InterpolatedProcess`: its `time` (s), and its `weights` in the value at some TOAs."
struct Knot
    time::Float64
    rows::Vector{Int32}
    weights::Vector{Float64}
end

"""
A stationary process whose amplitudes are its values at some `knots`, between which it is
interpolated. Its standard deviation is 10^`log_sigma`. PINT: `TimeDomainSWNoise`.
"""
struct InterpolatedProcess{C <: Coupling, K <: Correlation} <: Component
    name::String
    coupling::C
    correlation::K
    log_sigma::Parameter
    knots::Vector{Knot}
end

"What PINT adds to the diagonal of a matrix of correlations, which keeps it positive definite."
const CORRELATION_FLOOR = 1 / 50000^2

function knot_shape(knot::Knot, count::Int)
    values = zeros(count)
    for k in eachindex(knot.rows)
        values[knot.rows[k]] = knot.weights[k]
    end
    return Shape(values)
end

function knot_column(amplitude::Int, knot::Knot, carrier::Carrier)
    sparse = SparseColumn(amplitude, Int[], Float64[], Float64[])
    for k in eachindex(knot.rows)
        row = Int(knot.rows[k])
        push!(sparse.rows, row)
        push!(sparse.time, knot.weights[k] * known_value(carrier.time, row))
        push!(sparse.dm, knot.weights[k] * known_value(carrier.dm, row))
    end
    return sparse
end

"The time between each two knots, as the lower triangle of a matrix, column by column."
function knot_lags(knots::Vector{Knot})
    lags = Float64[]
    for k in eachindex(knots), j in k:length(knots)
        push!(lags, abs(knots[j].time - knots[k].time))
    end
    return lags
end

function add_columns!(basis::Basis, process::InterpolatedProcess, context::KernelContext)
    params, count, knots = context.trace.params, length(basis.times), process.knots
    time, dm = couple(process.coupling, context.reference.toa, context.reference.correction, params)
    carrier, variance = Carrier(time, dm), exp((2 * log(10)) * params[process.log_sigma])
    independent = process.correlation isa Uncorrelated
    if !independent
        lags = knot_lags(knots)
        lag = column(lags)
        covariance = variance * (correlate(process.correlation, lag, params) + if_positive(lag, 0.0, CORRELATION_FLOOR))
        push!(basis.blocks, PriorBlock(length(basis.dense), length(knots), covariance, length(context.handler.free)))
    end
    number, precision = add_carrier!(basis, carrier), independent ? inv(variance) : Node(1.0)
    for k in eachindex(knots)
        label = process.name * "_" * string(k; pad = 4)
        amplitude = add_amplitude!(basis, Amplitude(label, process.name, precision, 0.0, 1.0))
        if independent && is_known(time) && is_known(dm) && 4 * length(knots[k].rows) <= count
            push!(basis.sparse, knot_column(amplitude, knots[k], carrier))
        else
            push!(basis.dense, DenseColumn(amplitude, Term[Term(number, knot_shape(knots[k], count))]))
        end
    end
    return
end
