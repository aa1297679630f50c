@testset "$orders harmonics on a grid equal their direct sums" for orders in (
        1,
        15,
        16,
        30,
        60,
        75,
        120,
        129,
    ), aligned in (false, true)
    rng, count, fundamental = MersenneTwister(orders), 9, 1 / 3.0e8
    times, grids = 4.0e8 .* (rand(rng, 40) .- 0.5), Vela.HarmonicGrids(orders, count, 0)
    table = Vela.ShapeTable(Vela.Shape[], Float64[], Int[], Int[])
    _, firsts = Vela.add_windows!(table, grids, fundamental, times, aligned)
    weights = randn(rng, length(times), count) .* 1.0e30.^isodd.(1:count)' # no lane may leak into another
    moments, slopes = Vela.Buffer(Vela.grids_end(grids)), Vela.Buffer(Vela.grids_end(grids))
    for k in 1:count, row in eachindex(times), (j, shape) in enumerate(table.shapes)
        moments[Vela.grid_start(grids, k - 1) + firsts[row] + j - 1] += weights[row, k] * shape.values[row]
    end
    results = [Vela.grid_results(grids, k - 1) + j - 1 for k in 1:count for j in 1:(2 * orders + 2)]
    cells = 0:(grids.results - 1)
    foreach(place -> slopes[place] = randn(rng), results)
    GC.@preserve moments slopes begin
        Vela.transform_grids!(Vela.start(moments), grids)
        Vela.fill_grids!(Vela.start(slopes), grids)
    end
    harmonics = [wave(2 * big(π) * k * (fundamental * t)) for t in times, wave in (sin, cos), k in 0:orders]
    exact = reshape(harmonics, length(times), :)' * weights
    errors = reshape([moments[place] for place in results], :, count) - exact
    @test maximum(abs.(errors) ./ sum(abs, weights; dims = 1)) < 2.0e-15
    inner(places) = sum(moments[place] * slopes[place] for place in places)
    @test isapprox(inner(results), inner(cells); rtol = 1.0e-12)
end

"Epochs of 1 to 40 TOAs, each within `spread` seconds. Some TOAs share their time."
function epochs_of_toas(rng, spread)
    centres = sort(4.0e8 .* (rand(rng, 12) .- 0.5))
    times = reduce(vcat, centre .+ spread .* round.(rand(rng, rand(rng, 1:40)); digits = 2) for centre in centres)
    return times[1:min(end, Vela.BLOCK)]
end

@testset "TOAs within $spread s are interpolated without loss" for spread in (0.0, 1.0e-3, 1.0, 2.0e3, 3.0e4, 1.0e7)
    rng, fundamental, orders = MersenneTwister(1), 1 / 3.0e8, 30
    times = epochs_of_toas(rng, spread)
    shapes = [Vela.Shape(Vela.NO_COLUMN, fundamental, k, sine) for k in 1:orders for sine in (true, false)]
    table = Vela.ShapeTable([Vela.UNIFORM_SHAPE; shapes], [fundamental], [orders], [1])
    rows, width = length(times), Vela.table_width(table)
    loops = [[Vela.SumLoop(0, 1, 0, rows, 0, width, 0, width)]]
    interpolated = Vela.InterpolatedSums(loops, table, times)
    plan = Vela.MomentPlan(
        Vela.Node[],
        loops,
        interpolated,
        [],
        [],
        Vela.Assembly([], [], [], [], [], []),
        0:(width - 1),
        width,
        0,
    )
    @test (sum(part.count for part in interpolated.blocks[1]) > rows / 2) == (spread < 1.0e4)

    weights, slopes = exp.(3 .* randn(rng, rows)), [randn(rng, 2 * orders + 1); zeros(width - 2 * orders - 1)]
    given, moments = Vela.Buffer([weights; fill(NaN, 8)]), Vela.Buffer(width + Vela.MOST_NODES)
    pulled, seeds = Vela.Buffer(Vela.BLOCK + 8), Vela.Buffer(slopes)
    values, transposed = (Vela.tabulate(table, times, collect(1:rows), flag) for flag in (false, true))
    GC.@preserve plan given moments pulled seeds values transposed begin
        Vela.add_moments!(Vela.start(moments), plan, 0, Vela.start(given), Vela.start(values))
        Vela.spread_moments!(Vela.start(pulled), plan, 0, Vela.start(seeds), Vela.start(transposed), width)
    end
    waves = [wave(2 * big(π) * k * fundamental * t) for t in times, wave in (sin, cos), k in 1:orders]
    exact = [ones(rows) reshape(waves, rows, :)]
    # The phase of the highest harmonic is itself rounded to about 3e-14.
    @test maximum(abs, [moments[j] for j in 0:(2 * orders)] - exact' * weights) < 5.0e-14 * sum(weights)
    @test maximum(abs, [pulled[k - 1] for k in 1:rows] - exact * slopes[axes(exact, 2)]) < 5.0e-14 * norm(slopes, 1)
end

@testset "nodes give the products of low frequencies and $orders harmonics" for orders in (3, 16, 30)
    rng = MersenneTwister(orders)
    turns = [rand(rng, 200) .- 0.2; fill(0.1, 5); 0.8 .+ 1.0e-6 .* rand(rng, 20)]
    waves(frequencies) = reshape(
        [wave(2 * f * big(t)) for t in turns, wave in (sinpi, cospi), f in frequencies],
        225,
        :,
    )
    lows, columns, weights = waves([1 / 8, 1 / 4, 1 / 2]), waves(1:orders), exp.(3 .* randn(rng, 225))
    nodes, shares = Vela.choose_nodes(Float64.(lows), Float64.(columns))
    @test 2 * orders < length(nodes) < 2 * orders + 40
    sums = Vela.NodeSums(Float64.(lows[nodes, :]), Float64.(columns[nodes, :]), [0], Vela.round_up(length(nodes), 8))
    moments = Vela.Buffer([shares * weights; zeros(Vela.node_sums_end(sums))])
    GC.@preserve sums moments Vela.sum_over_nodes!(Vela.start(moments), sums)
    found = [moments[Vela.node_result(sums, 0, k - 1, j - 1)] for k in axes(lows, 2), j in axes(columns, 2)]
    @test maximum(abs, found - lows' * (weights .* columns)) < 2.0e-15 * sum(weights)
end

@testset "shapes that are not smooth need every TOA as a node" begin
    rng = MersenneTwister(1)
    nodes, shares = Vela.choose_nodes(rand(rng, 20, 4), rand(rng, 20, 8))
    @test sort(nodes) == 1:20 && shares[:, nodes] == I
end

@testset "a shuffle with the flips $flips equals its copies, and has their transpose" for flips in Vela.FLIPS
    rng = MersenneTwister(flips)
    series = [Vela.Entry(k + 3, 21 + xor(k, flips), 0, 1, rand(rng, (-0.5, 0.5)), 0) for k in shuffle(rng, 0:8)]
    plan, given = Vela.Assembly([], [], [], [], [], []), randn(rng, 40)
    Vela.plan_series!(plan, sort(series; by = e -> e.target))
    @test length(plan.shuffles) == length(plan.series) == 1
    forward, backward = Vela.Buffer(given), Vela.Buffer(given)
    GC.@preserve forward backward begin
        Vela.assemble!(Vela.Address(0), plan, Vela.start(forward))
        Vela.disassemble!(Vela.start(backward), plan, Vela.Address(0))
    end
    @test all(e -> forward[e.target] == e.factor_a * given[e.a + 1], series)
    @test all(e -> backward[e.a] == given[e.a + 1] + e.factor_a * given[e.target + 1], series)
end

"Stretches of rows, which overlap and leave gaps."
function stretches_of_rows(rng, layout, count)
    size, entries = layout.size, Vela.Entry[]
    for _ in 1:count
        j, a, b = rand(rng, 0:(size - 1)), rand(rng, 0:150), rand(rng, 0:150)
        first, factor = rand(rng, j:(size - 1)), rand(rng, (-1.0, 0.0, 1.0))
        for k in 0:min(rand(rng, 0:20), size - 1 - first)
            push!(entries, Vela.Entry(j * layout.stride + first + k, a + k, b + k, 1, 1.0, factor))
        end
    end
    return entries
end

"Stretches of columns, which break at the same row. Some columns are empty, and some share their moments."
function stretches_of_columns(rng, layout)
    entries, break_row = Vela.Entry[], rand(rng, 1:7)
    for k in 0:(layout.size - 1)
        rand(rng) < 0.2 && continue
        for rows in (0:min(break_row - 1, k), break_row:k)
            a, factor = rand(rng, 0:20), rand(rng, (-1.0, 0.5, 1.0))
            append!(entries, [Vela.Entry(j * layout.stride + k, a + j, a + j, 1, factor, 0.0) for j in rows])
        end
    end
    return entries
end

"Check that the assembly of `entries` sets each element whatever the matrix held, and check its transpose."
function check_assembly(rng, layout, entries)
    size, moments = layout.size, randn(rng, 200)
    map = zeros(Vela.matrix_length(layout), length(moments))
    for e in entries
        map[e.target + 1, e.a + 1] += e.factor_a
        map[e.target + 1, e.b + 1] += e.factor_b
    end
    plan, slopes = Vela.Assembly(Vela.Entry[], entries, layout), randn(rng, Vela.matrix_length(layout))
    matrix, given = Vela.Buffer(fill(NaN, length(slopes))), Vela.Buffer(moments)
    pulled, seeds = Vela.Buffer(length(moments)), Vela.Buffer(slopes)
    GC.@preserve matrix given pulled seeds begin
        Vela.assemble!(Vela.start(matrix), plan, Vela.start(given))
        Vela.disassemble!(Vela.start(pulled), plan, Vela.start(seeds))
    end
    upper = [j * layout.stride + k for j in 0:(size - 1) for k in j:(size - 1)]
    @test isapprox([matrix[place] for place in upper], (map * moments)[upper .+ 1]; rtol = 1.0e-14)
    @test isapprox([pulled[k - 1] for k in eachindex(moments)], map' * slopes; rtol = 1.0e-14)
    return plan
end

@testset "assembly of rows: seed $seed" for seed in 1:10
    rng, layout = MersenneTwister(seed), Vela.Layout(7 + 4 * seed, 0, Vela.Layer[])
    check_assembly(rng, layout, stretches_of_rows(rng, layout, 4 * layout.size))
end

@testset "assembly of columns, by patches, with further terms from rows: seed $seed" for seed in 1:10
    rng, layout = MersenneTwister(seed), Vela.Layout(23 + 4 * seed, 0, Vela.Layer[])
    entries = [stretches_of_columns(rng, layout); stretches_of_rows(rng, layout, 5)]
    @test !isempty(check_assembly(rng, layout, entries).patches)
end
