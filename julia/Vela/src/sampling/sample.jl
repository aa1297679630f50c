"The point of highest posterior density, found from the par values with the gradient."
find_maxpost(pulsar::Pulsar) = highest_point(pulsar.likelihood)

"""
    sample_nuts(pulsar, steps; chains = 4, seed = 0) -> (; points, lnposts, divergences)

Sample the posterior with the No-U-Turn sampler, with the chains shared among the threads. After a
warm-up, each chain takes `steps` steps. `points` has the size (steps, chains, parameters).
"""
function sample_nuts(pulsar::Pulsar, steps::Integer; chains::Integer = 4, seed::Integer = 0)
    target, n = collapsed(pulsar.likelihood), dimension(pulsar.likelihood)
    state = start_chains!(Chains(length(target.kept), n, Int(chains)), target, target.around, 1.0, Int(seed))
    draws = advance_chains!(zeros(n + 1, chains, WARM_UP + steps), state, target, Int(seed), 0)
    kept = permutedims(draws[:, :, (WARM_UP + 1):end], (3, 2, 1))
    return (
        points = kept[:, :, 1:n],
        lnposts = kept[:, :, end],
        divergences = Int(sum(state.records[DIVERGENCES_ROW, :])),
    )
end
