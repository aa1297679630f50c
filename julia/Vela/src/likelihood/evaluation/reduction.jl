# Making a `Reduction`: one QR factorisation of the whitened columns, with those of fixed priors first.

has_fixed_carriers(l::Likelihood) = all(c -> is_known(c.time) && is_known(c.dm), l.basis.carriers)

"Whether the white noise, ECORR and the columns are the same at every point."
function has_fixed_columns(l::Likelihood)
    r = l.context.trace.residual
    fixed = is_known(r.time_variance) && is_known(r.dm_variance) && is_known(r.covariance) && has_fixed_carriers(l)
    for amplitude in l.basis.amplitudes
        fixed &= amplitude.group != ECORR_GROUP || is_known(amplitude.precision)
    end
    return fixed
end

has_fixed_residuals(l::Likelihood) = is_known(l.context.trace.residual.time) && is_known(l.context.trace.residual.dm)

"Give `l` its reduction if it has one. Call this before it has any workspace."
function reduce!(l::Likelihood)
    has_fixed_columns(l) && push!(l.reduction, Base.invokelatest(Reduction, l)::Reduction)
    return l
end

"The prior precision of the column at a `place` on the diagonal."
function precision_at(l::Likelihood, place::Int)
    column = place > l.layout.size ? l.basis.sparse[place - l.layout.size] : l.basis.dense[place]
    return l.basis.amplitudes[column.amplitude].precision
end

function has_fixed_prior(l::Likelihood, place::Int)
    for block in l.basis.blocks
        block.first < place <= block.first + block.count && return false
    end
    return is_known(precision_at(l, place))
end

"A vector of `height` rows that begins with the whitened `time` and `dm`."
function whitened(l::Likelihood, seen::Inspection, time::Vector{Float64}, dm::Vector{Float64}, height::Int)
    matrix = zeros(height, 1)
    whiten!(matrix, 1, time, dm, seen, is_wideband(l.context.columns))
    return vec(matrix)
end

function whitened_column(l::Likelihood, seen::Inspection, place::Int, height::Int)
    time, dm = zero(seen.time), zero(seen.time)
    add_column!(time, dm, l, seen, place, 1.0)
    return whitened(l, seen, time, dm, height)
end

function SparseFit(l::Likelihood, seen::Inspection, places::Vector{Int}, height::Int)
    rows, values, columns = Vector{Int}[], Vector{Float64}[], SparseColumn[]
    for j in eachindex(places)
        vector = whitened_column(l, seen, places[j], height)
        vector[data_rows(l) + j] = sqrt(precision_at(l, places[j]).number)
        push!(rows, findall(!iszero, vector))
        push!(values, vector[rows[j]])
        push!(columns, l.basis.sparse[places[j] - l.layout.size])
    end
    return SparseFit(rows, values, split_into_layers(columns, length(seen.time)), height)
end

"What whitening makes of a unit of every time residual, and of a unit of every DM residual."
function whitening(l::Likelihood, seen::Inspection)
    none, unit = zero(seen.time), ones(length(seen.time))
    return whitened(l, seen, unit, none, data_rows(l)), whitened(l, seen, none, unit, data_rows(l))
end

function Projection(l::Likelihood, seen::Inspection, sparse::SparseFit, columns::Matrix{Float64}, fixed::Int)
    r, (of_time, of_dm), count, n = l.context.trace.residual, whitening(l, seen), length(seen.time), dimension(l)
    outputs, seeds, order = Node[], Node[], collect(1:count)
    for part in 1:(data_rows(l) ÷ count)
        rows = ((part - 1) * count + 1):(part * count)
        push!(outputs, column(of_time[rows]) * r.time + column(of_dm[rows]) * r.dm)
        push!(seeds, row_input(part))
    end
    gradient = Program(pull_back(outputs, seeds, n), Node[], n, length(seeds), order)
    return Projection(Program(Node[], outputs, n, 0, order), gradient, length(outputs), sparse, columns, fixed)
end

"The rows of the upper triangle one after another, each from the last multiple of `WIDTH` at or before its diagonal."
function packed(matrix::Buffer, layout::Layout)
    result, offset = Buffer(layout.size * (layout.size + WIDTH) ÷ 2), 0
    for k in 0:(layout.size - 1), j in (k & -WIDTH):(layout.size - 1)
        result[offset] = matrix[k * layout.stride + j]
        offset += 1
    end
    return result
end

"The Gram matrix of a root, `packed` for the given layout, whose padding gets the unit matrix."
function gram_buffer(root::Matrix{Float64}, layout::Layout)
    gram, normal, count = BLAS.syrk('U', 'T', 1.0, root), matrix_buffer(layout), size(root, 1) - 1
    places = push!(collect(0:(count - 1)), layout.size - 1)
    for k in eachindex(places), j in 1:k
        normal[places[j] * layout.stride + places[k]] = gram[j, k]
    end
    for k in count:(layout.size - 2)
        normal[diagonal(layout, k)] = 1.0
    end
    return packed(normal, layout)
end

"log det N, less the logarithms of the precisions at these `places` that are not flat."
function fixed_logdet(l::Likelihood, seen::Inspection, places::Vector{Int})
    (of_time, of_dm), logdet = whitening(l, seen), 0.0
    for row in eachindex(of_time)
        logdet -= 2 * safe_log(row <= length(seen.time) ? of_time[row] : of_dm[row])
    end
    for place in places
        precision = precision_at(l, place).number
        precision > 0 && (logdet -= log(precision))
    end
    return logdet
end

function Reduction(l::Likelihood)
    seen = Inspection(l, defaults_of(l.context.handler, l.context.handler.free))
    fixed_sparse, fixed, varied = Int[], Int[], Int[]
    for place in append!(collect((l.layout.size + 1):(l.layout.size + l.layout.sparse)), 1:length(l.basis.dense))
        push!(!has_fixed_prior(l, place) ? varied : place > l.layout.size ? fixed_sparse : fixed, place)
    end
    places, above = vcat(fixed, varied), data_rows(l) + length(fixed_sparse)
    width = length(places) + 1
    sparse, amplitudes = SparseFit(l, seen, fixed_sparse, above + width), zeros(length(fixed_sparse))
    matrix = zeros(above + width, width)
    for j in eachindex(places)
        matrix[:, j] = subtract_fit!(whitened_column(l, seen, places[j], above + width), sparse, amplitudes)
        j <= length(fixed) && (matrix[above + j, j] = sqrt(precision_at(l, places[j]).number))
    end
    matrix[:, width] = subtract_fit!(whitened(l, seen, seen.time, seen.dm, above + width), sparse, amplitudes)
    reflectors = LAPACK.geqrf!(matrix)[2]
    logdet = fixed_logdet(l, seen, vcat(fixed_sparse, fixed)) + sparse_logdet(sparse)
    for j in eachindex(fixed)
        logdet += 2 * log(abs(matrix[j, j]))
    end
    root, layout = zeros(length(varied) + 1, length(varied) + 1), Layout(length(varied), 0, Layer[])
    for k in axes(root, 2), j in 1:k
        root[j, k] = matrix[length(fixed) + j, length(fixed) + k]
    end
    blocks, precisions, projection = PriorBlock[], Node[], Projection[]
    for b in l.basis.blocks
        push!(
            blocks,
            PriorBlock(findfirst(==(b.first + 1), varied)::Int - 1, b.count, b.inputs, b.covariance, b.gradient),
        )
    end
    for place in varied
        push!(precisions, precision_at(l, place))
    end
    if !has_fixed_residuals(l)
        columns = LAPACK.orgqr!(matrix[:, 1:(width - 1)], reflectors[1:(width - 1)])
        push!(projection, Base.invokelatest(Projection, l, seen, sparse, columns, length(fixed))::Projection)
    end
    normal, constant = gram_buffer(root, layout), l.constant - 0.5 * logdet
    return Reduction(layout, root, normal, Precisions(precisions, dimension(l)), blocks, constant, projection)
end
