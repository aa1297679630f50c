"""
A spherical solar wind whose density at 1 au is a Taylor series in time (Edwards, Hobbs & Manchester
2006). PINT: `SolarWindDispersion`.
"""
struct SolarWind <: DispersionComponent
    NE_SW::Vector{Parameter}
    SWEPOCH::Parameter
    SWP::Parameter # absent for `SWM 0`
end

function dispersion_measure(c::SolarWind, toa::TOA, correction::TOACorrection, params::ParamValues)
    density = taylor(params[c.NE_SW], time_since(toa, params, c.SWEPOCH))
    return density * solar_wind_path(c.SWP, toa, correction, params)
end

"""
A solar wind of its own in each range of dates, scaled to be 0 at opposition and `SWXDM` at
conjunction. PINT: `SolarWindDispersionX`.
"""
struct SolarWindPiecewise <: DispersionComponent
    SWXDM::Vector{Parameter}
    SWXP::Vector{Parameter}
    selection::Selection
    conjunction::Float64 # the least angle between the Sun and the pulsar
end

function dispersion_measure(
    c::SolarWindPiecewise,
    toa::TOA{T},
    correction::TOACorrection,
    params::ParamValues,
) where {T}
    indices, densities, floors = params[c.SWXP], T[], T[]
    au, nearest = convert(T, AU), convert(T, cos(c.conjunction))
    for k in eachindex(indices)
        push!(floors, power_law_path(au, -nearest, indices[k]))
        push!(densities, params[c.SWXDM[k]] / (power_law_path(au, nearest, indices[k]) - floors[k]))
    end
    distance, cosθ = sun_distance_and_cosine(toa, correction)
    dm = zero(T)
    for layer in c.selection.layers
        path = power_law_path(distance, cosθ, choose(indices, layer, toa, 2.0))
        dm += choose(densities, layer, toa, 0.0) * (path - choose(floors, layer, toa, 0.0))
    end
    return dm
end
