# The cheap likelihoods of blocked sampling, against the whole one and against plain matrices.

@testset "$(nameof(typeof(model.kernel)))" for model in (MODEL, tangled_model(MersenneTwister(2)))
    l, rng = Pulsar(model, TOAS).likelihood, MersenneTwister(1)
    spectra, white = Vela.places_of(l, ("TNREDAMP",)), Vela.places_of(l, ("EFAC", "EQUAD", "DMEFAC", "ECORR"))
    changed(places) = [k in places ? DEFAULT[k] * (1 + 0.05 * randn(rng)) : DEFAULT[k] for k in eachindex(DEFAULT)]
    @test !isempty(spectra) && !isempty(white)

    given = Vela.GivenWhiteNoise(Vela.new_workspace(l), l, DEFAULT)
    for x in (changed(spectra), DEFAULT)
        @test Vela.conditional_lnlike!(given, x) ≈ calc_lnlike(Pulsar(model, TOAS), x) atol = 1.0e-6
    end

    active = filter(!iszero, l.places)
    amplitudes, is_dense = Vela.draw_dense(given, Vela.Stream(1, 1, 1)), active .< l.layout.size
    function expected(x)
        y, N, U, precisions = dense_system(l, x)
        root = cholesky(Symmetric(N)).L
        y, S = root \ (y - U[:, is_dense] * amplitudes[active[is_dense]]), root \ U[:, .!is_dense]
        normal = cholesky(Symmetric(S' * S + Diagonal(precisions[.!is_dense])))
        priors = sum(log, filter(>(0), precisions[.!is_dense]); init = 0.0)
        return -(y' * y - (S' * y)' * (normal \ (S' * y)) + 2 * logdet(root) + logdet(normal) - priors) / 2
    end
    conditional = Vela.GivenDenseAmplitudes(l, Vela.SparsePart(l, DEFAULT), DEFAULT, amplitudes)
    for x in (changed(white), DEFAULT)
        @test Vela.conditional_lnlike!(conditional, x) ≈ expected(x) atol = 1.0e-6
    end
end
