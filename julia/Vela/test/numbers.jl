@testset "GQ keeps track of dimensions" begin
    time, frequency = GQ{1}(4.0), GQ{-1}(0.5)
    @test time * frequency === GQ{0}(2.0)
    @test 1 / frequency + time === GQ{1}(6.0)
    @test time / frequency === GQ{2}(8.0)
    @test_throws MethodError time + frequency
end

in_full(x::Vela.DoubleDouble) = big(x.hi) + big(x.lo)
random_double(rng, scale) = Vela.two_sum(scale * randn(rng), 1.0e-17 * scale * randn(rng))

@testset "double-double arithmetic has 30 digits" begin
    rng = MersenneTwister(1)
    pairs = [(random_double(rng, 1.0e8), random_double(rng, 300.0)) for _ in 1:200]
    for op in (+, -, *, /)
        @test maximum(abs(in_full(op(a, b)) / op(in_full(a), in_full(b)) - 1) for (a, b) in pairs) < 1.0e-30
    end
end

@testset "the phase series is exact far from the reference" begin
    rng = MersenneTwister(2)
    for _ in 1:50
        references = [random_double(rng, scale) for scale in (300.0, 1.0e-11, 1.0e-21)]
        changes, τ, shift = randn(rng, 3) .* [1.0e-4, 1.0e-12, 1.0e-21], random_double(rng, 1.0e8), 600 * randn(rng)
        exact, rest, frequency = Vela.phase_series(references, changes, τ, shift)
        t, f = in_full(τ) + shift, in_full.(references) .+ changes
        @test abs(in_full(exact) + rest - (f[1] * t + f[2] * t^2 / 2 + f[3] * t^3 / 6)) < 1.0e-9
        @test isapprox(frequency, f[1] + f[2] * t + f[3] * t^2 / 2; rtol = 1.0e-13)
    end
end
