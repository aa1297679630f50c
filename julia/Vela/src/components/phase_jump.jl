"Instrumental time offsets, applied as phase. PINT: `PhaseJump`."
struct PhaseJump <: PhaseComponent
    JUMP::Vector{Parameter}
    selection::Selection
    F0::Parameter
end

phase(c::PhaseJump, toa::TOA, ::TOACorrection, params::ParamValues) = selected_sum(params[c.JUMP], c.selection, toa) *
    params[c.F0]
