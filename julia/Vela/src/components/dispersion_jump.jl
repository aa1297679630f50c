"Offsets of the measured wideband DMs, which delay nothing (Alam et al. 2021). PINT: `DispersionJump`."
struct DispersionJump <: Component
    DMJUMP::Vector{Parameter}
    selection::Selection
end

function correct_toa(c::DispersionJump, toa::TOA, correction::TOACorrection, params::ParamValues)
    correction.dm -= selected_sum(params[c.DMJUMP], c.selection, toa)
    return correction
end
