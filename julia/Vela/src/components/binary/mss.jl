"""
The orbit of a pulsar about a spinning main-sequence star (Wex 1998): the DD model, with the projected axis and the
periastron as series in the true anomaly, and not in time. tempo2: `BINARY MSS`.
"""
struct BinaryMSS <: BinaryComponent
    elements::EccentricOrbit
    OM2DOT::Parameter
    M2::Parameter
    SINI::Parameter
end

function correct_toa(c::BinaryMSS, toa::TOA, correction::TOACorrection, params::ParamValues)
    orbit = c.elements.orbit
    o = DDElements(c.elements, OrbitalState(orbit, toa, correction, params), params)
    n = 2π / params[orbit.PB]
    θ = anomalies(o)[3] / n
    o.axis = taylor(params[orbit.A1], θ)
    o.advance = (params[c.elements.OMDOT] + 0.5 * params[c.OM2DOT] * θ) / n
    o.m2, o.sini = params[c.M2], params[c.SINI]
    return add_dd_delay!(correction, o)
end
