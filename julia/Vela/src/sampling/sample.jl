sampling_target(pulsar::Pulsar) = sampling_target(pulsar.likelihood)
posterior_mode(pulsar::Pulsar) = posterior_mode(pulsar.likelihood)

"The point of highest posterior density, found from the par values with the gradient."
find_maxpost(pulsar) = posterior_mode(pulsar).point

"""
    sample_nuts(pulsar, steps; chains = 4, seed = 0) -> (; points, lnposts, divergences)

Sample the posterior with the No-U-Turn sampler, with the chains shared among the threads. After a
warm-up, each chain takes `steps` steps. `points` has the size (steps, chains, parameters).
"""
function sample_nuts(pulsar, steps::Integer; chains::Integer = 4, seed::Integer = 0)
    target = sampling_target(pulsar)
    state = start_chains!(Chains(target, Int(chains)), target, 1.0, Int(seed))
    advance_chains!(Draws(state, WARM_UP, 0), state, target, Int(seed))
    draws = advance_chains!(Draws(state, Int(steps), WARM_UP), state, target, Int(seed))
    return (
        points = permutedims(draws.points, (3, 2, 1)),
        lnposts = permutedims(draws.lnposts),
        divergences = Int(sum(state.divergences)),
    )
end
