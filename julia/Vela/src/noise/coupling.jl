"""
How a process reaches the data. A coupling defines `couple(coupling, toa, correction, params)`,
which gives the delay (s) and the DM (pc/cm³) that a unit of the process adds at `toa`.
"""
abstract type Coupling end

"The same delay at every frequency: spin noise. PINT: `PLRedNoise`."
struct Achromatic <: Coupling end

couple(::Achromatic, ::TOA{T}, ::TOACorrection, ::ParamValues) where {T} = (one(T), zero(T))

"""
Variations of the DM, measured by their delay at 1400 MHz. They act on wideband TOAs and DMs
together (Susobhanan & van Haasteren 2025). PINT: `PLDMNoise`.
"""
struct Dispersive <: Coupling end

couple(::Dispersive, ::TOA{T}, correction::TOACorrection, ::ParamValues) where {T} = (
    abs2(REFERENCE_FREQUENCY * correction.inverse_frequency),
    convert(T, REFERENCE_FREQUENCY^2 / DM_UNIT),
)

"A delay that goes as (1400 MHz/ν)^`index`, such as that of scattering. PINT: `PLChromNoise`."
struct Chromatic <: Coupling
    index::Parameter
end

couple(c::Chromatic, toa::TOA{T}, correction::TOACorrection, params::ParamValues) where {T} = (
    chromatic_factor(toa, correction, REFERENCE_FREQUENCY, params[c.index]),
    zero(T),
)
