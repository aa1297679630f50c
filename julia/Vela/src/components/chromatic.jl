"""
A delay that goes as ν to the power of minus the field `index`, such as that of scattering (Hemberger &
Stinebring 2008). Defines `chromatic_measure(component, toa, params)`, the delay at 1 MHz.
"""
abstract type ChromaticComponent <: DelayComponent end

"As `chromatic_factor`, but an `index` of exactly 0 gives 1 at infinite frequency too."
function frequency_scaling(toa::TOA{T}, correction::TOACorrection, unit::Real, index::T) where {T}
    achromatic = if_positive(index * index, zero(T), one(T))
    return chromatic_factor(toa, correction, unit, index) + (1.0 - has_frequency(toa)) * achromatic
end

function delay(c::ChromaticComponent, toa::TOA, correction::TOACorrection, params::ParamValues)
    return chromatic_measure(c, toa, params) * frequency_scaling(toa, correction, 1.0e6, params[c.index])
end

"The chromatic measure as a Taylor series. PINT: `ChromaticCM`."
struct ChromaticTaylor <: ChromaticComponent
    CM::Vector{Parameter}
    CMEPOCH::Parameter
    index::Parameter
end

function chromatic_measure(c::ChromaticTaylor, toa::TOA, params::ParamValues)
    return taylor(params[c.CM], time_since(toa, params, c.CMEPOCH))
end

"A constant chromatic measure in each range of dates. PINT: `ChromaticCMX`."
struct ChromaticPiecewise <: ChromaticComponent
    CM::Vector{Parameter}
    selection::Selection
    index::Parameter
end

chromatic_measure(c::ChromaticPiecewise, toa::TOA, params::ParamValues) = selected_sum(params[c.CM], c.selection, toa)

"The chromatic measure as a Fourier series. PINT: `CMWaveX`."
struct CMWaveX <: ChromaticComponent
    series::Sinusoids
    index::Parameter
end

chromatic_measure(c::CMWaveX, toa::TOA, params::ParamValues) = at_arrival(c.series, toa, params)
