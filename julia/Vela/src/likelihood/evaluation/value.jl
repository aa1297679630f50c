"The memory that one task needs for one point."
mutable struct Workspace
    memory::Buffer
    moments::Buffer # and after them the scratch of the interpolated sums
    factor::Factor
    precisions::Buffer
    prior_memory::Buffer
    blocks::Vector{BlockWork}
    gradient::Vector{Buffer}     # filled by the first gradient
    reduced::Vector{ReducedWork} # one, or none
    epochs::Vector{EpochWork}    # likewise
    thread::Int                  # the last that used it, and so may have it in its caches
end

"Workspaces that no task is using."
struct WorkspacePool
    idle::Vector{Workspace}
    lock::Threads.SpinLock
end

"""
The likelihood of one model and its data, ready to evaluate.

`program` gives the weights of the moments, log det N, and each amplitude's prior precision.
`places` holds, for each amplitude, its place on the diagonal of the normal matrix (from 1), or 0 if
it has no column; `precision_addresses` holds, for each place, where the program leaves its precision.
Where there is a `reduction`, it gives the value and the gradient, and the rest serves to inspect a point.
So do any `epochs`, except at a point where they lose their digits.
"""
mutable struct Likelihood
    context::KernelContext
    basis::Basis
    table::ShapeTable
    layout::Layout
    order::Vector{Int}
    plan::MomentPlan
    scalars::Vector{Node}
    program::Program
    table_values::Buffer
    ahead::Vector{Vector{Address}}
    places::Vector{Int}
    precision_addresses::Vector{Int}
    constant::Float64
    lower::Vector{Float64}
    upper::Vector{Float64}
    prior::JointPrior
    reduction::Vector{Reduction} # one, or none
    epochs::Vector{EpochForm}    # likewise
    pool::WorkspacePool
    extras::Dict{Symbol, Any} # what only some uses need, built on demand
    lock::ReentrantLock
end

function Likelihood(context::KernelContext, basis::Basis, prior::JointPrior)
    count, wideband, residual = length(basis.times), is_wideband(context.columns), context.trace.residual
    layers, table, white = split_into_layers(basis), ShapeTable(basis), Weights(residual, wideband)
    layout, order = Layout(basis, layers), visiting_order(layers, basis.times, length(basis.sparse))
    plan = MomentPlan(basis, table, layers, layout, order, white, Carrier(residual.time, residual.dm))
    places = zeros(Int, length(basis.amplitudes))
    for k in eachindex(basis.dense)
        places[basis.dense[k].amplitude] = k
    end
    for k in eachindex(basis.sparse)
        places[basis.sparse[k].amplitude] = layout.size + k
    end
    # The padding has unit precision and the residuals have none. log det N comes last.
    scalars, flat = fill(Node(1.0), layout.size + layout.sparse), 0
    scalars[layout.size] = Node(0.0)
    for k in eachindex(places)
        places[k] == 0 && continue
        scalars[places[k]] = basis.amplitudes[k].precision
        flat += is_flat(basis.amplitudes[k])
    end
    push!(scalars, log_sum_over_toas(white.determinant))
    lower, upper = Float64[], Float64[]
    for k in context.handler.free
        push!(lower, context.handler.parameters[k].lower)
        push!(upper, context.handler.parameters[k].upper)
    end
    program = Program(scalars, plan.outputs, length(lower), 0, order)
    values = tabulate(table, basis.times, order, false)
    return Likelihood(
        context,
        basis,
        table,
        layout,
        order,
        plan,
        scalars,
        program,
        values,
        lookahead(program, plan, values, table_width(table), false),
        places,
        program.outputs[1:(end - 1)],
        -0.5 * log(2π) * ((wideband ? 2 : 1) * count - flat),
        lower,
        upper,
        prior,
        Reduction[],
        EpochForm[],
        WorkspacePool(Workspace[], Threads.SpinLock()),
        Dict{Symbol, Any}(),
        ReentrantLock(),
    )
end

dimension(l::Likelihood) = length(l.lower)
is_reduced(l::Likelihood) = !isempty(l.reduction)

"`build(l)`, made once and kept under `key`."
function on_demand(@nospecialize(build), l::Likelihood, key::Symbol)
    lock(l.lock)
    try
        haskey(l.extras, key) || (l.extras[key] = build(l))
        return l.extras[key]
    finally
        unlock(l.lock)
    end
end

@noinline new_workspace(l::Likelihood) = Workspace(
    new_memory(l.program),
    Buffer(l.plan.count + MOST_NODES),
    Factor(l.layout),
    Buffer(l.layout.size + l.layout.sparse),
    new_memory(l.prior.program),
    block_works(l.basis, l.layout),
    Buffer[],
    is_reduced(l) ? ReducedWork[Base.invokelatest(ReducedWork, l.reduction[1])::ReducedWork] : ReducedWork[],
    isempty(l.epochs) ? EpochWork[] : EpochWork[Base.invokelatest(EpochWork, l.epochs[1])::EpochWork],
    0,
)

"A workspace for this task alone, until it is given back with `release!`."
function acquire!(l::Likelihood)
    idle, thread = l.pool.idle, Threads.threadid()
    lock(l.pool.lock)
    k = something(findlast(w -> w.thread == thread, idle), length(idle))
    found = k == 0 ? nothing : popat!(idle, k)
    unlock(l.pool.lock)
    workspace = found === nothing ? new_workspace(l) : found
    workspace.thread = thread
    return workspace
end

function release!(l::Likelihood, w::Workspace)
    lock(l.pool.lock)
    push!(l.pool.idle, w)
    unlock(l.pool.lock)
    return
end

"Where a block of TOAs begins in either form of the shape table."
@inline table_block(l::Likelihood, values::Buffer, block::Int) = at(start(values), block * BLOCK * table_width(l.table))

"Work out the moments and sums of the blocks `first:last`."
@noinline function sum_blocks!(w::Workspace, l::Likelihood, x::Address, first::Int, last::Int)
    program, memory = l.program, start(w.memory)
    begin_point!(program, memory, x, dimension(l))
    set_zeros!(at(start(w.moments), l.plan.summed.start), length(l.plan.summed))
    for block in first:last
        run_block!(program, memory, block, l.ahead[block + 1])
        weights, table = at(memory, program.row_outputs), table_block(l, l.table_values, block)
        add_moments!(start(w.moments), l.plan, block, weights, table)
    end
    return
end

"Add the prior precisions to the diagonal of the normal matrix, and keep a copy of both."
@noinline function add_precisions!(w::Workspace, l::Likelihood)
    matrix, memory, layout, addresses = start(w.factor.matrix), start(w.memory), l.layout, l.precision_addresses
    magnitudes, precisions = start(w.factor.diagonal), start(w.precisions)
    for k in 0:(length(addresses) - 1)
        precision, place = read1(memory, @inbounds addresses[k + 1]), diagonal(layout, k)
        element = read1(matrix, place) + precision
        write1!(matrix, place, element)
        write1!(magnitudes, k, abs(element))
        write1!(precisions, k, ifelse(precision == 0, 1.0, precision))
    end
    return
end

"Σ log of the `count` numbers at `p`."
function log_product(p::Address, count::Int)
    sum = 0.0
    for block in 0:(cld(count, BLOCK) - 1)
        sum += log_sum(Source(at(p, block * BLOCK), WIDTH), min(BLOCK, count - block * BLOCK))
    end
    return sum
end

"Equation 12 of the paper by the Woodbury identity, from the moments in `w`."
@noinline function finish_lnlike!(w::Workspace, l::Likelihood, x::Address)
    f, layout = w.factor, l.layout
    assemble!(start(f.matrix), l.plan, start(w.moments))
    whiten_blocks!(w.blocks, start(f.matrix), x)
    add_precisions!(w, l)
    count = layout.size + layout.sparse
    if factorize!(f, layout) || !fits_orthogonal(l)
        χ² = f.pivots[layout.size - 1]
        f.pivots[layout.size - 1] = 1.0
        misfit = χ² + log_product(start(f.pivots), count)
    else
        misfit = Base.invokelatest(orthogonal_misfit, l, w, x)::Float64
    end
    logdet_white = output(l.program, start(w.memory), count + 1)
    result = l.constant - 0.5 * (misfit + logdet_white - log_product(start(w.precisions), count))
    return isfinite(result) ? result : -Inf
end

"The log-likelihood at the point that `x` points to. The caller keeps `l`, `w` and the point alive."
function lnlike!(w::Workspace, l::Likelihood, x::Address)
    is_within(x, l.lower, l.upper) || return -Inf
    sum_blocks!(w, l, x, 0, block_count(l.program) - 1)
    return finish_lnlike!(w, l, x)
end

"Whether the last point in `w` was worked out by epochs."
went_by_epochs(w::Workspace) = !isempty(w.epochs) && !isnan(w.epochs[1].lnlike)

"As `lnlike!`, through the reduction or the epochs if there are any."
function quick_lnlike!(w::Workspace, l::Likelihood, x::Address)
    is_reduced(l) || !isempty(w.epochs) || return lnlike!(w, l, x)
    is_within(x, l.lower, l.upper) || return -Inf
    for epochs in w.epochs
        epochs.point = x
        Base.invokelatest(epoch_lnlike!, epochs)
        return went_by_epochs(w) ? epochs.lnlike : lnlike!(w, l, x)
    end
    reduced = w.reduced[1]
    reduced.point = x
    Base.invokelatest(reduced_lnlike!, reduced)
    return reduced.lnlike
end

lnprior!(w::Workspace, l::Likelihood, x::Address) = lnprior!(w.prior_memory, l.prior, x)
