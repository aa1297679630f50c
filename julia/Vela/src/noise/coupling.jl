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

"Variations of the solar wind's electron density at 1 au, in cm⁻³. PINT: `PLSWNoise`, `TimeDomainSWNoise`."
struct SolarWindDensity <: Coupling
    SWP::Parameter # absent for `SWM 0`
end

function couple(c::SolarWindDensity, toa::TOA, correction::TOACorrection, params::ParamValues)
    dm = solar_wind_path(c.SWP, toa, correction, params) / PARSEC
    return dm * DM_UNIT * abs2(correction.inverse_frequency), dm
end

"Band and system noise: the `inner` coupling on the TOAs where `mask` is 1, and nothing where it is 0."
struct Masked{C <: Coupling} <: Coupling
    inner::C
    mask::Vector{Float64}
end

function couple(c::Masked, toa::TOA, correction::TOACorrection, params::ParamValues)
    time, dm = couple(c.inner, toa, correction, params)
    mask = at_toa(c.mask, toa)
    return mask * time, mask * dm
end
