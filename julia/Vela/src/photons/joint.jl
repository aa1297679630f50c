"The likelihood of a pulsar's photons and of any TOAs. It is evaluated as a `Likelihood` is."
struct JointLikelihood
    photons::PhotonLikelihood
    toas::Vector{Likelihood} # one, or none
    handler::ParamHandler
    lower::Vector{Float64}
    upper::Vector{Float64}
    prior::JointPrior
    prior_gradient::Program
    extras::Dict{Symbol, Any} # what only some uses need, built on demand
    lock::ReentrantLock
end

function JointLikelihood(photons::Photons, toas::Vector{Likelihood}, handler::ParamHandler, priors::Vector{Prior})
    prior, free = JointPrior(priors), handler.parameters[handler.free]
    return JointLikelihood(
        PhotonLikelihood(photons, handler),
        toas,
        handler,
        Float64[info.lower for info in free],
        Float64[info.upper for info in free],
        prior,
        Program(pull_back(Node[prior.density], Node[Node(1.0)], length(free)), Node[], length(free), 0, Int[]),
        Dict{Symbol, Any}(),
        ReentrantLock(),
    )
end

const AnyLikelihood = Union{Likelihood, JointLikelihood}

dimension(l::JointLikelihood) = length(l.lower)

handler_of(l::Likelihood) = l.context.handler
handler_of(l::JointLikelihood) = l.handler

"The likelihood of the TOAs alone."
toa_likelihood(l::Likelihood) = l
toa_likelihood(l::JointLikelihood) = isempty(l.toas) ?
    throw(ArgumentError("This model has photons and no TOAs, so it has no residuals. Use photon_phases.")) :
    l.toas[1]

on_demand(@nospecialize(build), l::JointLikelihood, key::Symbol) = lock(
    () -> get!(() -> build(l), l.extras, key),
    l.lock,
)

"A quantity without the photons' part."
function without_photons(l::JointLikelihood, quantity::Quantity, x::Address)
    isempty(l.toas) || return evaluate_alone(l.toas[1], quantity, x, 1)
    quantity == LNPRIOR || is_within(x, l.lower, l.upper) || return -Inf
    quantity == LNLIKE && return 0.0
    memory = new_memory(l.prior.program)
    return GC.@preserve l memory lnprior!(memory, l.prior, x)
end

function evaluate_alone(l::JointLikelihood, quantity::Quantity, x::Address, tasks::Int)
    rest = without_photons(l, quantity, x)
    (quantity == LNPRIOR || rest == -Inf) && return rest
    return rest + add_photons!(Address(C_NULL), l.photons.value, x, dimension(l), tasks)
end

"Roughly the multiply-adds of the pass over the photons."
photon_work(l::JointLikelihood) = row_work(l.photons.value.program)

evaluate_point(l::JointLikelihood, quantity::Quantity, x::Address) = evaluate_alone(
    l,
    quantity,
    x,
    task_count(photon_work(l), block_count(l.photons.value.program)),
)

"The log-posterior at `x`; its gradient goes to `gradient`, and is zero where the posterior is."
function lnpost_and_gradient!(gradient::Address, l::JointLikelihood, x::Address)
    n = dimension(l)
    values = fill!(unsafe_wrap(Array, gradient, n), 0.0)
    if isempty(l.toas)
        lnpost, memory = without_photons(l, LNPOST, x), new_memory(l.prior_gradient)
        GC.@preserve l memory begin
            begin_point!(l.prior_gradient, start(memory), x, n)
            add_outputs!(gradient, l.prior_gradient, start(memory))
        end
    else
        toas = l.toas[1]
        w = acquire!(toas)
        lnpost = GC.@preserve toas w lnpost_and_gradient!(gradient, w, toas, gradient_plan(toas), x)
        release!(toas, w)
    end
    lnpost > -Inf && (lnpost += add_photons!(gradient, l.photons.gradient, x, n))
    lnpost > -Inf || fill!(values, 0.0)
    return lnpost
end

task_count(l::JointLikelihood, points::Int) = task_count(points * photon_work(l), points)

function evaluate_batch!(results::Address, l::JointLikelihood, quantity::Quantity, points::Address, count::Int)
    share_out(count, task_count(l, count)) do k
        return write1!(results, k, evaluate_alone(l, quantity, at(points, k * dimension(l)), 1))
    end
    return
end

function gradient_batch!(results::Address, gradients::Address, l::JointLikelihood, points::Address, count::Int)
    n = dimension(l)
    share_out(count, task_count(l, count)) do k
        return write1!(results, k, lnpost_and_gradient!(at(gradients, k * n), l, at(points, k * n)))
    end
    return
end

"The phase of each photon at `x`, in turns."
function photon_phases(l::JointLikelihood, x::Vector{Float64})
    program = on_demand(l -> row_program(l.photons, l.photons.phase, dimension(l)), l, :phases)::Program
    return evaluate(program, x, 1)[2][1]
end
