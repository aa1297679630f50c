"The example with only the parameters of these names free, and with some more `processes`."
function with_free(names, processes = Component[])
    kept = findall(in(names), get_free_param_names(MODEL))
    handler = ParamHandler(MODEL.param_handler.parameters, MODEL.param_handler.free[kept])
    kernel = WoodburyKernel(MODEL.kernel.inner, [MODEL.kernel.components; processes])
    return TimingModel(
        "",
        MODEL.epoch,
        MODEL.components,
        kernel,
        handler,
        MODEL.priors[kept],
        MODEL.tzr_toa,
        MODEL.description,
    )
end

"A process at six knots, whose log₁₀ of the standard deviation is TNREDAMP and of the time scale TNREDGAM."
function knotted(correlated)
    knots = [Vela.Knot(1.0e7 * k, Int32.(k:6:length(TOAS)), fill(1.0e8, length(k:6:length(TOAS)))) for k in 1:6]
    correlation = correlated ? Vela.Matern(Parameter(MODEL, "TNREDGAM"), 0.5) : Vela.Uncorrelated()
    return Component[Vela.InterpolatedProcess(
        "KNOTS",
        Vela.Achromatic(),
        correlation,
        Parameter(MODEL, "TNREDAMP"),
        knots,
    )]
end

const SPECTRA = ["TNREDAMP", "TNREDGAM", "TNDMAMP", "TNDMGAM"]

@testset "the reduction equals the full computation: $title" for (title, model) in (
        ("two processes", with_free(SPECTRA)),
        ("one process frozen", with_free(SPECTRA[3:4])),
        ("sparse columns with changing priors", with_free(SPECTRA, knotted(false))),
        ("a full prior covariance", with_free(SPECTRA, knotted(true))),
        ("changing residuals", with_free([SPECTRA; "M2"; "DM1"])),
    )
    full, rng = Pulsar(model, TOAS, Vela.Likelihood(model, TOAS)), MersenneTwister(3)
    reduced = Pulsar(model, TOAS, Vela.reduce!(Vela.Likelihood(model, TOAS)))
    @test Vela.is_reduced(reduced.likelihood)
    for _ in 1:5
        x = get_default_params(model)
        x += 0.1 .* (prior_transform(model, rand(rng, length(x))) .- x)
        found, expected = calc_lnpost_and_gradient(reduced, x), calc_lnpost_and_gradient(full, x)
        @test isapprox(found[1], expected[1]; rtol = 1.0e-11)
        @test all(isapprox.(found[2], expected[2]; rtol = 1.0e-7, atol = 1.0e-8))
    end
end

@testset "only a model with fixed white noise and timing is reduced" begin
    @test Vela.is_reduced(Pulsar(with_free(SPECTRA), TOAS).likelihood)
    for name in ("EFAC1", "ECORR1", "DMEFAC1", "M2")
        @test !Vela.is_reduced(Pulsar(with_free([SPECTRA; name]), TOAS).likelihood)
    end
end

@testset "a reduced point neither visits the TOAs nor allocates" begin
    model = with_free(SPECTRA)
    l, x = Pulsar(model, TOAS).likelihood, get_default_params(model)
    bytes(l, x) = GC.@preserve x @allocated Vela.evaluate_point(l, Vela.LNPOST, pointer(x))
    expected = Vela.calc(l, Vela.LNPOST, x)
    fill!(l.table_values.data, NaN), fill!(l.program.columns.data, NaN)
    @test Vela.calc(l, Vela.LNPOST, x) == expected
    @test min(bytes(l, x), bytes(l, x)) == 0
end

@testset "a loud, steep spectrum keeps its digits when reduced" begin
    model = with_free(SPECTRA)
    x = [
        name == "TNREDAMP" ? -6.0 : name == "TNREDGAM" ? 9.0 : name == "TNDMAMP" ? -14.0 : 3.0
        for name in get_free_param_names(model)
    ]
    @test abs(calc_lnlike(model, TOAS, x) - calc_lnlike(Pulsar(model, TOAS, Vela.Likelihood(model, TOAS)), x)) < 1.0e-5
end
