"""
Timing parameters on which the residuals depend linearly, marginalised inside a `WoodburyKernel`
(van Haasteren & Levin 2013). Each has a Gaussian prior about its par-file value, with the given
precision; zero gives a flat prior of unit density in internal units.
"""
struct MarginalizedTimingModel <: Component
    parameters::Vector{Parameter}
    precisions::Vector{Float64}
end

const TIMING_GROUP = "TIMING"

"A column whose squared sine to the span of the others is below this adds nothing to them."
const REDUNDANCY_TOLERANCE = 1.0e-11

function nonzero_rows(amplitude::Int, time::Vector{Float64}, dm::Vector{Float64})
    result = SparseColumn(amplitude, Int[], Float64[], Float64[])
    for row in eachindex(time)
        time[row] == 0 && dm[row] == 0 && continue
        push!(result.rows, row)
        push!(result.time, -time[row])
        push!(result.dm, -dm[row])
    end
    return result
end

"The time and DM parts of a column at every one of `count` TOAs."
function expand(sparse::SparseColumn, count::Int)
    time, dm = zeros(count), zeros(count)
    for k in eachindex(sparse.rows)
        time[sparse.rows[k]], dm[sparse.rows[k]] = sparse.time[k], sparse.dm[k]
    end
    return time, dm
end

function weighted_dot(sparse::SparseColumn, time::Vector{Float64}, dm::Vector{Float64}, r::Residual{Node})
    sum = 0.0
    for k in eachindex(sparse.rows)
        row = sparse.rows[k]
        sum += sparse.time[k] * time[row] / known_value(r.time_variance, row) +
            sparse.dm[k] * dm[row] / known_value(r.dm_variance, row)
    end
    return sum
end

"""
Leave out each flat-prior column that is a combination of earlier ones, such as DM after a DMX for
every TOA. The span, and so the posterior of everything else, is the same without it.
"""
function independent_columns(candidates::Vector{SparseColumn}, basis::Basis, r::Residual{Node})
    kept, flat, factor = SparseColumn[], SparseColumn[], Vector{Float64}[]
    for candidate in candidates
        if is_flat(basis.amplitudes[candidate.amplitude])
            time, dm = expand(candidate, length(basis.times))
            norm² = remainder = weighted_dot(candidate, time, dm, r)
            row = Float64[]
            for j in eachindex(flat)
                overlap = weighted_dot(flat[j], time, dm, r)
                for k in 1:(j - 1)
                    overlap -= factor[j][k] * row[k]
                end
                push!(row, overlap / factor[j][j])
                remainder -= row[j]^2
            end
            remainder > REDUNDANCY_TOLERANCE * norm² || continue
            push!(factor, push!(row, sqrt(remainder)))
            push!(flat, candidate)
        end
        push!(kept, candidate)
    end
    return kept
end

"Whether a column that touches some of `count` TOAs is best kept sparse."
is_local(touched::Int, count::Int) = 4 * touched <= count

function add_columns!(basis::Basis, c::MarginalizedTimingModel, context::KernelContext)
    count, varied = length(basis.times), Int[]
    for p in c.parameters
        push!(varied, p.index)
    end
    residual = Trace(context.components, context.handler, context.columns, varied).residual
    program, x = derivative_program(residual, length(varied), count), defaults_of(context.handler, varied)
    locals, globals = SparseColumn[], SparseColumn[]
    for k in eachindex(varied)
        info = context.handler.parameters[varied[k]]
        amplitude = add_amplitude!(
            basis,
            Amplitude(info.name, TIMING_GROUP, Node(c.precisions[k]), info.default, info.scale_factor),
        )
        parts = derivative_columns(program, x, k)
        candidate = nonzero_rows(amplitude, parts[1], parts[2])
        push!(is_local(length(candidate.rows), count) ? locals : globals, candidate)
    end
    for candidate in independent_columns(append!(locals, globals), basis, context.reference.residual)
        if is_local(length(candidate.rows), count)
            push!(basis.sparse, candidate)
        else
            time, dm = expand(candidate, count)
            terms = Term[]
            iszero(time) || push!(terms, Term(TIME_CARRIER, Shape(time)))
            iszero(dm) || push!(terms, Term(DM_CARRIER, Shape(dm)))
            push!(basis.dense, DenseColumn(candidate.amplitude, terms))
        end
    end
    return
end
