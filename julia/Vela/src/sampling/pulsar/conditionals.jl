# Two conditional likelihoods, each far cheaper than the whole one. With the white noise held, the spectra change only
# the diagonal of a small dense matrix. With the dense amplitudes held, the white noise and the terms of single epochs
# need only the sparse columns. blocks.jl moves the parameters of each.

"Which of the `count` inputs the `nodes` depend on."
function inputs_of(nodes::Vector{Node}, count::Int)
    found = fill(false, count)
    for node in Graph(nodes).nodes
        node.op == INPUT && (found[position_of(node)] = true)
    end
    return found
end

"A dense layout of the same size as that of `l`."
dense_layout(l::Likelihood) = Layout(length(l.basis.dense), 0, Layer[])

"""
The likelihood as a function of the priors of the dense columns. `matrix` is their normal matrix with the sparse columns
eliminated, `magnitudes` is its diagonal before that, and `constant` is all that does not change. `places` are those
of its columns in the whole likelihood. It borrows the buffers of a `Workspace`.
"""
struct GivenWhiteNoise
    likelihood::Likelihood
    memory::Buffer
    matrix::Buffer
    magnitudes::Vector{Float64}
    constant::Float64
    places::Vector{Int}
    layout::Layout
    factor::Factor
    precisions::Buffer
end

function GivenWhiteNoise(w::Workspace, l::Likelihood, x::Vector{Float64})
    isempty(w.epochs) && return given_by_moments(w, l, x)
    epochs, layout, places = w.epochs[1], l.epochs[1].layout, l.epochs[1].places
    f, matrix = epochs.factor, epochs.inverse
    GC.@preserve l w x begin
        epochs.point = pointer(x)
        constant = l.constant - 0.5 * assemble_epochs!(epochs)
        unsafe_copyto!(start(matrix), start(f.matrix), matrix.length)
    end
    isnan(constant) && return given_by_moments(w, l, x)
    magnitudes = Float64[matrix[diagonal(layout, k)] for k in 0:(layout.size - 1)]
    places = append!(copy(places), fill(l.layout.size, layout.size - length(places))) # the residuals have no prior
    return GivenWhiteNoise(l, w.memory, matrix, magnitudes, constant, places, layout, f, Buffer(layout.size))
end

function given_by_moments(w::Workspace, l::Likelihood, x::Vector{Float64})
    layout, dense, f = l.layout, dense_layout(l), w.factor
    matrix = gradient_buffers!(w, l, gradient_plan(l))[3]
    GC.@preserve l w x begin
        sum_blocks!(w, l, pointer(x), 0, block_count(l.program) - 1)
        assemble!(start(f.matrix), l.plan, start(w.moments))
        magnitudes = Float64[f.matrix[diagonal(layout, k)] for k in 0:(layout.size - 1)]
        add_precisions!(w, l)
        for k in eachindex(magnitudes)
            f.matrix[diagonal(layout, k - 1)] = magnitudes[k]
        end
        reduce_to_dense!(f, layout)
        unsafe_copyto!(start(matrix), start(f.matrix), layout.size * layout.stride)
        logdet = log_product(at(start(f.pivots), layout.size), layout.sparse) -
            log_product(at(start(w.precisions), layout.size), layout.sparse) +
            output(l.program, start(w.memory), layout.size + layout.sparse + 1)
    end
    constant, places = l.constant - 0.5 * logdet, collect(1:dense.size)
    return GivenWhiteNoise(l, w.memory, matrix, magnitudes, constant, places, dense, f, w.precisions)
end

"It is -Inf where the factor has lost its digits. That is mostly at absurd amplitudes, and QR would be dear."
function conditional_lnlike!(c::GivenWhiteNoise, x::Vector{Float64})
    l, f, size = c.likelihood, c.factor, c.layout.size
    GC.@preserve c x begin
        begin_point!(l.program, start(c.memory), pointer(x), length(x))
        unsafe_copyto!(start(f.matrix), start(c.matrix), size * c.layout.stride)
        for k in 0:(size - 1)
            precision = c.memory[l.precision_addresses[c.places[k + 1]]]
            f.matrix[diagonal(c.layout, k)] += precision
            f.diagonal[k], c.precisions[k] = abs(c.magnitudes[k + 1] + precision),
                ifelse(precision == 0, 1.0, precision)
        end
        factorize!(f, c.layout) || return -Inf
        χ², f.pivots[size - 1] = f.pivots[size - 1], 1.0
        return c.constant - 0.5 * (χ² + log_product(start(f.pivots), size) - log_product(start(c.precisions), size))
    end
end

"A draw of the dense amplitudes at the point that `conditional_lnlike!` was last given."
function draw_dense(c::GivenWhiteNoise, stream::Stream)
    drawn, amplitudes = back_substitute!(normals!(stream, c.layout.size), c.factor, c.layout),
        zeros(length(c.likelihood.basis.dense))
    for (k, place) in enumerate(c.places)
        place <= length(amplitudes) && (amplitudes[place] = drawn[k])
    end
    return amplitudes
end

"One TOA's part in the element at `target`: its three weights times these factors. `row` counts within its block."
struct WeightedProduct
    row::Int32
    target::Int32
    time::Float64
    cross::Float64
    dm::Float64
end

WeightedProduct(row::Int, target::Int, a::NTuple{2, Float64}, b::NTuple{2, Float64}) = WeightedProduct(
    (row - 1) % BLOCK,
    target,
    a[1] * b[1],
    a[1] * b[2] + a[2] * b[1],
    a[2] * b[2],
)

"""
What is known beforehand of the likelihood with the dense amplitudes held. `program` gives the weights, the sparse
precisions and log det N, and `residuals` the residuals. `columns` holds the dense columns, with the TOAs above the DMs. `products` has, for each
block of TOAs, those of the sparse columns with each other.
"""
struct SparsePart
    program::Program
    residuals::Program
    layers::Vector{Layer}
    layout::Layout
    columns::Matrix{Float64}
    products::Vector{Vector{WeightedProduct}}
end

function SparsePart(l::Likelihood, x::Vector{Float64})
    count, white = l.program.rows, Weights(l.context.trace.residual, is_wideband(l.context.columns))
    scalars = l.scalars[(l.layout.size + 1):end]
    program = Program(scalars, Node[white.time, white.cross, white.dm], dimension(l), 0, collect(1:count))
    layers, seen, columns = split_into_layers(l.basis), Inspection(l, x), zeros(data_rows(l), length(l.basis.dense))
    for j in axes(columns, 2)
        time, dm = zeros(count), zeros(count)
        add_column!(time, dm, l, seen, j, 1.0)
        copyto!(columns, (j - 1) * data_rows(l) + 1, append!(time, dm), 1, data_rows(l))
    end
    layout, products = Layout(0, l.layout.sparse, layers), [WeightedProduct[] for _ in 1:block_count(program)]
    for a in eachindex(layers), b in 1:a, row in 1:count
        j, k = layers[a].owner[row], layers[b].owner[row]
        j > 0 && k > 0 || continue
        factors = (layers[a].time[row], layers[a].dm[row]), (layers[b].time[row], layers[b].dm[row])
        push!(
            products[cld(row, BLOCK)],
            WeightedProduct(row, layout.entries + entry_at(layout.pattern, j, k), factors...),
        )
    end
    r = l.context.trace.residual
    residuals = Program(Node[], Node[r.time, r.dm], dimension(l), 0, collect(1:count))
    return SparsePart(program, residuals, layers, layout, columns, products)
end

"The likelihood of what some dense amplitudes leave, up to a constant. `products` are those with these residuals."
struct GivenDenseAmplitudes
    part::SparsePart
    products::Vector{Vector{WeightedProduct}}
    memory::Buffer
    factor::Factor
    precisions::Buffer
end

function GivenDenseAmplitudes(l::Likelihood, part::SparsePart, x::Vector{Float64}, amplitudes::Vector{Float64})
    layout, count, left = part.layout, l.program.rows, append!(evaluate(part.residuals, x, 2)[2]...)
    products = [sizehint!(WeightedProduct[], min(count, BLOCK) * (1 + length(part.layers))) for _ in part.products]
    isempty(amplitudes) || BLAS.gemv!('N', -1.0, part.columns, amplitudes, 1.0, view(left, 1:data_rows(l)))
    for row in 1:count
        residual, own = (left[row], left[count + row]), products[cld(row, BLOCK)]
        push!(own, WeightedProduct(row, diagonal(layout, layout.size - 1), residual, residual))
        for layer in part.layers
            (j = layer.owner[row]) == 0 && continue
            target = sparse_row(layout, j) + layout.size - 1
            push!(own, WeightedProduct(row, target, (layer.time[row], layer.dm[row]), residual))
        end
    end
    return GivenDenseAmplitudes(part, products, new_memory(part.program), Factor(layout), Buffer(layout.sparse))
end

@noinline function add_products!(matrix::Address, products::Vector{WeightedProduct}, weights::Address)
    for p in products
        w = at(weights, p.row)
        add1!(matrix, p.target, muladd(p.time, read1(w, 0), muladd(p.cross, read1(w, BLOCK), p.dm * read1(w, 2BLOCK))))
    end
    return
end

function conditional_lnlike!(c::GivenDenseAmplitudes, x::Vector{Float64})
    program, layout, f = c.part.program, c.part.layout, c.factor
    GC.@preserve c x begin
        memory = start(c.memory)
        begin_point!(program, memory, pointer(x), length(x))
        clear!(f.matrix)
        for block in 0:(block_count(program) - 1)
            run_block!(program, memory, block)
            add_products!(start(f.matrix), c.part.products[block + 1], at(memory, program.row_outputs))
            add_products!(start(f.matrix), c.products[block + 1], at(memory, program.row_outputs))
        end
        finish_point!(program, memory)
        for j in 1:layout.sparse
            precision, k = output(program, memory, j), layout.size + j - 1
            f.diagonal[k] = f.matrix[diagonal(layout, k)] += precision
            c.precisions[j - 1] = ifelse(precision == 0, 1.0, precision)
        end
        reduce_to_dense!(f, layout)
        logdet = log_product(at(start(f.pivots), layout.size), layout.sparse) -
            log_product(start(c.precisions), layout.sparse) +
            output(program, memory, layout.sparse + 1)
        return -0.5 * (f.matrix[diagonal(layout, layout.size - 1)] + logdet)
    end
end
