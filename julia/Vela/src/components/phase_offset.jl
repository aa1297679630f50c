"The phase of every TOA relative to the reference TOA. PINT: `PhaseOffset`."
struct PhaseOffset <: PhaseComponent
    PHOFF::Parameter
end

phase(c::PhaseOffset, toa::TOA{T}, ::TOACorrection, params::ParamValues) where {T} = toa.is_tzr ?
    zero(T) :
    -params[c.PHOFF]
