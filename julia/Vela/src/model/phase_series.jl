"""
    phase_series(references, changes, τ, shift) -> (exact, rest, frequency)

The phase Σ fₖ tᵏ⁺¹/(k+1)! at t = τ + `shift`, where fₖ = `references[k+1] + changes[k+1]`.

Phase needs about 20 digits. `exact` is the phase of the reference series at τ, which depends on no
free parameter and is worked out once. `rest` is all the remainder, with no term left out, and is
small enough for single numbers.
"""
function phase_series(references::Vector{DoubleDouble{T}}, changes::Vector{T}, τ::DoubleDouble{T}, shift::T) where {T}
    exact = exactly(zero(T))
    for k in length(references):-1:1
        exact = (exact + references[k]) * τ / exactly(convert(T, k))
    end
    τ₀, t = rounded(τ), rounded(τ) + shift
    singles, frequencies = T[], T[]
    for k in eachindex(references)
        push!(singles, rounded(references[k]))
        push!(frequencies, singles[k] + changes[k])
    end
    derivatives = T[zero(T)]
    for k in eachindex(singles)
        push!(derivatives, taylor(singles[k:end], τ₀))
    end
    rest = taylor(derivatives, shift) + taylor(pushfirst!(copy(changes), zero(T)), t)
    return exact, rest, taylor(frequencies, t)
end

function phase_series(params::ParamValues{T}, series::Vector{Parameter}, τ::DoubleDouble{T}, shift::T) where {T}
    references, changes = DoubleDouble{T}[], T[]
    for p in series
        push!(references, reference(params, p))
        push!(changes, change(params, p))
    end
    return phase_series(references, changes, τ, shift)
end
