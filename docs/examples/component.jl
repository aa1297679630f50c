# Add an effect and sample its amplitude:  pyvela-julia component.jl

using Vela

"A delay that goes as the sine of the time of year."
struct AnnualDelay <: DelayComponent
    amplitude::Parameter
    epoch::Parameter
end

function Vela.delay(c::AnnualDelay, toa, correction, params)
    t = Vela.time_since(toa, params, c.epoch) - correction.delay
    return params[c.amplitude] * sin(2π * t / (365.25 * 86400))
end

model, toas = load_pulsar_data(Vela.example_file())
amplitude = add_parameter!(model, "ANNUAL", 0.0, Vela.Normal(0.0, 1.0e-6))
add_component!(model, AnnualDelay(amplitude, Parameter(model, "PEPOCH")))
pulsar = Pulsar(model, toas)

x = get_default_params(model)
before = calc_residuals(pulsar, x)[1]
x[end] = 1.0e-6
println("largest change of a residual: ", maximum(abs, calc_residuals(pulsar, x)[1] - before))
println("slope of lnpost: ", calc_lnpost_and_gradient(pulsar, x)[2][end])
x[end] += 1.0e-9
above = calc_lnpost(pulsar, x)
x[end] -= 2.0e-9
println("the same from differences: ", (above - calc_lnpost(pulsar, x)) / 2.0e-9)
