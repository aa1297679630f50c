# With the white noise fixed, only the priors of some columns change from point to point. The other
# columns are marginalised once (see `reduction.jl`), and a point factorises the small matrix that is left.

"Prior precisions as a program, and its pull-back, whose inputs are the point and then the derivative by each."
struct Precisions
    count::Int
    inputs::Int
    program::Program
    gradient::Program
end

function Precisions(nodes::Vector{Node}, inputs::Int)
    count = length(nodes)
    gradient = Program(pull_back(nodes, input_nodes(inputs + 1, count), inputs), Node[], inputs + count, 0, Int[])
    return Precisions(count, inputs, Program(nodes, Node[], inputs, 0, Int[]), gradient)
end

"One task's memory for `Precisions`."
struct PrecisionWork
    source::Precisions
    values::Buffer
    memory::Buffer
    gradient_memory::Buffer
end

PrecisionWork(p::Precisions) = PrecisionWork(p, Buffer(p.count), new_memory(p.program), new_memory(p.gradient))

function find_precisions!(work::PrecisionWork, x::Address)
    p, memory = work.source, start(work.memory)
    begin_point!(p.program, memory, x, p.inputs)
    for k in 1:p.count
        write1!(start(work.values), k - 1, output(p.program, memory, k))
    end
    return
end

"Record the derivative by the `k`th precision, from zero."
@inline set_slope!(work::PrecisionWork, k::Int, slope::Float64) = work.gradient_memory[work.source.inputs + k] = slope

"Add to `gradient` what comes through the precisions, once each has its slope."
function pull_back_precisions!(gradient::Address, work::PrecisionWork, x::Address)
    p, memory = work.source, start(work.gradient_memory)
    begin_point!(p.gradient, memory, x, p.inputs)
    add_outputs!(gradient, p.gradient, memory)
    return
end

"""
How residuals that depend on the point, as under a sampled dip, reach a `Reduction`. `program` gives them
whitened, in `parts` outputs. `columns` is the Q of the reduction's QR factorisation, whose first `fixed`
columns are those that were marginalised.
"""
struct Projection
    program::Program
    gradient::Program
    parts::Int
    sparse::SparseFit
    columns::Matrix{Float64}
    fixed::Int
end

"""
`root` is upper triangular, and its Gram matrix, which `normal` holds packed, is [V y]ᵀC⁻¹[V y]. V are
the columns with changing priors, and C is the covariance of everything else. `constant` holds C's determinant.
"""
struct Reduction
    layout::Layout
    root::Matrix{Float64}
    normal::Buffer
    precisions::Precisions
    blocks::Vector{PriorBlock}
    constant::Float64
    projection::Vector{Projection} # one, or none
end

"One task's memory for a `Projection`. `projected` is Qᵀ times the whitened `residuals`."
struct ProjectionWork
    source::Projection
    memory::Buffer
    gradient_memory::Buffer
    residuals::Vector{Float64}
    amplitudes::Vector{Float64}
    projected::Vector{Float64}
end

ProjectionWork(p::Projection) = ProjectionWork(
    p,
    new_memory(p.program),
    new_memory(p.gradient),
    zeros(size(p.columns, 1)),
    zeros(p.sparse.layout.sparse),
    zeros(size(p.columns, 2)),
)

"""
One task's memory for a `Reduction`. `last_column` is that of the root at the point. The last three fields
carry the arguments and the result through `invokelatest`, as in `BlockWork`.
"""
mutable struct ReducedWork
    reduction::Reduction
    factor::Factor
    inverse::Buffer
    scratch::Buffer
    precisions::PrecisionWork
    blocks::Vector{BlockWork}
    projection::Vector{ProjectionWork}
    last_column::Vector{Float64}
    point::Address
    gradient::Address
    lnlike::Float64
end

ReducedWork(r::Reduction) = ReducedWork(
    r,
    Factor(r.layout),
    isempty(r.blocks) ? Buffer(0) : matrix_buffer(r.layout),
    Buffer(INVERSE_ROWS * r.layout.stride),
    PrecisionWork(r.precisions),
    BlockWork[BlockWork(block, r.layout) for block in r.blocks],
    ProjectionWork[ProjectionWork(p) for p in r.projection],
    r.root[:, end],
    C_NULL,
    C_NULL,
    0.0,
)

"Work out the residuals at the point, and from them the last column of the root and of the normal matrix."
function project_residuals!(w::ReducedWork)
    work, r = w.projection[1], w.reduction
    p, memory, y, count = work.source, start(work.memory), fill!(work.residuals, 0.0), r.precisions.count
    fetch_rows!(pointer(y), p.parts, p.program, memory, w.point, r.precisions.inputs)
    BLAS.gemv!('T', 1.0, p.columns, subtract_fit!(y, p.sparse, work.amplitudes), 0.0, work.projected)
    copyto!(w.last_column, 1, work.projected, p.fixed + 1, count)
    w.last_column[end] = safe_sqrt(abs(sum(abs2, y) - sum(abs2, work.projected)))
    last = r.layout.size - 1
    for k in 1:count
        sum = 0.0
        @inbounds @simd for j in 1:k
            sum += r.root[j, k] * w.last_column[j]
        end
        w.factor.matrix[(k - 1) * r.layout.stride + last] = sum
    end
    w.factor.matrix[diagonal(r.layout, last)] = sum(abs2, w.last_column)
    return
end

"Add to the gradient what comes through the residuals: the derivative by them is what the mean leaves of them, negated."
function pull_back_residuals!(w::ReducedWork)
    work, r = w.projection[1], w.reduction
    p, memory, y, explained = work.source, start(work.gradient_memory), work.residuals, work.projected
    fill!(view(explained, (p.fixed + 1):length(explained)), 0.0)
    for k in 1:r.precisions.count
        mean = -(isempty(w.blocks) ? w.factor.matrix : w.inverse)[(k - 1) * r.layout.stride + r.layout.size - 1]
        @inbounds @simd for j in 1:k
            explained[p.fixed + j] += r.root[j, k] * mean
        end
    end
    BLAS.gemv!('N', 1.0, p.columns, explained, -1.0, y)
    feed_rows!(pointer(y), p.parts, p.gradient, memory, w.point, r.precisions.inputs)
    add_outputs!(w.gradient, p.gradient, memory)
    return
end

"Make the factor again, by a QR factorisation of the root above the priors, which loses half as many digits."
function factorize_root!(w::ReducedWork)
    r, f, count = w.reduction, w.factor, w.reduction.precisions.count
    stacked = vcat(r.root, zeros(count, count + 1))
    stacked[1:(count + 1), end] = w.last_column
    for work in w.blocks
        whiten_columns!(stacked, count + 1, collect(1:count), work)
    end
    for k in 1:count
        stacked[count + 1 + k, k] = safe_sqrt(w.precisions.values[k - 1])
    end
    LAPACK.geqrf!(stacked)
    places = push!(collect(0:(count - 1)), r.layout.size - 1)
    for j in eachindex(places)
        f.pivots[places[j]], f.inverses[places[j]] = stacked[j, j]^2, 1 / abs(stacked[j, j])
        for k in j:length(places)
            f.matrix[places[j] * r.layout.stride + places[k]] = flipsign(stacked[j, k], stacked[j, j])
        end
    end
    return
end

function reduced_lnlike!(w::ReducedWork)
    r, f = w.reduction, w.factor
    layout, count, matrix = r.layout, r.precisions.count, start(f.matrix)
    source = start(r.normal)
    for k in 0:(layout.size - 1), strip in (k >> 3):((layout.size >> 3) - 1)
        write8!(matrix, k * layout.stride + WIDTH * strip, read8(source, 0))
        source = at(source, WIDTH)
    end
    isempty(w.projection) || Base.invokelatest(project_residuals!, w)
    whiten_blocks!(w.blocks, matrix, w.point)
    find_precisions!(w.precisions, w.point)
    @inbounds for k in 0:(layout.size - 1)
        k < count && add1!(matrix, diagonal(layout, k), w.precisions.values[k])
        f.diagonal[k] = abs(read1(matrix, diagonal(layout, k)))
    end
    factorize!(f, layout) || Base.invokelatest(factorize_root!, w)
    logdet = log_product(start(f.pivots), count) - log_product(start(w.precisions.values), count)
    result = r.constant - 0.5 * (f.pivots[layout.size - 1] + logdet)
    w.lnlike = isfinite(result) ? result : -Inf
    return
end

"Add the gradient at the point of the last `reduced_lnlike!`. Only a full prior covariance needs all of Z."
function add_reduced_gradient!(w::ReducedWork)
    r, Z = w.reduction, w.inverse
    whole = !isempty(w.blocks)
    whole ? selected_inverse!(Z, w.factor, r.layout, 1.0, w.scratch) : invert_factor!(w.factor, r.layout, w.scratch)
    for k in 0:(r.precisions.count - 1)
        moment = whole ? Z[diagonal(r.layout, k)] : w.factor.diagonal[k]
        set_slope!(w.precisions, k, 0.5 * (1 / w.precisions.values[k] - moment))
    end
    pull_back_precisions!(w.gradient, w.precisions, w.point)
    pull_back_blocks!(w.gradient, w.blocks, start(Z))
    isempty(w.projection) || Base.invokelatest(pull_back_residuals!, w)
    return
end
