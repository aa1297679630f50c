# The warm-up, in which the chains together tune one step size and one dense metric, in windows of growing length.

"The steps after which the metric is estimated anew. The step size is tuned until `WARM_UP`."
const METRIC_UPDATES = (25, 60, 150)
const WARM_UP = 200

"The weight of the old metric in a new one, as a number of draws."
const METRIC_PRIOR_DRAWS = 5.0

"""
Tune the step size by the `excess` of a step's acceptance over its target. This is stochastic approximation (Robbins &
Monro 1951), whose gain starts afresh with each metric.
"""
function adapt_step_size!(chains::Chains, chain::Int, step::Int, excess::Float64)
    since = step
    for update in METRIC_UPDATES
        step > update && (since = step - update)
    end
    chains.log_step_sizes[chain] += excess * 2 / sqrt(since + 3)
    step > METRIC_UPDATES[end] && (chains.log_step_size_sums[chain] += chains.log_step_sizes[chain])
    return
end

"Give every chain the geometric mean of the step sizes of the last window."
function fix_step_size!(chains::Chains)
    fill!(
        chains.log_step_sizes,
        sum(chains.log_step_size_sums) / (chain_count(chains) * (WARM_UP - METRIC_UPDATES[end])),
    )
    return
end

function record_moments!(chains::Chains, chain::Int, z::PhasePoint, inverse_root::Matrix{Float64})
    v = push!(append!(affine(zero(z.position), inverse_root, z.position), z.gradient), 1.0)
    for j in eachindex(v), i in eachindex(v)
        chains.moments[i, j, chain] += v[i] * v[j]
    end
    return
end

"The pooled covariance of the `n` entries after `skip`, shrunk a little towards the identity."
function pooled_covariance(moments::Array{Float64, 3}, skip::Int, n::Int)
    last, sums = size(moments, 1), zeros(size(moments, 1), size(moments, 1))
    for chain in axes(moments, 3), j in 1:last, i in 1:last
        sums[i, j] += moments[i, j, chain]
    end
    covariance, count = zeros(n, n), sums[last, last]
    for j in 1:n, i in 1:n
        scatter = sums[skip + i, skip + j] - sums[skip + i, last] * sums[skip + j, last] / count
        covariance[i, j] = (scatter + (i == j) * METRIC_PRIOR_DRAWS) / (count + METRIC_PRIOR_DRAWS)
    end
    return covariance
end

"The mean position since the metric last changed."
function pooled_mean(chains::Chains)
    n = size(chains.root, 1)
    total, count = zeros(n), 0.0
    for chain in 1:chain_count(chains)
        total = add_scaled(total, 1.0, chains.moments[1:n, 2n + 1, chain])
        count += chains.moments[2n + 1, 2n + 1, chain]
    end
    return affine(zeros(n), chains.root, add_scaled(zeros(n), 1 / count, total))
end

"""
Take as the inverse mass matrix the geometric mean of the covariance of the positions and the inverse covariance of the
gradients, which minimises the Fisher divergence from a standard normal, as the sampler nutpie does. For a Gaussian it
is exact after a few draws, and elsewhere it heeds steep sides as well as width.
"""
function update_metric!(chains::Chains)
    n = size(chains.root, 1)
    positions, gradients = pooled_covariance(chains.moments, 0, n), pooled_covariance(chains.moments, n, n)
    set_marginals!(chains, Gaussian(pooled_mean(chains), product(chains.root, matrix_power(positions, 0.5, 0.0))))
    half = matrix_power(gradients, 0.5, 0.0)
    middle = matrix_power(product(half, product(positions, half)), 0.25, 0.0)
    copyto!(chains.root, product(chains.root, product(matrix_power(gradients, -0.5, 0.0), middle)))
    fill!(chains.moments, 0.0)
    return
end
