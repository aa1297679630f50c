"A cached model of simulated wideband data, for trying the package without Python."
example_file() = joinpath(dirname(@__DIR__), "data", "example.jlso")

"Run what a usual analysis runs."
function workload()
    model, toas = load_pulsar_data(example_file())
    pulsar, x = Pulsar(model, toas), get_default_params(model)
    calc_lnpost_vectorized(pulsar, permutedims([x x]))
    calc_lnpost_and_gradient(pulsar, x)
    calc_residuals(pulsar, x)
    prior_transform(model, fill(0.5, length(x)))
    Conditional(pulsar.likelihood, x, zeros(length(pulsar.likelihood.places)))
    sample_nuts(pulsar, 1; chains = 1)
    return calc_lnpost(pulsar, x)
end

# Before 1.9 Julia keeps no native code, and the workload would only slow the installation.
@static if VERSION >= v"1.9"
    @compile_workload workload()
end
