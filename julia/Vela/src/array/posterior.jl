# An array as a posterior for the samplers. The chains take the threads, so a point has one task.

function default_point(p::PulsarArray)
    x = zeros(dimension(p))
    for member in p.members
        handler = member.likelihood.context.handler
        x[member.places] = defaults_of(handler, handler.free)
    end
    return x
end

function coordinates(p::PulsarArray)
    result = Vector{Coordinate}(undef, dimension(p))
    for member in p.members
        result[member.places] = coordinates(member.likelihood)
    end
    return result
end

log_posterior(p::PulsarArray, x::Vector{Float64}) = with_workspace(w -> evaluate!(w, p, LNPOST, x, 1), p)

function log_posterior_and_gradient!(gradient::Vector{Float64}, p::PulsarArray, x::Vector{Float64})
    return with_workspace(w -> lnpost_and_gradient!(gradient, w, p, x, 1), p)
end

"The members whose likelihoods depend on the `k`th parameter."
owners(p::PulsarArray, k::Int) = findall(member -> k in member.places, p.members)

# A faint process has a peak above a plateau, which only the Gibbs sweeps cross, and an update of it needs one pulsar alone.
# With correlations it would need the joint factorisation too, so the uncorrelated model is then the sweeps' surrogate.

"Whether any parameter belongs to one pulsar alone."
has_own_parameters(p::PulsarArray) = length(owners(p, 1)) == 1

"The best for many nearly independent parameters (Beskos et al. 2013, Bernoulli 19, 1501). The sweeps climb the cliffs."
target_acceptance(p::PulsarArray) = has_own_parameters(p) && length(p.members) >= 10 ? 0.65 : target_acceptance(nothing)

"The updates of one parameter in a step may cost this share of an evaluation, and those of all so many evaluations."
const SWEEP_SHARE, SWEEP_EVALUATIONS = 0.3, 20.0

"The most updates of one parameter in a step."
const MOST_SWEEPS = 20

function least_updates(p::PulsarArray, k::Int)
    work(members) = sum(member_work(member.likelihood) for member in members)
    share = min(SWEEP_SHARE, SWEEP_EVALUATIONS / dimension(p))
    return min(ceil(Int, share * work(p.members) / work(p.members[owners(p, k)])), MOST_SWEEPS)
end

"The log-prior and then each pulsar's log-likelihood, as `terms` at `x` and as `trial_terms` at `trial`."
struct ArrayTerms
    array::PulsarArray
    x::Vector{Float64}
    terms::Vector{Float64}
    trial::Vector{Float64}
    trial_terms::Vector{Float64}
end

function gibbs_cache(p::PulsarArray, x::Vector{Float64})
    has_own_parameters(p) || return nothing
    terms = with_workspace(w -> [lnprior!(w, p, x); [member_lnlike!(member, x, false) for member in w.merged]], p)
    return ArrayTerms(p, copy(x), terms, copy(x), copy(terms))
end

is_exact(cache::ArrayTerms) = !is_correlated(cache.array)

function log_posterior_change(cache::ArrayTerms, places::Vector{Int}, values::Vector{Float64})
    p, trial, terms = cache.array, copyto!(cache.trial, cache.x), copyto!(cache.trial_terms, cache.terms)
    set_entries!(trial, places, values)
    with_workspace(p) do w
        terms[1] = lnprior!(w, p, trial)
        for a in eachindex(p.members)
            any(in(p.members[a].places), places) || continue
            terms[a + 1] = member_lnlike!(w.merged[a], trial, false)
        end
    end
    return sum(add_scaled(terms, -1.0, cache.terms))
end

function accept_change!(cache::ArrayTerms)
    copyto!(cache.x, cache.trial)
    copyto!(cache.terms, cache.trial_terms)
    return
end
