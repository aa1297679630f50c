# The optimal statistic (Anholm et al. 2009; Chamberlin et al. 2015). With F the common columns of a pulsar
# and C its whole covariance, it needs X = FᵀC⁻¹y and Z = FᵀC⁻¹F. In terms of the mean μ and the covariance Σ
# of the common amplitudes, X = φ⁻¹μ and Z = φ⁻¹ - φ⁻¹Σφ⁻¹.

"The variance of each common amplitude under a power law of unit amplitude and this `index`; at NaN, the point's own."
function template_variances(p::PulsarArray, common::PrecisionWork, index::Float64)
    isnan(index) && return Float64[1 / common.values[k - 1] for k in 1:p.common.count]
    params = ParamValues{Float64}(ParamHandler(ParameterInfo[]), [0.0, index], zeros(2))
    logs = log_variances(PowerLaw(Parameter(1), Parameter(2)), p.frequencies, params)
    return Float64[exp(logs[(k + 1) ÷ 2]) for k in 1:p.common.count]
end

"X and Z, with each row and column times the root of the `template`'s variance."
function filtered(work::MemberWork, common::PrecisionWork, template::Vector{Float64})
    Z = work.rows[:, 1:(end - 1)]
    X = BLAS.trsv!('U', 'N', 'N', Z, work.rows[:, end])
    LAPACK.potri!('U', Z)
    for k in eachindex(X)
        X[k] *= sqrt(template[k]) * common.values[k - 1]
        for j in 1:k
            kept = (j == k) - common.values[j - 1] * Z[j, k]
            Z[j, k] = Z[k, j] = sqrt(template[j] * template[k]) * kept * common.values[k - 1]
        end
    end
    return X, vec(Z)
end

"""
For each pair of pulsars a < b, with b running faster, the estimate `ρ` of the template's squared amplitude times their
correlation, and its standard deviation `σ` where there is none. Both are NaN where the likelihood is zero.
"""
function pair_estimates!(
    ρ::AbstractVector,
    σ::AbstractVector,
    w::ArrayWork,
    p::PulsarArray,
    x::Vector{Float64},
    index::Float64,
)
    if uncorrelated_lnlike!(w, x, 1, false) == -Inf
        fill!(ρ, NaN), fill!(σ, NaN)
        return
    end
    template, pair = template_variances(p, w.common, index), 0
    parts = [filtered(member, w.common, template) for member in w.members]
    for a in eachindex(parts), b in (a + 1):length(parts)
        information = inner(parts[a][2], parts[b][2])
        pair += 1
        ρ[pair], σ[pair] = inner(parts[a][1], parts[b][1]) / information, 1 / safe_sqrt(information)
    end
    return
end

"The cosines of the pairs, in the order of `pair_estimates!`."
pair_cosines(p::PulsarArray) = Float64[p.cosines[a, b] for a in eachindex(p.members) for b in (a + 1):length(p.members)]

"The least-squares fit of the `overlaps` to the pairs: the squared amplitude, and its standard deviation."
function fit_overlaps(overlaps::Vector{Float64}, ρ::AbstractVector, σ::AbstractVector)
    sum = information = 0.0
    for k in eachindex(overlaps)
        sum += overlaps[k] * ρ[k] / σ[k]^2
        information += (overlaps[k] / σ[k])^2
    end
    return sum / information, 1 / safe_sqrt(information)
end
