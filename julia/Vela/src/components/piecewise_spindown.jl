"A further Taylor series of phase in each range of dates. PINT: `PiecewiseSpindown`."
struct PiecewiseSpindown <: PhaseComponent
    PWEP::Vector{Parameter}
    terms::Vector{Vector{Parameter}} # PWPH of every range, then PWF0, PWF1 and PWF2
    selection::Selection
end

function correct_toa(c::PiecewiseSpindown, toa::TOA{T}, correction::TOACorrection, params::ParamValues) where {T}
    for layer in c.selection.layers
        t = (rounded(value(toa.value)) - choose(params[c.PWEP], layer, toa, 0.0)) - correction.delay
        series = T[]
        for term in c.terms
            push!(series, choose(params[term], layer, toa, 0.0))
        end
        correction.phase += taylor(series, t)
        correction.spin_frequency += taylor(series[2:end], t)
    end
    return correction
end
