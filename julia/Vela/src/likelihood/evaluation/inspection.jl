# What the model says at one point, TOA by TOA. None of this is on the sampler's path.

"""
For each TOA, in seconds and pc/cm³: the residuals and their white covariance, the model's DM, the
phase residual in turns, and the time and DM part of each carrier of the basis.
"""
struct Inspection
    time::Vector{Float64}
    dm::Vector{Float64}
    time_variance::Vector{Float64}
    dm_variance::Vector{Float64}
    covariance::Vector{Float64}
    model_dm::Vector{Float64}
    phase::Vector{Float64}
    carriers::Vector{Vector{Float64}}
end

function inspection_program(l::Likelihood)
    r, c = l.context.trace.residual, l.context.trace.correction
    outputs = Node[
        r.time,
        r.dm,
        r.time_variance,
        r.dm_variance,
        r.covariance,
        c.dm / DM_UNIT,
        r.time * (c.spin_frequency * c.doppler),
    ]
    for carrier in l.basis.carriers
        push!(outputs, carrier.time, carrier.dm)
    end
    return Program(Node[], outputs, dimension(l), 0, collect(1:l.program.rows))
end

function Inspection(l::Likelihood, x::Vector{Float64})
    check_point_length(length(x), dimension(l))
    program = on_demand(inspection_program, l, :inspection)::Program
    v = evaluate(program, x, 7 + 2 * length(l.basis.carriers))[2]
    return Inspection(v[1], v[2], v[3], v[4], v[5], v[6], v[7], v[8:end])
end

"Add the column at `place` on the diagonal, times `amplitude`, to `time` and `dm`."
function add_column!(
    time::Vector{Float64},
    dm::Vector{Float64},
    l::Likelihood,
    seen::Inspection,
    place::Int,
    amplitude::Float64,
)
    if place > l.layout.size
        sparse = l.basis.sparse[place - l.layout.size]
        for k in eachindex(sparse.rows)
            time[sparse.rows[k]] += amplitude * sparse.time[k]
            dm[sparse.rows[k]] += amplitude * sparse.dm[k]
        end
    else
        for term in l.basis.dense[place].terms
            j = table_column(l.table, term.shape)
            on_time, on_dm = seen.carriers[2 * term.carrier - 1], seen.carriers[2 * term.carrier]
            for i in 0:(length(time) - 1)
                row = l.order[i + 1]
                shape = amplitude * l.table_values[table_offset(table_width(l.table), i, j, false)]
                time[row] += shape * on_time[row]
                dm[row] += shape * on_dm[row]
            end
        end
    end
    return
end

"""
The distribution of the marginalised amplitudes given a point: their `mean` and `std`, and a `draw`
with its `log_density`, in which the ECORR epochs are marginalised. Timing parameters are changes
from their defaults.
"""
struct Conditional
    mean::Vector{Float64}
    std::Vector{Float64}
    draw::Vector{Float64}
    log_density::Float64
end

"`normals` holds a standard normal number for each amplitude, from which the draw is made."
function Conditional(l::Likelihood, x::Vector{Float64}, normals::Vector{Float64})
    check_point_length(length(x), dimension(l))
    layout, w = l.layout, acquire!(l)
    Z, scratch = matrix_buffer(layout), Buffer(4 * WIDTH)
    GC.@preserve l w x Z scratch begin
        lnlike!(w, l, pointer(x)) > -Inf || throw(ArgumentError("the likelihood is zero at this point"))
        selected_inverse!(Z, w.factor, layout, 0.0, scratch)
    end
    z, log_density = zeros(layout.size + layout.sparse), 0.0
    for k in eachindex(l.places)
        l.places[k] == 0 && continue
        z[l.places[k]] = normals[k]
        # The epochs are eliminated first, so the rest of the factor is that of the other amplitudes alone.
        l.basis.amplitudes[k].group == ECORR_GROUP && continue
        log_density -= log(w.factor.inverses[l.places[k] - 1]) + 0.5 * (normals[k]^2 + log(2π))
    end
    mean, draw = back_substitute!(zero(z), w.factor, layout), back_substitute!(z, w.factor, layout)
    for work in w.blocks
        log_density -= Base.invokelatest(restore_block!, work, Z, mean, draw)::Float64
    end
    release!(l, w)
    result = Conditional(Float64[], Float64[], Float64[], log_density)
    for place in l.places
        push!(result.mean, place == 0 ? 0.0 : mean[place])
        push!(result.std, place == 0 ? 0.0 : sqrt(Z[diagonal(layout, place - 1)]))
        push!(result.draw, place == 0 ? 0.0 : draw[place])
    end
    return result
end

"The time and DM parts of U times the given `amplitudes`."
function realization(l::Likelihood, x::Vector{Float64}, amplitudes::Vector{Float64})
    seen = Inspection(l, x)
    time, dm = zero(seen.time), zero(seen.time)
    for k in eachindex(l.places)
        l.places[k] == 0 || amplitudes[k] == 0 || add_column!(time, dm, l, seen, l.places[k], amplitudes[k])
    end
    return time, dm
end

design_program(l::Likelihood) = derivative_program(l.context.trace.residual, dimension(l), l.program.rows)

"The derivatives of the time residuals, then of any DM residuals, with a column for each free parameter."
function design_matrix(l::Likelihood, x::Vector{Float64})
    check_point_length(length(x), dimension(l))
    program, rows = on_demand(design_program, l, :design)::Program, l.program.rows
    parts = is_wideband(l.context.columns) ? 2 : 1
    matrix = zeros(parts * rows, length(x))
    for k in eachindex(x)
        columns = derivative_columns(program, x, k)
        for part in 1:parts
            copyto!(matrix, ((k - 1) * parts + part - 1) * rows + 1, columns[part], 1, rows)
        end
    end
    return matrix
end
