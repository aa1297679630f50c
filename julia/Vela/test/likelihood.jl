const MODELS = [
    MODEL,
    tangled_model(MersenneTwister(6)),
    with_kernel(MODEL.kernel.inner),
    with_kernel(WhiteNoiseKernel()),
    low_frequency_model(10),
    low_frequency_model(9; longer = 1.3),
    low_frequency_model(30),
    low_frequency_model(0),
]

@testset "the kernels with low frequencies use nodes, direct sums and grids" begin
    plans = [Pulsar(model, TOAS).likelihood.plan for model in MODELS[5:7]]
    @test !isempty(plans[1].nodes) && isempty(plans[2].nodes)
    @test only(plans[3].grids).count > 0
end

@testset "kernel $k equals the dense computation" for k in eachindex(MODELS)
    pulsar, x = Pulsar(MODELS[k], TOAS), nearby(MersenneTwister(k))
    l = pulsar.likelihood
    lnlike, mean, normal = dense_solution(l, x)
    @test abs(calc_lnlike(pulsar, x) - lnlike) < 1.0e-7
    if !isempty(l.places)
        found, σ = Vela.Conditional(l, x, zeros(length(l.places))), sqrt.(diag(inv(normal)))
        @test maximum(abs.(found.mean .- mean) ./ σ) < 1.0e-7
        @test maximum(abs.(found.std ./ σ .- 1)) < 1.0e-7
        normals = randn(MersenneTwister(7), length(l.places))
        @test isapprox(norm(normal.U * (Vela.Conditional(l, x, normals).draw - mean)), norm(normals); rtol = 1.0e-6)
    end
end

@testset "kernel $k has the gradient of its finite differences" for k in eachindex(MODELS)
    pulsar, x = Pulsar(MODELS[k], TOAS), nearby(MersenneTwister(k))
    lnpost, gradient = calc_lnpost_and_gradient(pulsar, x)
    @test lnpost == calc_lnpost(pulsar, x)
    norms = Vela.whitened_norms(calc_design_matrix(pulsar, x), Vela.Inspection(pulsar.likelihood, x))
    for j in eachindex(x)
        step = (x[j] + (norms[j] > 0 ? 0.03 / norms[j] : 1.0e-3 * abs(x[j]))) - x[j]
        along(steps) = calc_lnpost(pulsar, x .+ steps .* step .* (eachindex(x) .== j))
        change = (8 * (along(1) - along(-1)) - (along(2) - along(-2))) / 12 # two points leave 0.2% in an amplitude
        @test isapprox(change, gradient[j] * step; rtol = 1.0e-3, atol = 3.0e-6)
    end
end

@testset "a loud, steep spectrum keeps its digits" begin
    pulsar, x, names = Pulsar(MODEL, TOAS), copy(DEFAULT), get_free_param_names(MODEL)
    x[names .== "TNREDAMP"] .= -6.0
    x[names .== "TNREDGAM"] .= 9.0
    @test abs(calc_lnlike(pulsar, x) - dense_solution(pulsar.likelihood, x)[1]) < 1.0e-5
    l = Pulsar(MODELS[2], TOAS).likelihood
    w, seen = Vela.workspace_at(l, x), Vela.Inspection(l, x)
    @test Vela.projected_misfit(l, w, seen) ≈ Vela.whole_misfit(l, w, seen) atol = 1.0e-5
end

@testset "threads change nothing" begin
    pulsar, rng = Pulsar(MODEL, TOAS), MersenneTwister(8)
    points = permutedims(hcat((nearby(rng) for _ in 1:200)...))
    serial = [calc_lnpost(pulsar, points[k, :]) for k in 1:200]
    @test calc_lnpost_vectorized(pulsar, points) == serial
    @test fetch.([Threads.@spawn calc_lnpost(pulsar, points[k, :]) for k in 1:200]) == serial
    l, x = pulsar.likelihood, points[1, :]
    @test isapprox(GC.@preserve(x, Vela.evaluate_alone(l, Vela.LNPOST, pointer(x), 2)), serial[1]; rtol = 1.0e-12)
end

@testset "the pieces that are asked for ahead hold all that is read of the table" begin
    pulsar, x, pieces = Pulsar(MODEL, TOAS), nearby(MersenneTwister(1)), Vela.Address[]
    l, expected = pulsar.likelihood, calc_lnpost_and_gradient(pulsar, x)
    for (table, transposed) in ((l.table_values, false), (Vela.gradient_plan(l).transposed, true))
        Vela.push_block!(empty!(pieces), l.plan, 0, table, Vela.table_width(l.table), transposed)
        asked = [Int(piece - Vela.start(table)) ÷ 8 + k - 1 for piece in pieces for k in 1:Vela.PIECE]
        @test allunique(asked) && length(asked) < table.length
        foreach(place -> table[place] = NaN, setdiff(0:(table.length - 1), asked))
    end
    l.ahead[1] = pieces
    @test calc_lnpost_and_gradient(pulsar, x) == expected
end

@testset "kernel $k: a point depends neither on the last one nor on the tiles" for k in eachindex(MODELS)
    pulsar, x = Pulsar(MODELS[k], TOAS), nearby(MersenneTwister(k))
    expected, w = calc_lnpost_and_gradient(pulsar, x), only(pulsar.likelihood.pool.idle)
    foreach(buffer -> fill!(buffer.data, NaN), (w.factor.matrix, w.moments, w.gradient[3]))
    @test with_other_tiles(() -> calc_lnpost_and_gradient(pulsar, x)) == expected
end

function bytes_for_a_point(l, x, gradient)
    w, plan = Vela.acquire!(l), Vela.gradient_plan(l)
    GC.@preserve x gradient begin
        Vela.lnpost_and_gradient!(pointer(gradient), w, l, plan, pointer(x))
        Vela.evaluate_point(l, Vela.LNPOST, pointer(x))
        return @allocated(Vela.evaluate_point(l, Vela.LNPOST, pointer(x))) +
            @allocated(Vela.lnpost_and_gradient!(pointer(gradient), w, l, plan, pointer(x)))
    end
end

@testset "nothing is allocated per point" begin
    @test bytes_for_a_point(Pulsar(MODEL, TOAS).likelihood, DEFAULT, zero(DEFAULT)) == 0
end

@testset "bad points give -Inf, and bad shapes an error" begin
    pulsar, names = Pulsar(MODEL, TOAS), get_free_param_names(MODEL)
    for (name, bad) in (
            ("ECC", 1.0),
            ("ECC", -0.1),
            ("SINI", 1.1),
            ("EFAC1", 0.0),
            ("PB", 0.0),
            ("DM", NaN),
            ("A1", Inf),
        )
        x = ifelse.(names .== name, bad, DEFAULT)
        @test calc_lnlike(pulsar, x) == -Inf
        @test calc_lnpost_and_gradient(pulsar, x) == (-Inf, zero(x))
    end
    @test_throws DimensionMismatch calc_lnlike(pulsar, DEFAULT[2:end])
end

@testset "the forms that take a model and its TOAs agree" begin
    pulsar = Pulsar(MODEL, TOAS)
    @test get_lnlike_func(MODEL, TOAS)(DEFAULT) == calc_lnlike(MODEL, TOAS, read_params(MODEL, DEFAULT))
    @test get_lnpost_func(MODEL, TOAS)(DEFAULT) ≈ calc_lnlike(pulsar, DEFAULT) + calc_lnprior(MODEL, DEFAULT)
    @test isfinite(calc_lnprior(pulsar, get_prior_transform_func(MODEL)(fill(0.3, length(DEFAULT)))))
end

@testset "a dense matrix of $n rows is factorised and inverted tile by tile" for n in (8, 64, 72, 200)
    layout = Vela.Layout(n - 1, 0, Vela.Layer[])
    factor, Z, root = Vela.Factor(layout), Vela.matrix_buffer(layout), randn(MersenneTwister(n), 2n, n)
    matrix = root' * root
    for j in 1:n, k in j:n
        factor.matrix[(j - 1) * layout.stride + k - 1] = matrix[j, k]
    end
    GC.@preserve factor Z begin
        @test Vela.factorize!(factor, layout)
        Vela.selected_inverse!(Z, factor, layout, 1 / factor.pivots[n - 1], Vela.Buffer(32))
    end
    upper(buffer) = UpperTriangular([buffer[(j - 1) * layout.stride + k - 1] for j in 1:n, k in 1:n])
    @test isapprox(upper(factor.matrix), cholesky(matrix).U; rtol = 1.0e-13)
    @test isapprox(upper(Z), UpperTriangular(inv(matrix)); rtol = 1.0e-12)
end
