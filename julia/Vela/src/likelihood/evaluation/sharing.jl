# Pieces of work, shared between the caller and helper tasks.

"How many nanoseconds a thread with nothing to do stays awake. Waking one costs as much as several small points."
const PATIENCE = 500_000

"Keep the thread until `is_over()`, and return whether that came about within `PATIENCE`."
@inline function stay_awake(is_over::F) where {F}
    began, turns = time_ns(), 0
    while !is_over()
        ccall(:jl_cpu_pause, Cvoid, ())
        (turns += 1) % 16 == 0 || continue
        time_ns() - began < PATIENCE || return false
        GC.safepoint()
        # the thread that is waited for may be on this core
        @static Sys.isunix() && ccall(:sched_yield, Cint, ())
    end
    return true
end

"""
`work[](k)` for `k` in `0:(count - 1)`. `next` is the first that nobody has taken, and `left` counts the unfinished.
The first piece that has `failed` leaves its `error`.
"""
mutable struct Job
    const work::Base.RefValue{Any}
    const count::Int
    const finished::Base.Event
    const error::Base.RefValue{Any}
    @atomic next::Int
    @atomic left::Int
    @atomic failed::Bool
end

Job(@nospecialize(work), count::Int) = Job(Ref{Any}(work), count, Base.Event(), Ref{Any}(), 0, count, false)

const NO_JOB = Job(nothing, 0)

"""
Where helpers that are awake find the latest job, which is far quicker than starting a task. Each of them is counted
as `idle`, until a caller makes it `booked`. Others are `starting`, and wait for a thread.
"""
mutable struct Board
    @atomic job::Job
    @atomic idle::Int
    @atomic booked::Int
    @atomic starting::Int
end

const BOARD = Board(NO_JOB, 0, 0, 0)

"Take one from a count of the board, if there is one."
@inline function take_one!(field::Symbol)
    while (count = getfield(BOARD, field, :acquire)) > 0
        replacefield!(BOARD, field, count, count - 1, :acquire_release, :acquire).success && return true
    end
    return false
end

"Do pieces of a job while there are any. After a failure, the rest are only counted."
@noinline function take_pieces!(work::F, job::Job) where {F}
    done = 0
    while (k = (@atomic job.next += 1) - 1) < job.count
        try
            (@atomic job.failed) || work(k)
        catch error
            (@atomicswap job.failed = true) || (job.error[] = error)
        end
        done += 1
    end
    return done
end

function help()
    @atomic BOARD.starting -= 1
    while true
        job = @atomic BOARD.job
        done = (@atomic job.next) < job.count ? Base.invokelatest(take_pieces!, job.work[], job)::Int : 0
        @atomic BOARD.idle += 1
        done > 0 && (@atomic job.left -= done) == 0 && notify(job.finished)
        while !stay_awake(() -> take_one!(:booked))
            take_one!(:idle) && return
        end
    end
    return
end

@noinline function start_helper()
    @atomic BOARD.starting += 1
    return Threads.@spawn help()
end

is_precompiling() = ccall(:jl_generating_output, Cint, ()) == 1

"""
Call `work(k)` for `k` in `0:(count - 1)` on `tasks` tasks. Each takes the next `k` when it is free, so points outside
the prior leave no thread idle. The helpers then stay awake for the next call.
"""
function share_out(work::F, count::Int, tasks::Int) where {F}
    tasks > 1 || return drain(work, Threads.Atomic{Int}(0), count, 1)
    job = Job(work, count)
    outer = @atomicswap BOARD.job = job
    for _ in 2:tasks
        if take_one!(:idle)
            @atomic BOARD.booked += 1
        elseif (@atomic BOARD.starting) < tasks - 1
            start_helper()
        end
    end
    return finish!(job, take_pieces!(work, job), outer)
end

"Wait for the helpers, even after a failure, since they may be writing to memory that the caller owns."
function finish!(job::Job, done::Int, outer::Job)
    (@atomic job.left -= done) == 0 || stay_awake(() -> (@atomic job.left) == 0) || wait(job.finished)
    @atomicreplace BOARD.job job => ((@atomic outer.left) > 0 ? outer : NO_JOB)
    (@atomic job.failed) && throw(job.error[])
    return
end

"""
Call `work(k)` for each `k` below `count` that none of the other `tasks` takes from `next`. To take some is slow while
another core has the counter, so a task takes many while many are left.
"""
@noinline function drain(work::F, next::Threads.Atomic{Int}, count::Int, tasks::Int) where {F}
    stop = 0
    while stop < count
        taken = max((count - next[]) ÷ (4 * tasks), 1)
        stop = Threads.atomic_add!(next, taken) + taken
        for k in (stop - taken):(min(stop, count) - 1)
            work(k)
        end
    end
    return
end

"""
Call `work(k, step)` for each of the `steps` in order, for each `k` in `1:count`, on `tasks` tasks. A free task takes
the next step of the free `k` that is furthest behind, so all end together however their steps differ in cost.
"""
function share_in_turns(work::F, count::Int, steps::UnitRange{Int}, tasks::Int) where {F}
    next, guard, taken = fill(first(steps), count), Threads.SpinLock(), typemax(Int)
    share_out(tasks, tasks) do _
        while true
            lock(guard)
            step, k = findmin(next)
            next[k] = taken
            unlock(guard)
            step <= last(steps) || return
            work(k, step)
            lock(guard)
            next[k] = step + 1
            unlock(guard)
        end
    end
    return
end
