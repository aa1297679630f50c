const OPERATIONS = [
    (a, b) -> a + b,
    (a, b) -> a - b,
    (a, b) -> a * b,
    (a, b) -> -a * b - b,
    (a, b) -> a / (2.0 + b * b),
    (a, b) -> -a,
    (a, b) -> sin(a * a),
    (a, b) -> sin(a) * cos(b),
    (a, b) -> Vela.safe_log(1.5 + sin(a)) + 0.0 * b,
    (a, b) -> exp(sin(a)) - atan(b),
    (a, b) -> Vela.safe_sqrt(1.0 + a^2),
    (a, b) -> Vela.if_positive(a - 0.123, b, 2.0 * a),
    (a, b) -> Vela.eccentric_anomaly(a, 0.5 * sin(b)),
]

"The last three values of a random straight-line program, in any number type."
function run_recipe(recipe, values)
    for (operation, a, b) in recipe
        push!(values, OPERATIONS[operation](values[a], values[b]))
    end
    return values[(end - 2):end]
end

@testset "a program gives what its code gives, and the derivatives of dual numbers" for seed in 1:25
    rng, rows = MersenneTwister(seed), (1, 7, 256, 600, 90, 155, 235)[mod1(seed, 7)]
    recipe = [(rand(rng, eachindex(OPERATIONS)), rand(rng, 1:(5 + k)), rand(rng, 1:(5 + k))) for k in 1:25]
    known, index, x, seeds = randn(rng, rows), rand(rng, Int32(1):Int32(3), rows), randn(rng, 3), randn(rng, rows)
    inputs = Vela.input_nodes(1, 3)
    outputs = run_recipe(recipe, [inputs; Vela.column(known); Vela.gather(inputs, index); Vela.Node(0.7)])
    direct(x, row) = run_recipe(recipe, [x; known[row]; x[index[row]]; 0.7])
    run(scalars, per_toa, x) = Vela.evaluate(
        Vela.Program(scalars, per_toa, length(x), 0, collect(1:rows)),
        x,
        length(per_toa),
    )

    values = run(Vela.Node[], outputs, x)[2]
    @test all(isapprox([v[row] for v in values], direct(x, row); atol = 1.0e-10) for row in 1:rows)
    @test with_other_tiles(() -> run(Vela.Node[], outputs, x)[2]) == values

    slopes = [Duals.jacobian(x -> direct(x, row), x) for row in 1:rows]
    direction = randn(rng, 3)
    tangents = run(Vela.Node[], Vela.push_forward(outputs, Vela.input_nodes(4, 3)), [x; direction])[2]
    @test all(isapprox([t[row] for t in tangents], slopes[row] * direction; atol = 1.0e-8) for row in 1:rows)

    if rows > 1
        gradient = run(Vela.pull_back(outputs, fill(Vela.column(seeds), 3), 3), Vela.Node[], x)[1]
        @test isapprox(gradient, sum(seeds[row] * vec(sum(slopes[row]; dims = 1)) for row in 1:rows); atol = 1.0e-7)
    end
end

@testset "what is frozen costs nothing" begin
    known = Vela.column([1.0, 2.0, 3.0])
    @test Vela.is_known(sin(known) * Vela.Node(2.0) + known)
    @test Vela.is_constant(Vela.Node(0.0) * exp(known * Vela.input(1)), 0.0)
end
