"""
What a pulsar's motion adds at second order in time (Edwards, Hobbs & Manchester 2006, section 2.5.1): the
Shklovskii delay at the distance DSHK, and the proper motion's change by the radial motion PMRV (v/distance) and by
its own derivatives. tempo2: `DSHK`, `PMRV`, `PMRA2`, `PMDEC2`.
"""
struct SecularMotion <: DelayComponent
    astrometry::SolarSystem
    DSHK::Parameter
    PMRV::Parameter
    acceleration_east::Parameter
    acceleration_north::Parameter
end

function delay(c::SecularMotion, toa::TOA, correction::TOACorrection, params::ParamValues)
    sky = c.astrometry
    τ = time_since(toa, params, sky.POSEPOCH) - correction.delay
    μ_east, μ_north = params[sky.pm_longitude], params[sky.pm_latitude]
    east, north = position_on_sky(sky, toa, correction)
    shklovskii = 0.5 * params[c.DSHK] * (μ_east * μ_east + μ_north * μ_north)
    foreshortening = params[c.PMRV] * (μ_east * east + μ_north * north)
    acceleration = 0.5 * (params[c.acceleration_east] * east + params[c.acceleration_north] * north)
    return (shklovskii + foreshortening - acceleration) * (τ * τ)
end
