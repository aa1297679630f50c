"""
The DD model with every post-Keplerian parameter set by general relativity and the two masses (Taylor
& Weisberg 1989). Masses that no inclination allows give NaN. PINT: `BinaryDDGR`.
"""
struct BinaryDDGR <: BinaryComponent
    elements::EccentricOrbit
    MTOT::Parameter
    M2::Parameter
    XOMDOT::Parameter
    XPBDOT::Parameter
end

"The semi-major axis of the relative orbit to first post-Newtonian order, given its Newtonian value."
function relativistic_axis(newtonian::T, mass::T, m1::T, m2::T) where {T}
    axis, strength = newtonian, 0.5 * (m1 * m2 / mass - 9.0 * mass)
    for _ in 1:3
        # each pass gains about five digits
        axis = newtonian * power(1.0 + strength / axis, 2 / 3)
    end
    return axis
end

"The rate of change of the period through gravitational radiation (Peters & Mathews 1963)."
function orbital_decay(n::T, e::T, mass::T, m1::T, m2::T) where {T}
    e² = e * e
    enhancement = (1.0 + e² * (73 / 24 + (37 / 96) * e²)) * power(1.0 - e², -3.5)
    return ((-192π / 5) * power(n, 5 / 3) * m1 * m2 * power(mass, -1 / 3)) * enhancement
end

function correct_toa(c::BinaryDDGR, toa::TOA{T}, correction::TOACorrection, params::ParamValues) where {T}
    orbit, forbidden = c.elements.orbit, convert(T, NaN)
    mass, m2, n = params[c.MTOT], params[c.M2], 2π / params[orbit.PB]
    m1 = if_positive(mass - m2, mass - m2, forbidden)
    e = taylor(params[c.elements.ECC], time_since(toa, params, orbit.epoch) - correction.delay)
    state = OrbitalState(orbit, toa, correction.delay, orbital_decay(n, e, mass, m1, m2), params[c.XPBDOT], params)
    newtonian = power(mass / (n * n), 1 / 3)
    axis = relativistic_axis(newtonian, mass, m1, m2)
    sini = state.axis * (mass / (axis * m2))
    o = DDElements(c.elements, state, params)
    o.advance = (3.0 * mass / newtonian) / (1.0 - e * e) + params[c.XOMDOT] / n
    o.γ = e * (m2 * (m1 + 2.0 * m2) / (n * newtonian * mass))
    o.δr = (3.0 * m1 * m1 + 6.0 * m1 * m2 + 2.0 * m2 * m2) / (mass * axis)
    o.δθ = o.δr + 0.5 * m1 * m1 / (mass * axis)
    o.m2, o.sini = m2, if_positive(sini - 1.0, forbidden, sini)
    return add_dd_delay!(correction, o)
end
