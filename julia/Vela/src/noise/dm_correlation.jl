"""
The correlation ρ between the errors of a wideband TOA and of its DM: the `measured` one, or that of
its backend. Their covariance is ρ (EFAC σ)(DMEFAC ε), so EQUAD and DMEQUAD add to the diagonal only.
"""
struct DMCorrelation <: WhiteNoiseComponent
    measured::Vector{Float64}
    DMCORR::Vector{Parameter}
    selection::Selection
end

function correct_toa(c::DMCorrelation, toa::TOA, correction::TOACorrection, params::ParamValues)
    correction.dm_correlation += at_toa(c.measured, toa) + selected_sum(params[c.DMCORR], c.selection, toa)
    return correction
end
