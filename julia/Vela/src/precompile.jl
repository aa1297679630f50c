# What a run compiles, compiled beforehand and kept with the package. A new request, component, spectrum or
# distribution is found by itself. Only code that is reached by dynamic dispatch on some other type needs a call in
# `rehearse`. To see what a run still compiles, set PYTHON_JULIACALL_TRACE_COMPILE=stderr.

"A cached model of simulated wideband data, for trying the package without Python."
example_file() = joinpath(dirname(@__DIR__), "data", "example.jlso")

"Run what a usual analysis runs."
function rehearse()
    model, toas = load_pulsar_data(example_file())
    pulsar, x = Pulsar(model, toas), get_default_params(model)
    points = permutedims(repeat(x, 1, 100))
    calc_lnpost_vectorized(pulsar, points)
    calc_lnpost_and_gradient(pulsar, x)
    calc_lnpost_and_gradient_vectorized(pulsar, points)
    calc_residuals(pulsar, x)
    prior_transform(model, fill(0.5, length(x)))
    Conditional(pulsar.likelihood, x, zeros(length(pulsar.likelihood.places)))
    find_maxpost(pulsar)
    sample_nuts(pulsar, 1; chains = 2)
    wait(start_helper())
    sprint(showerror, ArgumentError(""))
    return calc_lnpost(pulsar, x)
end

"Compile every method of the package whose arguments have concrete types."
function precompile_concrete_methods()
    for name in names(Vela; all = true)
        f = isdefined(Vela, name) ? getfield(Vela, name) : nothing
        f isa Union{Function, DataType, UnionAll} || continue
        for method in methods(f, Vela)
            isdispatchtuple(method.sig) && precompile(method.sig)
        end
    end
    return
end

"Compile each request, and each `request_…(call, subject)` for every kind of posterior and target."
function precompile_requests()
    foreach(request -> precompile(request, (Call,)), values(REQUESTS))
    for name in filter(name -> startswith(String(name), "request_"), names(Vela; all = true))
        for subject in (
                Likelihood,
                Collapsed,
                HeldPosterior{PulsarArray},
                DirectTarget{PulsarArray},
                JointLikelihood,
                DirectTarget{JointLikelihood},
            )
            precompile(getfield(Vela, name), (Call, subject))
        end
    end
    precompile(sampling_target, (HeldPosterior{PulsarArray},))
    precompile(push!, (typeof(HELD_LIKELIHOODS), Likelihood))
    return
end

"The concrete types below `bound` that a description can name, with type parameters nested up to `depth` deep."
function stored_subtypes(@nospecialize(bound), depth::Int = 2)
    found, open = Any[], Any[T for T in values(STORED_TYPES) if T <: bound]
    while !isempty(open)
        T = pop!(open)
        if T isa UnionAll
            depth > 0 && append!(open, Any[T{P} for P in stored_subtypes(T.var.ub, depth - 1)])
        else
            push!(found, T)
        end
    end
    return found
end

"Compile what decoding and tracing call on each type of component, kernel and distribution."
function precompile_stored_types()
    for T in stored_subtypes(Any)
        precompile(STORED_TYPES[String(nameof(T))], fieldtypes(T))
        precompile(add_columns!, (Basis, T, KernelContext))
    end
    for T in stored_subtypes(Component)
        precompile(setindex!, (Vector{Component}, T, Int))
        precompile(correct_toa, (T, TOA{Node}, TOACorrection{Node}, ParamValues{Node}))
    end
    for K in stored_subtypes(Kernel, 1), R in (TOA{Float64}, WidebandTOA{Float64})
        precompile(TOATable{R}, (TOAColumns,))
        precompile(TimingModel, fieldtypes(TimingModel{K}))
        precompile(Pulsar, (TimingModel{K}, TOATable{R}))
        precompile(Likelihood, (TimingModel{K}, TOATable{R}))
        precompile(getproperty, (Pulsar{TimingModel{K}, TOATable{R}}, Symbol))
    end
    for D in stored_subtypes(Distribution)
        precompile(Prior, (D, ParameterInfo, Float64, Float64))
        precompile(tails, (D, Float64))
        precompile(push!, (Vector{Prior}, Prior{D}))
        precompile(quantile, (Prior{D}, Float64))
        precompile(transform_row!, (Matrix{Float64}, Prior{D}, Matrix{Float64}, Int))
        foreach(X -> precompile(log_density, (Prior{D}, X)), (Float64, Node))
    end
    return
end

function workload()
    precompile_concrete_methods()
    precompile_requests()
    precompile_stored_types()
    return rehearse()
end

"Run `work` so that Julia keeps all that it compiles, also for other packages' methods, as PrecompileTools does."
function keeping_code(work)
    @static VERSION >= v"1.12" && ccall(:jl_tag_newly_inferred_enable, Cvoid, ())
    Base.invokelatest(work)
    @static VERSION >= v"1.12" && ccall(:jl_tag_newly_inferred_disable, Cvoid, ())
    return
end

# pyvela sets the variable for code that will not be used again, which it keeps in a depot of its own.
is_precompiling() && get(ENV, "VELA_SKIP_WORKLOAD", "") == "" && keeping_code(workload)
