"The interstellar DM as a Taylor series (equation 3 of the paper). PINT: `DispersionDM`."
struct DispersionTaylor <: DispersionComponent
    DM::Vector{Parameter}
    DMEPOCH::Parameter
end

dispersion_measure(c::DispersionTaylor, toa::TOA, ::TOACorrection, params::ParamValues) = taylor(
    params[c.DM],
    time_since(toa, params, c.DMEPOCH),
)

"A constant DM on each of several sets of TOAs. PINT: `DispersionDMX` (Arzoumanian et al. 2015), `FDJumpDM`."
struct DispersionPiecewise <: DispersionComponent
    DM::Vector{Parameter}
    selection::Selection
end

dispersion_measure(c::DispersionPiecewise, toa::TOA, ::TOACorrection, params::ParamValues) = selected_sum(
    params[c.DM],
    c.selection,
    toa,
)

"Variations of the DM as a Fourier series. PINT: `DMWaveX`."
struct DMWaveX <: DispersionComponent
    series::Sinusoids
end

dispersion_measure(c::DMWaveX, toa::TOA, ::TOACorrection, params::ParamValues) = at_arrival(c.series, toa, params)
