# Kepler's equation, u - e sin u = M, by Halley's method, for single numbers and `Lanes` alike.

const KEPLER_STEPS = 30

"Halley's method is cubic, so a step this small leaves an error below rounding."
const KEPLER_TOLERANCE = 1.0e-6

@inline like(::AnyLanes, x::Float64) = splat(x)
@inline like(::Real, x::Float64) = x

"A first guess, right to second order in `e` and bounded as `e` nears 1."
@inline function kepler_guess(M, e)
    s, c = e * sin(M), like(M, 1.0) - e * cos(M)
    return M + s / sqrt(muladd(s, s, c * c))
end

@inline function kepler_step(u, M, e)
    s = e * sin(u)
    excess, slope = (u - M) - s, like(M, 1.0) - e * cos(u)
    return excess * slope / muladd(like(M, 0.5) * excess, s, -(slope * slope))
end

"The eccentric anomaly at the mean anomaly `M`, or NaN unless |e| < 1."
function eccentric_anomaly(M::Real, e::Real)
    (isfinite(M) && abs(e) < 1) || return oftype(M * e, NaN)
    u = kepler_guess(M, e)
    for _ in 1:KEPLER_STEPS
        step = kepler_step(u, M, e)
        u += step
        abs(step) > KEPLER_TOLERANCE || break
    end
    return u
end
