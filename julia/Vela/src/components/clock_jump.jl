"""
Offsets of the site's clock. Each TOA has had the sum of their par values, `applied`, added to it before the Earth's
position was looked up, so only what is left acts here. tempo2: `SATJUMP`.
"""
struct ClockJump <: DelayComponent
    SATJUMP::Vector{Parameter}
    selection::Selection
    applied::Vector{Float64}
end

function delay(c::ClockJump, toa::TOA, correction::TOACorrection, params::ParamValues)
    return (at_toa(c.applied, toa) - selected_sum(params[c.SATJUMP], c.selection, toa)) * correction.doppler
end
