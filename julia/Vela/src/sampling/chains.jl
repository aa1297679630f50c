# Several chains of NUTS, which pool what they learn during the warm-up. A *target* defines
# `target_density(target)`, the density that NUTS moves in, `target_modes(target)`, its `Modes`, and
# `settle(target, y, stream)`, which gives the point at y, its log-posterior, and an estimate of the true
# log-density at y.

"The steps after which the metric is estimated anew. The step size is tuned until `WARM_UP`."
const METRIC_UPDATES = (25, 60, 150)
const WARM_UP = 200
const TARGET_ACCEPTANCE = 0.75

"The weight of the old metric in a new one, as a number of draws."
const METRIC_INERTIA = 5.0

"""
Everything that the chains need to go on, as arrays with a last axis for the chains, so that Python
can hold and store them. `moments` sums the outer products of (position, force, 1), in the
coordinates of the metric, since that last changed. `centre` and `spread` are the mean and the
standard deviation of each coordinate.
"""
struct Chains
    positions::Matrix{Float64}
    points::Matrix{Float64}
    records::Matrix{Float64}
    moments::Array{Float64, 3}
    root::Matrix{Float64}
    centre::Vector{Float64}
    spread::Vector{Float64}
end

# The rows of `records`. Leaps and divergences count from the end of the warm-up.
const LNPOST_ROW, WEIGHT_ROW, LOG_STEP_ROW, STEP_SUM_ROW, MOVES_ROW, LEAPS_ROW, DIVERGENCES_ROW = 1:7

function Chains(moved::Int, dimension::Int, count::Int)
    moments = zeros(2 * moved + 1, 2 * moved + 1, count)
    return Chains(
        zeros(moved, count),
        zeros(dimension, count),
        zeros(7, count),
        moments,
        zeros(moved, moved),
        zeros(moved),
        zeros(moved),
    )
end

function describe_marginals!(chains::Chains, around::Ellipsoid)
    for k in eachindex(around.centre)
        chains.centre[k], chains.spread[k] = around.centre[k], row_norm(around.root, k)
    end
    return
end

"Start each chain at a draw from `around`, which is also the first metric."
function start_chains!(chains::Chains, target, around::Ellipsoid, spread::Float64, seed::Int)
    copyto!(chains.root, around.root)
    describe_marginals!(chains, around)
    for chain in axes(chains.positions, 2)
        stream = Stream(seed, chain, 0)
        for _ in 1:1000
            y = draw_in_turn(target_density(target), target_modes(target), around, spread, chain, stream)
            chains.records[WEIGHT_ROW, chain] = -Inf
            move!(chains, chain, target, y, height_at(target_density(target), y), stream) && break
        end
        chains.records[LOG_STEP_ROW, chain] = log(0.3)
    end
    return chains
end

"Move a chain to `y` or leave it, as the true density bids (a surrogate transition: Liu 2001, section 9.4.3)."
function move!(chains::Chains, chain::Int, target, y::Vector{Float64}, height::Float64, stream::Stream)
    point, lnpost, estimate = settle(target, y, stream)
    log(uniform!(stream)) < estimate - height - chains.records[WEIGHT_ROW, chain] || return false
    copyto!(chains.positions, (chain - 1) * length(y) + 1, y, 1, length(y))
    copyto!(chains.points, (chain - 1) * length(point) + 1, point, 1, length(point))
    chains.records[LNPOST_ROW, chain], chains.records[WEIGHT_ROW, chain] = lnpost, estimate - height
    return true
end

"The same for a point that is given by its `image` and the labelled `height` there."
function move!(chains::Chains, chain::Int, target, d::Labelled, image::Vector{Float64}, height::Float64, stream::Stream)
    y = carried(d.modes, image, 1, d.label)
    return move!(chains, chain, target, y, height - label_term(d.modes, y, d.label), stream)
end

"A coordinate hops if its spread is above this. One that only its prior constrains has about 1."
const HOP_THRESHOLD = 0.3
const HOP_WIDTH = 1.5
const HOP_ROUNDS = 3

"""
Metropolis moves of single coordinates to anywhere in their range, and of the label. An amplitude with a
peak above a plateau crosses between them in one such move, and a trajectory takes many steps to.
The sweeps run either way with equal chance, which makes the whole reversible.
"""
function hop(d::Labelled, y::Vector{Float64}, height::Float64, chains::Chains, stream::Stream)
    backwards = uniform!(stream) < 0.5
    for _ in 1:HOP_ROUNDS, turn in 0:length(y)
        k, trial, other, log_ratio = backwards ? length(y) - turn : turn, y, d, 0.0
        if k == 0
            mode_count(d.modes) > 1 || continue
            other = Labelled(d.density, d.modes, other_label(d.modes, d.label, stream))
        else
            chains.spread[k] > HOP_THRESHOLD || continue
            z, σ = normals!(stream, 1)[1], HOP_WIDTH * chains.spread[k]
            trial, log_ratio = with_value(y, k, chains.centre[k] + σ * z), (z^2 - ((y[k] - chains.centre[k]) / σ)^2) / 2
        end
        trial_height = height_at(other, trial)
        if log(uniform!(stream)) < trial_height - height + log_ratio
            d, y, height = other, trial, trial_height
        end
    end
    return d, y, height
end

"Tune the step size by stochastic approximation, and gather the moments for the next metric."
function learn!(chains::Chains, chain::Int, step::Int, z::Phase, t::Trajectory, inverse_root::Matrix{Float64})
    records, since = chains.records, step
    for update in METRIC_UPDATES
        step > update && (since = step - update)
    end
    records[LOG_STEP_ROW, chain] += (t.acceptance / t.leaps - TARGET_ACCEPTANCE) * 2 / sqrt(since + 3)
    step > METRIC_UPDATES[end] && (records[STEP_SUM_ROW, chain] += records[LOG_STEP_ROW, chain])
    v = push!(append!(displaced(zero(z.y), inverse_root, z.y), z.force), 1.0)
    for j in eachindex(v), i in eachindex(v)
        chains.moments[i, j, chain] += v[i] * v[j]
    end
    return
end

"The pooled covariance of the `n` entries after `skip`, drawn a little towards the identity."
function pooled_covariance(moments::Array{Float64, 3}, skip::Int, n::Int)
    last, sums = size(moments, 1), zeros(size(moments, 1), size(moments, 1))
    for chain in axes(moments, 3), j in 1:last, i in 1:last
        sums[i, j] += moments[i, j, chain]
    end
    covariance, count = zeros(n, n), sums[last, last]
    for j in 1:n, i in 1:n
        scatter = sums[skip + i, skip + j] - sums[skip + i, last] * sums[skip + j, last] / count
        covariance[i, j] = (scatter + (i == j) * METRIC_INERTIA) / (count + METRIC_INERTIA)
    end
    return covariance
end

"""
Take the geometric mean of the covariance of the positions and the inverse covariance of the
gradients. For a Gaussian it is exact after a few draws, and elsewhere it heeds walls as well as width.
"""
function update_metric!(chains::Chains)
    n = size(chains.root, 1)
    positions, forces = pooled_covariance(chains.moments, 0, n), pooled_covariance(chains.moments, n, n)
    mean, count = zeros(n), 0.0
    for chain in axes(chains.moments, 3)
        mean = shifted(mean, 1.0, chains.moments[1:n, 2n + 1, chain])
        count += chains.moments[2n + 1, 2n + 1, chain]
    end
    centre = displaced(zeros(n), chains.root, shifted(zeros(n), 1 / count, mean))
    describe_marginals!(chains, Ellipsoid(centre, product(chains.root, matrix_power(positions, 0.5, 0.0))))
    half = matrix_power(forces, 0.5, 0.0)
    middle = matrix_power(product(half, product(positions, half)), 0.25, 0.0)
    copyto!(chains.root, product(chains.root, product(matrix_power(forces, -0.5, 0.0), middle)))
    fill!(chains.moments, 0.0)
    return
end

"Give every chain the mean of the step sizes of the last part of the warm-up."
function fix_step_size!(chains::Chains)
    mean = sum(chains.records[STEP_SUM_ROW, :]) / (size(chains.records, 2) * (WARM_UP - METRIC_UPDATES[end]))
    for chain in axes(chains.records, 2)
        chains.records[LOG_STEP_ROW, chain] = mean
    end
    return
end

"Take the steps `first:last` of one chain, and put each in `draws[:, chain, step - skipped]`: the point, then its log-posterior."
function run_chain!(
    draws::Array{Float64, 3},
    chains::Chains,
    chain::Int,
    target,
    seed::Int,
    first::Int,
    last::Int,
    skipped::Int,
    inverse_root::Matrix{Float64},
)
    records, modes = chains.records, target_modes(target)
    for step in first:last
        stream, y = Stream(seed, chain, step), chains.positions[:, chain]
        d = Labelled(target_density(target), modes, draw_label(modes, y, stream))
        image = carried(modes, y, d.label, 1)
        z, t = transition(d, image, chains.root, exp(records[LOG_STEP_ROW, chain]), stream)
        moved = move!(chains, chain, target, d, z.y, z.height, stream)
        records[MOVES_ROW, chain] += moved
        d, image, height = hop(d, moved ? z.y : image, moved ? z.height : height_at(d, image), chains, stream)
        move!(chains, chain, target, d, image, height, stream)
        if step <= WARM_UP
            learn!(chains, chain, step, z, t, inverse_root)
        else
            records[LEAPS_ROW, chain] += t.leaps
            records[DIVERGENCES_ROW, chain] += t.diverged
        end
        for k in axes(chains.points, 1)
            draws[k, chain, step - skipped] = chains.points[k, chain]
        end
        draws[end, chain, step - skipped] = records[LNPOST_ROW, chain]
    end
    return
end

"Fill `draws` with the steps after the first `done`, a chain to a task. The result is the same however the steps are split between calls."
function advance_chains!(draws::Array{Float64, 3}, chains::Chains, target, seed::Int, done::Int)
    first, final = done + 1, done + size(draws, 3)
    while first <= final
        last = first <= WARM_UP ? min(final, WARM_UP) : final
        for update in METRIC_UPDATES
            first <= update && (last = min(last, update))
        end
        run_chains!(draws, chains, target, seed, first, last, done)
        last in METRIC_UPDATES && update_metric!(chains)
        last == WARM_UP && fix_step_size!(chains)
        first = last + 1
    end
    return draws
end

function run_chains!(draws::Array{Float64, 3}, chains::Chains, target, seed::Int, first::Int, last::Int, skipped::Int)
    inverse_root, count = inverse_of(chains.root), size(chains.positions, 2)
    share_out(count, min(count, Threads.nthreads())) do k
        return run_chain!(draws, chains, k + 1, target, seed, first, last, skipped, inverse_root)
    end
    return
end

target_density(c::Collapsed) = c.density
target_modes(c::Collapsed) = c.modes

function settle(c::Collapsed, y::Vector{Float64}, stream::Stream)
    kept, log_jacobian = bounded(c.density.coordinates, sheared(c.density, y))
    normals, point, w = normals!(stream, length(c.drawn)), zeros(dimension(c.full)), acquire!(c.density.likelihood)
    estimate, lnpost, _ = GC.@preserve c w kept normals point begin
        complete!(pointer(point), w, c, pointer(kept), pointer(normals), -Inf)
    end
    release!(c.density.likelihood, w)
    return point, lnpost, estimate + log_jacobian
end
