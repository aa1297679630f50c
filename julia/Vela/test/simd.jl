"`f` of each value, worked out eight at a time."
function by_lanes(f, values)
    lanes = [f(Vela.Lanes(ntuple(k -> VecElement(chunk[k]), 8))) for chunk in Iterators.partition(values, 8)]
    return [lane.value for group in lanes for lane in group.raw]
end

@testset "elementary functions agree with BigFloat" begin
    rng = MersenneTwister(3)
    angles, wide = randn(rng, 800) .* exp10.(6 .* rand(rng, 800) .- 2), exp10.(600 .* rand(rng, 800) .- 300)
    near_one, exponents = 1 .+ 0.5 .* rand(rng, 800).^8, 1400 .* rand(rng, 800) .- 700
    for f in (sin, cos)
        @test maximum(abs.(by_lanes(f, angles) .- f.(big.(angles)))) < 2eps()
    end
    for (f, values) in ((log, wide), (log, near_one .+ eps()), (exp, exponents), (atan, angles), (atan, wide))
        @test maximum(abs.(by_lanes(f, values) ./ f.(big.(values)) .- 1)) < 3eps()
    end
end

@testset "outside their domains they give no finite number" begin
    @test all(isnan, by_lanes(log, [-1.0, 0.0, -0.0, NaN, Inf, -Inf, -1.0e-300, -1.0e300]))
    @test isequal(by_lanes(exp, [-Inf, -1.0e4, 1.0e4, Inf, NaN, 0.0, 0.0, 0.0])[1:6], [0.0, 0.0, Inf, Inf, NaN, 1.0])
    @test all(isnan, by_lanes(sin, [Inf, -Inf, NaN, Inf, -Inf, NaN, Inf, NaN]))
end

@testset "Kepler's equation is solved to rounding for e = $e" for e in (0.0, 1.0e-5, 0.2, 0.9, 0.999)
    M = [collect(range(-π, π; length = 301)); exp10.(-8:0.25:0)]
    anomaly = Vela.eccentric_anomaly(Vela.column(M), Vela.input(1))
    u = Vela.evaluate(Vela.Program(Vela.Node[], [anomaly], 1, 0, collect(eachindex(M))), [e], 1)[2][1]
    for solution in (u, Vela.eccentric_anomaly.(M, e))
        @test maximum(abs.(big.(solution) .- e .* sin.(big.(solution)) .- M)) < 8eps()
    end
end

@testset "$orders harmonics on a grid equal their direct sums" for orders in (1, 16, 32, 75)
    rng, count, fundamental = MersenneTwister(orders), 9, 1 / 3.0e8
    times, grids = 4.0e8 .* (rand(rng, 40) .- 0.5), Vela.HarmonicGrids(orders, count, 0)
    table = Vela.ShapeTable(Vela.Shape[], 0, Float64[], Int[], Int[])
    _, firsts = Vela.add_windows!(table, grids, fundamental, times)
    weights = randn(rng, length(times), count) .* 1.0e30.^isodd.(1:count)' # no lane may leak into another
    moments, slopes = Vela.Buffer(Vela.grids_end(grids)), Vela.Buffer(Vela.grids_end(grids))
    for k in 1:count, row in eachindex(times), (j, shape) in enumerate(table.shapes)
        moments[Vela.grid_start(grids, k - 1) + firsts[row] + j - 1] += weights[row, k] * shape.values[row]
    end
    results, cells = Vela.grid_results(grids, 0):(Vela.grid_results(grids, count) - 1), 0:(grids.results - 1)
    foreach(place -> slopes[place] = randn(rng), results)
    GC.@preserve moments slopes begin
        Vela.transform_grids!(Vela.start(moments), grids)
        Vela.fill_grids!(Vela.start(slopes), grids)
    end
    harmonics = [wave(2 * big(π) * k * (fundamental * t)) for t in times, wave in (sin, cos), k in 1:orders]
    exact = reshape(harmonics, length(times), :)' * weights
    errors = reshape([moments[place] for place in results], :, count) - exact
    @test maximum(abs.(errors) ./ sum(abs, weights; dims = 1)) < 2.0e-15
    inner(places) = sum(moments[place] * slopes[place] for place in places)
    @test isapprox(inner(results), inner(cells); rtol = 1.0e-12)
end
