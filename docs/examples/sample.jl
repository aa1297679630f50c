# Sample a posterior with no Python in the process:  pyvela-julia sample.jl [MODEL.jlso]

using Statistics: median, std
using Vela

model, toas = load_pulsar_data(isempty(ARGS) ? Vela.example_file() : ARGS[1])
pulsar = Pulsar(model, toas)
println("lnpost at the par values: ", calc_lnpost(pulsar, get_default_params(model)))

result = sample_nuts(pulsar, 200; chains = 2, seed = 1)
for (k, (name, scale)) in enumerate(zip(get_free_param_names(model), get_scale_factors(model)))
    values = result.points[:, :, k] ./ scale # par-file units; F0 and epochs are offsets from their par values
    println(rpad(name, 10), median(values), " ± ", std(values))
end
