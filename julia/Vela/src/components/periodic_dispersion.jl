"A DM that varies through the year. `days` are each TOA's MJD at its site, less DMEPOCH. tempo2: `DM_S1YR`, `DM_C1YR`."
struct AnnualDispersion <: DispersionComponent
    sine::Parameter
    cosine::Parameter
    days::Vector{Float64}
end

function dispersion_measure(c::AnnualDispersion, toa::TOA, ::TOACorrection, params::ParamValues)
    sinφ, cosφ = sincos((2π * DAY / YEAR) * at_toa(c.days, toa))
    return params[c.sine] * sinφ + params[c.cosine] * cosφ
end

"The solar minimum of December 2019 as an MJD, and the length of the solar cycle in days, as in tempo2."
const SOLAR_MINIMUM = 58818.0
const SOLAR_CYCLE = 4018.0

"A solar wind whose density follows the solar cycle. `mjds` are the TOAs' at their sites. tempo2: `NE_SW_SIN`."
struct SolarCycleWind <: DispersionComponent
    amplitude::Parameter
    mjds::Vector{Float64}
end

function dispersion_measure(c::SolarCycleWind, toa::TOA, correction::TOACorrection, params::ParamValues)
    _, cosφ = sincos((2π / SOLAR_CYCLE) * (at_toa(c.mjds, toa) - SOLAR_MINIMUM))
    return -params[c.amplitude] * cosφ * inverse_square_path(toa, correction)
end
