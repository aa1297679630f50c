# The gradient runs the likelihood backwards: the selected inverse gives the derivatives by the
# normal matrix, the transposed plan those by the weights, and the pulled-back program the rest.

struct GradientPlan
    program::Program # inputs: the point, then the derivative by each prior precision
    prior::Program
    transposed::Buffer # the shape table
    ahead::Vector{Vector{Address}}
end

function GradientPlan(l::Likelihood)
    n, places = dimension(l), length(l.precision_addresses)
    prior = Program(pull_back(Node[l.prior.density], Node[Node(1.0)], n), Node[], n, 0, Int[])
    is_reduced(l) && return GradientPlan(Program(Node[], Node[], n, 0, Int[]), prior, Buffer(0), Vector{Address}[])
    seeds = push!(input_nodes(n + 1, places), Node(-0.5))
    for k in eachindex(l.plan.outputs)
        push!(seeds, -row_input(k)) # they come from Z, which is the derivative negated
    end
    gradient = pull_back(append!(copy(l.scalars), l.plan.outputs), seeds, n)
    program = Program(gradient, Node[], n + places, length(l.plan.outputs), l.order)
    transposed = tabulate(l.table, l.basis.times, l.order, true)
    return GradientPlan(program, prior, transposed, lookahead(program, l.plan, transposed, table_width(l.table), true))
end

gradient_plan(l::Likelihood) = on_demand(GradientPlan, l, :gradient)::GradientPlan

"The memories of the two programs, the selected inverse and its scratch."
function gradient_buffers!(w::Workspace, l::Likelihood, plan::GradientPlan)
    if isempty(w.gradient)
        push!(w.gradient, new_memory(plan.program), new_memory(plan.prior), matrix_buffer(l.layout), Buffer(4 * WIDTH))
    end
    return w.gradient[1], w.gradient[2], w.gradient[3], w.gradient[4]
end

"Add the outputs of a program that has seen all its TOAs to `gradient`."
function add_outputs!(gradient::Address, program::Program, memory::Address)
    finish_point!(program, memory)
    for k in eachindex(program.outputs)
        add1!(gradient, k - 1, output(program, memory, k))
    end
    return
end

"The log-posterior at `x`; its gradient goes to `gradient`, and is zero where the posterior is."
@noinline function lnpost_and_gradient!(gradient::Address, w::Workspace, l::Likelihood, plan::GradientPlan, x::Address)
    n = dimension(l)
    for k in 0:(n - 1)
        write1!(gradient, k, 0.0)
    end
    lnpost = evaluate!(w, l, LNPOST, x, 1)
    lnpost == -Inf && return lnpost
    add_lnlike_gradient!(gradient, w, l, plan, x)
    memory = start(gradient_buffers!(w, l, plan)[2])
    begin_point!(plan.prior, memory, x, n)
    add_outputs!(gradient, plan.prior, memory)
    return lnpost
end

"Add the gradient of the log-likelihood, whose value `quick_lnlike!` has just worked out in `w`."
@noinline function add_lnlike_gradient!(gradient::Address, w::Workspace, l::Likelihood, plan::GradientPlan, x::Address)
    for reduced in w.reduced
        reduced.gradient = gradient
        Base.invokelatest(add_reduced_gradient!, reduced)
        return
    end
    if went_by_epochs(w)
        w.epochs[1].gradient = gradient
        Base.invokelatest(add_epoch_gradient!, w.epochs[1])
        return
    end
    n, layout, program = dimension(l), l.layout, plan.program
    buffer, _, Z, scratch = gradient_buffers!(w, l, plan)
    memory = start(buffer)
    selected_inverse!(Z, w.factor, layout, 1.0, scratch)
    pull_back_blocks!(gradient, w.blocks, start(Z))
    # An element above the diagonal stands for two, so the derivative is -Z there and -Z/2 on it.
    @inbounds for k in 0:(layout.size + layout.sparse - 1)
        Z[diagonal(layout, k)] *= 0.5
        buffer[n + k] = 0.5 / w.precisions[k] - Z[diagonal(layout, k)]
    end
    clear!(w.moments)
    disassemble!(start(w.moments), l.plan, start(Z))
    begin_point!(program, memory, x, n)
    seeds = at(memory, program.row_inputs)
    for block in 0:(block_count(program) - 1)
        for k in 0:(length(l.plan.outputs) - 1)
            set_zeros!(at(seeds, k * BLOCK), round_up(block_rows(program, block), WIDTH))
        end
        transposed = table_block(l, plan.transposed, block)
        spread_moments!(seeds, l.plan, block, start(w.moments), transposed, table_width(l.table))
        run_block!(program, memory, block, plan.ahead[block + 1])
    end
    add_outputs!(gradient, program, memory)
    return
end

"The log-posterior and its gradient at `count` points, which lie one after another, as do the gradients."
function gradient_batch!(results::Address, gradients::Address, l::Likelihood, points::Address, count::Int)
    plan, n = gradient_plan(l), dimension(l)
    for_each_point(l, count) do w, k
        return write1!(results, k, lnpost_and_gradient!(at(gradients, k * n), w, l, plan, at(points, k * n)))
    end
    return
end
