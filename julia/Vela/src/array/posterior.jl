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

# With correlations, a change of one pulsar's noise costs a whole joint factorisation.
is_swept(p::PulsarArray, k::Int) = !is_correlated(p) || length(owners(p, k)) > 1

"The log-prior and then each pulsar's log-likelihood, as `terms` at `x` and as `trial_terms` at `trial`."
struct ArrayTerms
    array::PulsarArray
    x::Vector{Float64}
    terms::Vector{Float64}
    trial::Vector{Float64}
    trial_terms::Vector{Float64}
end

function gibbs_cache(p::PulsarArray, x::Vector{Float64})
    is_correlated(p) && return nothing
    terms = with_workspace(w -> [lnprior!(w, p, x); [member_lnlike!(member, x, false) for member in w.members]], p)
    return ArrayTerms(p, copy(x), terms, copy(x), copy(terms))
end

function log_posterior_change(cache::ArrayTerms, k::Int, value::Float64)
    p, trial, terms = cache.array, copyto!(cache.trial, cache.x), copyto!(cache.trial_terms, cache.terms)
    trial[k] = value
    with_workspace(p) do w
        terms[1] = lnprior!(w, p, trial)
        for a in owners(p, k)
            terms[a + 1] = member_lnlike!(w.members[a], trial, false)
        end
    end
    return sum(add_scaled(terms, -1.0, cache.terms))
end

function accept_change!(cache::ArrayTerms)
    copyto!(cache.x, cache.trial)
    copyto!(cache.terms, cache.trial_terms)
    return
end
