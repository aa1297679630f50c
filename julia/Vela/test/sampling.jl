"A known density, which NUTS moves in as `surrogate` and is corrected to `truth`."
struct Known{S, T}
    surrogate::S
    truth::T
end

Vela.target_density(k::Known) = y -> (k.surrogate(y), ForwardDiff.gradient(k.surrogate, y))
Vela.target_modes(::Known) = Vela.Modes()
Vela.settle(k::Known, y::Vector{Float64}, ::Vela.Stream) = (y, k.truth(y), k.truth(y))

function start_known(target, n)
    around = Vela.climb(Vela.target_density(target), Vela.Ellipsoid(fill(0.5, n), Matrix(1.0e-3I, n, n)))
    return Vela.start_chains!(Vela.Chains(n, n, 4), target, around, 1.0, 1)
end

function sample_known(target, n)
    draws = Vela.advance_chains!(zeros(n + 1, 4, 4200), start_known(target, n), target, 1, 0)
    return reshape(draws[1:n, :, 201:end], n, :)
end

average(f, values) = sum(f, values) / length(values)

@testset "a Gaussian with a ridge of one part in a million" begin
    ridge(y) = -(y[1]^2 + ((y[2] - y[1]) / 1.0e-6)^2 + (y[3] / 30)^2) / 2
    draws = sample_known(Known(ridge, ridge), 3)
    for z in (draws[1, :], (draws[2, :] - draws[1, :]) / 1.0e-6, draws[3, :] / 30)
        @test abs(average(identity, z)) < 0.04
        @test abs(average(abs2, z) - 1) < 0.06
    end
end

@testset "a skewed and a curved density" begin
    # exp(y₁) is exponential, and y₃ is normal about y₂²/2.
    skewed(y) = y[1] - exp(y[1]) - y[2]^2 / 2 - (y[3] - y[2]^2 / 2)^2 / 2
    draws = sample_known(Known(skewed, skewed), 3)
    @test abs(average(exp, draws[1, :]) - 1) < 0.04
    @test abs(average(<(log(0.05)), draws[1, :]) - (1 - exp(-0.05))) < 0.01
    @test abs(average(identity, draws[3, :]) - 0.5) < 0.06
end

@testset "the true density corrects a wrong surrogate" begin
    draws = sample_known(Known(y -> -(y[1] / 1.3)^2 / 2, y -> -(y[1] - 0.5)^2 / 2), 1)
    @test abs(average(identity, draws) - 0.5) < 0.04
    @test abs(average(y -> (y - 0.5)^2, draws) - 1) < 0.06
end

@testset "chains do not depend on how their steps are split" begin
    normal(y) = -sum(abs2, y) / 2
    target = Known(normal, normal)
    whole, chains = Vela.advance_chains!(zeros(3, 4, 230), start_known(target, 2), target, 1, 0), start_known(target, 2)
    @test cat((Vela.advance_chains!(zeros(3, 4, 23), chains, target, 1, done) for done in 0:23:229)...; dims = 3) ==
        whole
end

@testset "each coordinate inverts, and has the derivatives that it claims" begin
    for c in Vela.coordinates(Pulsar(MODEL, TOAS).likelihood), y in (-1.3, 0.4)
        x, slope, log_slope, bend = Vela.bounded(c, y)
        ahead, behind = Vela.bounded(c, y + 1.0e-3), Vela.bounded(c, y - 1.0e-3)
        @test isapprox(Vela.unbounded(c, x), y; atol = 1.0e-6)
        @test isapprox((ahead[1] - behind[1]) / 2.0e-3, slope; rtol = 1.0e-3) && log(abs(slope)) ≈ log_slope
        @test isapprox((ahead[3] - behind[3]) / 2.0e-3, bend; atol = 1.0e-5)
    end
end

@testset "the straightened density has the gradient that it claims, and a flatter ridge" begin
    c = Vela.collapsed(Pulsar(MODEL, TOAS).likelihood)
    @test !isempty(c.density.shears)
    plain = Vela.UnboundedPosterior(c.density.likelihood, 1.0)
    for s in c.density.shears
        y = copy(c.around.centre)
        y[s.driver] = s.start + Vela.KNOT_STEP * (argmax(abs.(s.knots)) - 1.3)
        along(t) = Vela.height_at(c.density, y .+ t .* (eachindex(y) .== s.driver))
        @test isapprox((along(1.0e-5) - along(-1.0e-5)) / 2.0e-5, c.density(y)[2][s.driver]; rtol = 1.0e-3)
        @test along(0.0) == Vela.height_at(plain, Vela.sheared(c.density, y)) > Vela.height_at(plain, y)
    end
end

@testset "the mode is above the par values and the samples" begin
    pulsar = Pulsar(MODEL, TOAS)
    peak, result = calc_lnpost(pulsar, find_maxpost(pulsar)), sample_nuts(pulsar, 20; chains = 2)
    @test peak > calc_lnpost(pulsar, DEFAULT) && peak > maximum(result.lnposts)
    @test result.lnposts[end, 2] == calc_lnpost(pulsar, result.points[end, 2, :])
    @test Vela.workload() == calc_lnpost(pulsar, DEFAULT)
end
