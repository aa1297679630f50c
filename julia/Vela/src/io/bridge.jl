# What Python calls. juliacall starts Julia, hands over `entry_points`, and wraps the objects that
# users ask for. Numbers then cross as pointers into NumPy arrays, which costs a third as much per
# call and compiles no conversions. No exception may cross, so each entry returns a status.

"The pulsars that Python holds, by handle; `nothing` once it has let one go."
const HELD = Any[]
const HELD_LIKELIHOODS = Union{Nothing, AnyLikelihood}[]

"The text that the last call left for Python: an error message, or names."
const REPLY = Ref("")

held_pulsar(handle::Int) = HELD[handle]
held_data(handle::Int) = HELD_LIKELIHOODS[handle]::AnyLikelihood

"That of the TOAs, without any photons."
held_likelihood(handle::Int) = toa_likelihood(held_data(handle))

function failed(@nospecialize(error))
    REPLY[] = Base.invokelatest(sprint, showerror, error)::String
    return -1
end

bridge_reply() = pointer(REPLY[])

function bridge_evaluate(handle::Int, quantity::Int32, points::Address, count::Int, results::Address)
    try
        l = held_data(handle)
        if count == 1 && l isa Likelihood
            write1!(results, 0, evaluate_point(l, Quantity(quantity), points))
        elseif count == 1
            write1!(results, 0, Base.invokelatest(evaluate_point, l, Quantity(quantity), points)::Float64)
        else
            Base.invokelatest(evaluate_batch!, results, l, Quantity(quantity), points, count)
        end
        return 0
    catch error
        return failed(error)
    end
end

"The arguments of a request: its pulsar, a whole number, and the arrays that it reads and fills."
struct Call
    handle::Int
    number::Int
    arrays::Ptr{Address}
    lengths::Ptr{Int}
end

address(call::Call, k::Int) = unsafe_load(call.arrays, k)
array(call::Call, k::Int) = unsafe_wrap(Array, address(call, k), unsafe_load(call.lengths, k))
held_likelihood(call::Call) = held_likelihood(call.handle)

"Fill the `k`th array with the given parts, one after another."
function reply!(call::Call, k::Int, parts::Vector{Vector{Float64}})
    target, offset = array(call, k), 0
    for part in parts
        copyto!(target, offset + 1, part, 1, length(part))
        offset += length(part)
    end
    return 0
end

function request_load(call::Call)
    model, toas = decode(Description(unsafe_wrap(Array, Ptr{UInt8}(address(call, 1)), call.number)))
    pulsar = Base.invokelatest(Pulsar, model, toas)
    push!(HELD, pulsar)
    return length(push!(HELD_LIKELIHOODS, pulsar.likelihood))
end

function request_release(call::Call)
    HELD[call.handle] = HELD_LIKELIHOODS[call.handle] = nothing
    return 0
end

"From now on use the model's faster approximation, if at a point it is within a tolerance. Otherwise use the model itself."
function request_approximate(call::Call)
    l = HELD[call.handle].likelihood
    l isa Likelihood || return 0
    HELD_LIKELIHOODS[call.handle] = approximation(l, copy(array(call, 1)), array(call, 2)[1])
    return Int(HELD_LIKELIHOODS[call.handle] !== l)
end

"Leaves a line for each amplitude: its name, its group, and whether it has a column."
function request_amplitudes(call::Call)
    data = held_data(call.handle)
    data isa JointLikelihood && isempty(data.toas) && return (REPLY[] = ""; 0)
    l, text = held_likelihood(call), ""
    for k in eachindex(l.places)
        text *= l.basis.amplitudes[k].name * "\t" * l.basis.amplitudes[k].group * (l.places[k] > 0 ? "\t1\n" : "\t0\n")
    end
    REPLY[] = text
    return 0
end

function request_prior_bounds(call::Call)
    prior = held_data(call.handle).prior
    return reply!(call, 1, Vector{Float64}[prior.lower, prior.upper])
end

function request_prior_transform(call::Call)
    priors = held_data(call.handle).prior.priors
    shape = (length(priors), call.number)
    transform_cubes!(unsafe_wrap(Array, address(call, 2), shape), priors, unsafe_wrap(Array, address(call, 1), shape))
    return 0
end

"The log-density of the `number`th prior at each of some values."
function request_prior_density(call::Call)
    prior, values, results = held_data(call.handle).prior.priors[call.number], array(call, 1), array(call, 2)
    for k in eachindex(values)
        results[k] = prior.lower <= values[k] <= prior.upper ? log_density(prior, values[k]) : -Inf
    end
    return 0
end

function request_gradient(call::Call)
    gradient_batch!(address(call, 2), address(call, 3), held_data(call.handle), address(call, 1), call.number)
    return 0
end

function request_inspect(call::Call)
    s = Inspection(held_likelihood(call), array(call, 1))
    return reply!(
        call,
        2,
        Vector{Float64}[s.time, s.dm, s.time_variance, s.dm_variance, s.covariance, s.model_dm, s.phase],
    )
end

function request_conditional(call::Call)
    c = Conditional(held_likelihood(call), array(call, 1), array(call, 2))
    return reply!(call, 3, Vector{Float64}[c.mean, c.std, c.draw, Float64[c.log_density]])
end

function request_realization(call::Call)
    time, dm = realization(held_likelihood(call), array(call, 1), array(call, 2))
    return reply!(call, 3, Vector{Float64}[time, dm])
end

request_design_matrix(call::Call) = reply!(
    call,
    2,
    Vector{Float64}[vec(design_matrix(held_likelihood(call), array(call, 1)))],
)

const REQUESTS = Record(
    "load" => request_load,
    "approximate" => request_approximate,
    "release" => request_release,
    "amplitudes" => request_amplitudes,
    "prior_bounds" => request_prior_bounds,
    "prior_transform" => request_prior_transform,
    "prior_density" => request_prior_density,
    "gradient" => request_gradient,
    "inspect" => request_inspect,
    "conditional" => request_conditional,
    "realization" => request_realization,
    "design_matrix" => request_design_matrix,
)

function bridge_request(name::Cstring, handle::Int, number::Int, arrays::Ptr{Address}, lengths::Ptr{Int})
    try
        return REQUESTS[unsafe_string(name)](Call(handle, number, arrays, lengths))::Int
    catch error
        return failed(error)
    end
end

"The addresses of the three C functions, as text."
function entry_points()
    # The threads work on separate points, and BLAS threads would only compete with them.
    BLAS.set_num_threads(1)
    evaluate = @cfunction(bridge_evaluate, Int, (Int, Int32, Address, Int, Address))
    request = @cfunction(bridge_request, Int, (Cstring, Int, Int, Ptr{Address}, Ptr{Int}))
    reply = @cfunction(bridge_reply, Ptr{UInt8}, ())
    return string(UInt(evaluate)) * " " * string(UInt(request)) * " " * string(UInt(reply))
end
