# The short cut by epochs, against the moments and against plain matrices.

"The example with harmonics of three lengths, and noise of single epochs on several `groups` of TOAs."
function model_with_epochs(groups)
    numbers = zeros(Int32, length(TOAS))
    foreach(e -> numbers[groups[e]] .= e, eachindex(groups))
    red = first(filter(c -> c isa Vela.GaussianProcess, MODEL.kernel.components))
    amplitude = red.spectrum.amplitude
    added = [
        Vela.GaussianProcess("SHORT", Vela.Dispersive(), red.spectrum, Float64[], red.fundamental, 1),
        Vela.GaussianProcess("LONG", Vela.Dispersive(), red.spectrum, [red.fundamental / 2], red.fundamental, 13),
        Vela.GaussianProcess("OTHER", Vela.Achromatic(), red.spectrum, Float64[], 1.3 * red.fundamental, 2),
        Vela.EpochProcess("DAY", Vela.Dispersive(), amplitude, numbers),
    ]
    return with_kernel(WoodburyKernel(MODEL.kernel.inner, Vela.Component[added; MODEL.kernel.components]))
end

@testset "epochs of up to $most TOAs" for most in (1, 2, 9)
    rng, times = MersenneTwister(most), Pulsar(MODEL, TOAS).likelihood.basis.times
    order = sortperm(times)
    ends = unique(min.(cumsum(rand(rng, 1:most, length(order))), length(order)))
    groups = [order[(a + 1):b] for (a, b) in zip([0; ends], ends)]
    near = Vela.with_epoch_times(Pulsar(model_with_epochs(groups), TOAS).likelihood, groups)
    plain = Vela.Likelihood(near.context, near.basis, near.prior)
    x = nearby(rng)
    fast, slow = zero(x), zero(x)
    value = Vela.log_posterior_and_gradient!(fast, Vela.PulsarPosterior(near), x)
    @test Vela.went_by_epochs(near.pool.idle[end])
    @test value ≈ Vela.log_posterior_and_gradient!(slow, Vela.PulsarPosterior(plain), x) atol = 1.0e-6
    @test all(isapprox.(fast, slow; rtol = 1.0e-5))
    given = Vela.GivenWhiteNoise(Vela.new_workspace(near), near, x)
    lnlike, mean, normal = dense_solution(plain, x)
    @test Vela.conditional_lnlike!(given, x) ≈ lnlike atol = 1.0e-6
    active = filter(!iszero, plain.places)
    is_dense = active .< plain.layout.size
    draws = reduce(hcat, [Vela.draw_dense(given, Vela.Stream(1, 1, k))[active[is_dense]] for k in 1:400])
    z = (draws .- mean[is_dense]) ./ sqrt.(diag(inv(Cholesky(UpperTriangular(Float64.(normal.U)))))[is_dense])
    @test maximum(abs, sum(z; dims = 2)) / sqrt(400) < 4.5
    @test all(0.7 .< sum(abs2, z; dims = 2) / 400 .< 1.35)
end
