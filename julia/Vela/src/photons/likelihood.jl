"""
The photons of a model. `toas` are their arrival times, and `components` are the model's own, with the masks and
columns of these rows. A weight is the probability that a photon came from the pulsar.

A change of the parameters leaves the phase of the photon at the row `pivot` as it is. So the template's offset is
that in the middle of the data, and stays within its turn however far the epochs of the par file are.
"""
struct Photons
    components::Vector{Component}
    toas::TOAColumns
    weights::Vector{Float64}
    pivot::Int
    template::Template
end

"The phase of every photon, in turns from its nearest pulse at the par values."
function traced_phase(photons::Photons, params::ParamValues{Node})
    at_par = ParamValues(params.handler, Int[], Node[])
    phase_of(row, values) = correct_toa(photons.components, TOA{Node}(photons.toas, row), values).phase
    origin = phase_of(toa_count(photons.toas) + 1, at_par) - phase_of(photons.pivot, at_par)
    return phase_of(EVERY_TOA, params) - (phase_of(photons.pivot, params) + origin)
end

"A program of sums over the photons, and the memories for it that no task is using."
struct PhotonSums
    program::Program
    idle::Vector{Buffer}
    lock::Threads.SpinLock
end

PhotonSums(outputs::Vector{Node}, inputs::Int, order::Vector{Int}) = PhotonSums(
    Program(outputs, Node[], inputs, 0, order),
    Buffer[],
    Threads.SpinLock(),
)

"""
Σ ln(w f(φ) + 1 − w) for the weights w and the profile f (Kerr 2011, ApJ 732, 38). It is the first output of both
programs, and `gradient` goes on with its derivatives.
"""
struct PhotonLikelihood
    count::Int
    phase::Node
    density::Node
    value::PhotonSums
    gradient::PhotonSums
    acts::Vector{Bool} # whether each value of a point can change the likelihood
end

"Stands in for a density of zero, which a photon of weight 1 meets far from every peak."
const NEGLIGIBLE_DENSITY = 1.0e-100

function PhotonLikelihood(photons::Photons, handler::ParamHandler)
    n, count = length(handler.free), toa_count(photons.toas)
    length(photons.weights) == count && 1 <= photons.pivot <= count ||
        throw(ArgumentError("the columns of the photons differ in length"))
    params = ParamValues(handler, handler.free, input_nodes(1, n))
    phase, weight = traced_phase(photons, params), column(photons.weights)
    background = (1.0 - weight) + NEGLIGIBLE_DENSITY
    density = weight * profile(photons.template, phase, params, background) + background
    sums = Node[log_sum_over_toas(density)]
    gradient = pull_back(sums, Node[Node(1.0)], n)
    acts = Bool[!is_constant(derivative, 0.0) for derivative in gradient]
    # In the order of their phases, whole blocks of photons lie far from a narrow peak.
    at_par = traced_phase(photons, ParamValues(handler, Int[], Node[]))
    order = sortperm(Float64[mod(known_value(at_par, row), 1) for row in 1:count])
    value = PhotonSums(sums, n, order)
    return PhotonLikelihood(count, phase, density, value, PhotonSums(append!(sums, gradient), n, order), acts)
end

"Run a program on every `shares`th block from the `k`th, counted from zero."
function sum_share!(buffer::Buffer, program::Program, x::Address, n::Int, k::Int, shares::Int)
    GC.@preserve program buffer begin
        begin_point!(program, start(buffer), x, n)
        for block in k:shares:(block_count(program) - 1)
            run_block!(program, start(buffer), block)
        end
    end
    return
end

"The log-likelihood at the `n` values at `x`, on `tasks` tasks. Any derivatives that the program has are added to `gradient`."
function add_photons!(gradient::Address, sums::PhotonSums, x::Address, n::Int, tasks::Int = 1)
    program, shares = sums.program, Vector{Buffer}(undef, tasks)
    for k in tasks:-1:1
        # so each share has the memory that is still in its core's cache
        spare = @lock sums.lock isempty(sums.idle) ? nothing : pop!(sums.idle)
        shares[k] = spare === nothing ? new_memory(program) : spare
    end
    share_out(k -> sum_share!(shares[k + 1], program, x, n, k, tasks), tasks, tasks)
    buffer = shares[1]
    for k in 2:tasks, address in program.sums
        buffer[address] += shares[k][address]
    end
    GC.@preserve program buffer begin
        memory = start(buffer)
        finish_point!(program, memory)
        lnlike = isfinite(output(program, memory, 1)) ? output(program, memory, 1) : -Inf
        for k in 2:length(program.outputs)
            add1!(gradient, k - 2, output(program, memory, k))
        end
    end
    @lock sums.lock append!(sums.idle, shares)
    return lnlike
end

row_program(l::PhotonLikelihood, row::Node, inputs::Int) = Program(Node[], Node[row], inputs, 0, collect(1:l.count))

"A program for `photon_scores`."
function score_program(l::PhotonLikelihood)
    n = length(l.acts)
    return row_program(l, push_forward(Node[l.density], input_nodes(n + 1, n))[1] / l.density, 2n)
end

"The derivative of each photon's log-likelihood by the `k`th value of `x`. Their products add up to the curvature."
function photon_scores(program::Program, x::Vector{Float64}, k::Int)
    point = append!(copy(x), zeros(length(x)))
    point[length(x) + k] = 1.0
    return evaluate(program, point, 1)[2][1]
end
