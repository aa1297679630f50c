# Kepler's equation, u - e sin u = M, by Halley's method, for single numbers and `Lanes` alike.

const KEPLER_STEPS = 30

"Halley's method is cubic, so a step this small leaves an error below rounding."
const KEPLER_TOLERANCE = 1.0e-6

@inline like(::AnyLanes, x::Float64) = splat(x)
@inline like(::Real, x::Float64) = x

"A first guess at u - M, from the sine and cosine of M. It is right to second order in `e`, and bounded as `e` nears 1."
@inline function kepler_guess(e, sine, cosine)
    s, c = e * sine, muladd(-e, cosine, like(e, 1.0))
    return s / sqrt(muladd(s, s, c * c))
end

"The next change of `u`, from its sine and cosine."
@inline function kepler_step(u, M, e, sine, cosine)
    s = e * sine
    excess, slope = (u - M) - s, muladd(-e, cosine, like(e, 1.0))
    return excess * slope / muladd(like(e, 0.5) * excess, s, -(slope * slope))
end

"The largest angle for which `turned` is exact to rounding."
const SMALL_TURN = 0.008

"The sine and cosine of an angle after a small `step`."
@inline function turned(sine::T, cosine::T, step::T) where {T <: AnyLanes}
    square = step * step
    s = muladd(step * square, muladd(square, splat(1 / 120), splat(-1 / 6)), step)
    c = square * muladd(square, muladd(square, splat(-1 / 720), splat(1 / 24)), splat(-0.5))
    return sine + muladd(sine, c, cosine * s), cosine + muladd(cosine, c, -(sine * s))
end

"The eccentric anomaly at the mean anomaly `M`, or NaN unless |e| < 1."
function eccentric_anomaly(M::Real, e::Real)
    (isfinite(M) && abs(e) < 1) || return oftype(M * e, NaN)
    u = M + kepler_guess(e, sin(M), cos(M))
    for _ in 1:KEPLER_STEPS
        step = kepler_step(u, M, e, sin(u), cos(u))
        u += step
        abs(step) > KEPLER_TOLERANCE || break
    end
    return u
end
