"A planet: its mass in solar masses, and the three ICRS components of its position from the observatory."
struct Planet
    mass::Float64
    position::Vector{Vector{Float64}}
end

"The Shapiro delay of the Sun and any planets (Backer & Hellings 1986). PINT: `SolarSystemShapiro`."
struct SolarSystemShapiro <: DelayComponent
    planets::Vector{Planet}
    topocentric::Vector{Float64} # 0 for a barycentred TOA, which has no such delay
end

function body_shapiro(mass::Float64, position::NTuple{3, T}, direction::NTuple{3, T}, topocentric::T) where {T}
    k = topocentric / AU
    scaled = (position[1] * k, position[2] * k, position[3] * k)
    distance = safe_sqrt(dot3(scaled, scaled)) + (1.0 - topocentric)
    return (-2 * mass * SOLAR_MASS) * safe_log(distance - dot3(scaled, direction))
end

function delay(c::SolarSystemShapiro, toa::TOA, correction::TOACorrection, ::ParamValues)
    topocentric = at_toa(c.topocentric, toa)
    sum = body_shapiro(1.0, values3(toa.ephem.obs_sun_pos), correction.direction, topocentric)
    for planet in c.planets
        x, y, z = planet.position
        sum += body_shapiro(
            planet.mass,
            (at_toa(x, toa), at_toa(y, toa), at_toa(z, toa)),
            correction.direction,
            topocentric,
        )
    end
    return sum
end
