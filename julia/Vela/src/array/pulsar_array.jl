# The posterior of an array: a sum over its pulsars, and a term for the correlations between them.

"One task's memory for an array. The first correlated point fills `joint`."
mutable struct ArrayWork
    members::Vector{MemberWork}
    merged::Vector{MemberWork}
    common::PrecisionWork
    prior_memory::Buffer
    prior_gradient_memory::Buffer
    joint::Vector{JointWork}
end

"""
A point has each pulsar's own parameters, and then those of the common process. `common` gives the precisions
of the common amplitudes at the first member's point. `cosines` are those of the angles between the pulsars.
`merged` has each member with its `merged_likelihood`.
"""
struct PulsarArray
    members::Vector{Member}
    merged::Vector{Member}
    frequencies::Vector{Float64}
    common::Precisions
    cosines::Matrix{Float64}
    correlations::Correlations
    prior::JointPrior
    prior_gradient::Program
    idle::Vector{ArrayWork}
    lock::Threads.SpinLock
end

"The kernel of each of the `likelihoods` ends with one `CommonProcess`, whose `shared` free parameters come last."
function PulsarArray(likelihoods::Vector{Likelihood}, shared::Int, kind::Overlap)
    members, priors, directions = Member[], Prior[], NTuple{3, Float64}[]
    own = sum(dimension(l) - shared for l in likelihoods)
    for l in likelihoods
        count = dimension(l) - shared
        push!(members, Member(l, vcat(length(priors) .+ (1:count), own .+ (1:shared))))
        append!(priors, l.prior.priors[1:count])
        push!(directions, sky_direction(l))
    end
    first = likelihoods[1]
    prior = JointPrior(append!(priors, first.prior.priors[(end - shared + 1):end]))
    nodes = Node[amplitude.precision for amplitude in first.basis.amplitudes if amplitude.group == COMMON_GROUP]
    cosines = Float64[clamp(dot3(a, b), -1.0, 1.0) for a in directions, b in directions]
    return PulsarArray(
        members,
        Member[Member(merged_likelihood(member.likelihood), member.places) for member in members],
        frequencies(first.context.kernels[end].components[end]),
        Precisions(nodes, dimension(first)),
        cosines,
        Correlations(kind, cosines),
        prior,
        Program(pull_back(Node[prior.density], Node[Node(1.0)], own + shared), Node[], own + shared, 0, Int[]),
        ArrayWork[],
        Threads.SpinLock(),
    )
end

"The same array under other correlations. The two share their data and their memory."
PulsarArray(p::PulsarArray, kind::Overlap) = PulsarArray(
    p.members,
    p.merged,
    p.frequencies,
    p.common,
    p.cosines,
    Correlations(kind, p.cosines),
    p.prior,
    p.prior_gradient,
    p.idle,
    p.lock,
)

dimension(p::PulsarArray) = length(p.prior.lower)
is_correlated(p::PulsarArray) = p.correlations.kind != UNCORRELATED

function acquire!(p::PulsarArray)
    lock(p.lock)
    w = isempty(p.idle) ? nothing : pop!(p.idle)
    unlock(p.lock)
    w === nothing || return w
    layouts = [working_layout(member.likelihood) for member in p.members]
    shared = matrix_buffer(Layout(maximum(layout.size for layout in layouts) - 1, 0, Layer[]))
    members = MemberWork[MemberWork(member, p.common.count, shared) for member in p.members]
    merged = copy(members)
    for a in eachindex(merged)
        p.merged[a].likelihood === p.members[a].likelihood || (merged[a] = MemberWork(p.merged[a], 0, shared))
    end
    return ArrayWork(
        members,
        merged,
        PrecisionWork(p.common),
        new_memory(p.prior.program),
        new_memory(p.prior_gradient),
        JointWork[],
    )
end

function release!(p::PulsarArray, w::ArrayWork)
    lock(p.lock)
    push!(p.idle, w)
    unlock(p.lock)
    return
end

"`work(w)` with a workspace that no other task has."
function with_workspace(work::F, p::PulsarArray) where {F}
    w = acquire!(p)
    result = GC.@preserve p w work(w)
    release!(p, w)
    return result
end

"How many tasks one point is worth."
member_tasks(p::PulsarArray) = task_count(
    sum(member_work(member.likelihood) for member in p.members),
    length(p.members),
)

lnprior!(w::ArrayWork, p::PulsarArray, x::Vector{Float64}) = GC.@preserve x lnprior!(
    w.prior_memory,
    p.prior,
    pointer(x),
)

"The log-likelihood without correlations. It leaves in `w` the common precisions, and if `kept` the factors."
function uncorrelated_lnlike!(w::ArrayWork, x::Vector{Float64}, tasks::Int, kept::Bool)
    share_out(k -> member_lnlike!(w.members[k + 1], x, kept || tasks > 1), length(w.members), tasks)
    find_precisions!(w.common, pointer(w.members[1].point))
    return sum(member.lnlike for member in w.members)
end

"The same, and quicker where it need leave nothing."
function merged_lnlike!(w::ArrayWork, x::Vector{Float64}, tasks::Int)
    share_out(k -> member_lnlike!(w.merged[k + 1], x, tasks > 1), length(w.merged), tasks)
    return sum(member.lnlike for member in w.merged)
end

"What the correlations add to a finite `uncorrelated_lnlike!`."
function correlation_term!(w::ArrayWork, p::PulsarArray)
    is_correlated(p) || return 0.0
    isempty(w.joint) && push!(w.joint, JointWork(length(p.members), p.common.count))
    term = correlation_term!(w.joint[1], w.members, w.common, p.correlations)
    return isfinite(term) ? term : -Inf
end

"One quantity at one point, with the pulsars shared among `tasks` tasks."
function evaluate!(w::ArrayWork, p::PulsarArray, quantity::Quantity, x::Vector{Float64}, tasks::Int)
    prior = quantity == LNLIKE ? 0.0 : lnprior!(w, p, x)
    (quantity == LNPRIOR || prior == -Inf) && return prior
    is_correlated(p) || return prior + merged_lnlike!(w, x, tasks)
    lnlike = uncorrelated_lnlike!(w, x, tasks, false)
    return lnlike == -Inf ? lnlike : prior + (lnlike + correlation_term!(w, p))
end

"The log-likelihood, and in each member its part of the gradient. A pulsar is finished while it is in the cache."
function uncorrelated_gradients!(w::ArrayWork, x::Vector{Float64}, tasks::Int)
    share_out(length(w.merged), tasks) do k
        return member_lnlike!(w.merged[k + 1], x, tasks > 1) > -Inf && member_gradient!(w.merged[k + 1])
    end
    return sum(member.lnlike for member in w.merged)
end

"The same with correlations, for which every pulsar must wait for the others."
function correlated_gradients!(w::ArrayWork, p::PulsarArray, x::Vector{Float64}, tasks::Int)
    lnlike, first = uncorrelated_lnlike!(w, x, tasks, true), w.members[1]
    lnlike > -Inf && (lnlike += correlation_term!(w, p))
    lnlike == -Inf && return lnlike
    pull_back_correlations!(w.joint[1], w.members, w.common, p.correlations)
    share_out(k -> member_gradient!(w.members[k + 1]), length(w.members), tasks)
    pull_back_precisions!(pointer(first.gradient), w.common, pointer(first.point))
    return lnlike
end

"The log-posterior at `x`; its gradient goes to `gradient`, and is zero where the posterior is."
function lnpost_and_gradient!(gradient::Vector{Float64}, w::ArrayWork, p::PulsarArray, x::Vector{Float64}, tasks::Int)
    fill!(gradient, 0.0)
    lnpost = lnprior!(w, p, x)
    lnpost == -Inf && return lnpost
    lnpost += is_correlated(p) ? correlated_gradients!(w, p, x, tasks) : uncorrelated_gradients!(w, x, tasks)
    lnpost == -Inf && return lnpost
    for work in (is_correlated(p) ? w.members : w.merged), k in eachindex(work.gradient)
        gradient[work.member.places[k]] += work.gradient[k]
    end
    GC.@preserve gradient x begin
        begin_point!(p.prior_gradient, start(w.prior_gradient_memory), pointer(x), length(x))
        add_outputs!(pointer(gradient), p.prior_gradient, start(w.prior_gradient_memory))
    end
    return lnpost
end

"Call `work(workspace, k, tasks)` for `k` in `1:count`. The threads share the points, or the pulsars of a single one."
function for_each_point(work::F, p::PulsarArray, count::Int) where {F}
    tasks = count == 1 ? member_tasks(p) : 1
    share_out(k -> with_workspace(w -> work(w, k + 1, tasks), p), count, min(count, Threads.nthreads()))
    return
end
