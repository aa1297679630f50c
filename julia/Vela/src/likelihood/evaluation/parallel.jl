# Threads: across the points of a batch, and across the TOAs of one point where that pays.

@enum Quantity::Int32 LNLIKE LNPRIOR LNPOST

"The least work, in multiply-adds, that is worth a share. A helper that is asleep takes about 10 µs to wake."
const TASK_WORK = 400_000

"What it costs to fetch a moment from another core and add it, likewise."
const COMBINING_WORK = 16

"Roughly the multiply-adds of the pass over the TOAs."
function toa_work(l::Likelihood)
    is_reduced(l) && return 0
    return row_work(l.program) + l.plan.work
end

task_count(work::Int, pieces::Int) = clamp(work ÷ TASK_WORK, 1, max(1, min(pieces, Threads.nthreads())))

"As `lnlike!`, with the blocks shared among `tasks` tasks."
function shared_lnlike!(w::Workspace, l::Likelihood, x::Address, tasks::Int)
    is_within(x, l.lower, l.upper) || return -Inf
    blocks, shares, summed = block_count(l.program), Workspace[w], l.plan.summed
    for _ in 2:tasks
        push!(shares, acquire!(l))
    end
    GC.@preserve l shares share_out(tasks, tasks) do k
        return sum_blocks!(shares[k + 1], l, x, k * blocks ÷ tasks, (k + 1) * blocks ÷ tasks - 1)
    end
    for k in 2:tasks
        other = shares[k]
        GC.@preserve other combine!(start(w.moments), 1.0, 1.0, start(other.moments), first(summed), last(summed) + 1)
        for address in l.program.sums
            w.memory[address] += other.memory[address]
        end
        release!(l, other)
    end
    return finish_lnlike!(w, l, x)
end

@noinline function evaluate!(w::Workspace, l::Likelihood, quantity::Quantity, x::Address, tasks::Int)
    prior = quantity == LNLIKE ? 0.0 : lnprior!(w, l, x)
    (quantity == LNPRIOR || prior == -Inf) && return prior
    return prior + (tasks > 1 ? Base.invokelatest(shared_lnlike!, w, l, x, tasks)::Float64 : quick_lnlike!(w, l, x))
end

"One quantity at one point, on `tasks` tasks."
function evaluate_alone(l::Likelihood, quantity::Quantity, x::Address, tasks::Int)
    w = acquire!(l)
    result = GC.@preserve l w evaluate!(w, l, quantity, x, tasks)
    release!(l, w)
    return result
end

"One quantity at one point, on as many threads as it is worth."
evaluate_point(l::Likelihood, quantity::Quantity, x::Address) = evaluate_alone(
    l,
    quantity,
    x,
    isempty(l.epochs) ? task_count(toa_work(l) - COMBINING_WORK * length(l.plan.summed), block_count(l.program)) : 1,
)

"Call `work(workspace, k)` for `k` in `0:(count - 1)`, on as many threads as it is worth."
function for_each_point(work::F, l::Likelihood, count::Int) where {F}
    tasks, next = task_count(count * (toa_work(l) + l.layout.size^3 ÷ 6), count), Threads.Atomic{Int}(0)
    share_out(tasks, tasks) do _
        w = acquire!(l)
        GC.@preserve l w drain(k -> work(w, k), next, count, tasks)
        return release!(l, w)
    end
    return
end

"One quantity at `count` points, which lie one after another from `points`."
function evaluate_batch!(results::Address, l::Likelihood, quantity::Quantity, points::Address, count::Int)
    for_each_point(l, count) do w, k
        return write1!(results, k, evaluate!(w, l, quantity, at(points, k * dimension(l)), 1))
    end
    return
end
