# Where an EQUAD is large enough to matter, its EFAC must fall: the posterior is a ridge with a corner,
# along which samplers creep. Measuring each EFAC from the crest makes the ridge straight. That is a shear,
# whose Jacobian is 1, so a crest that is found only roughly costs speed and never accuracy.

"`follower` is moved by a cubic B-spline in `driver`, with `knots` at multiples of `KNOT_STEP` from `start`."
struct Shear
    driver::Int
    follower::Int
    start::Float64
    knots::Vector{Float64}
end

const KNOT_STEP = 0.1

"How far the follower is moved when the driver is at `y`, and the derivative of that. It is constant beyond the knots."
function shift_at(s::Shear, y::Float64)
    count = length(s.knots)
    place = clamp(isnan(y) ? 0.0 : (y - s.start) / KNOT_STEP, -2.0, count + 1.0)
    k = floor(Int, place)
    t, a, b = place - k, s.knots[clamp(k, 1, count)], s.knots[clamp(k + 1, 1, count)]
    c, d = s.knots[clamp(k + 2, 1, count)], s.knots[clamp(k + 3, 1, count)]
    linear, square, cube = (c - a) / 2, (a + c) / 2 - b, (d - a) / 6 + (b - c) / 2
    return (a + 4b + c) / 6 + t * (linear + t * (square + t * cube)), (linear + t * (2square + 3t * cube)) / KNOT_STEP
end

"Apply the `shears` to the numbers at `y`. No driver is a follower, so their order does not matter."
function shear!(y::Address, shears::Vector{Shear})
    for s in shears
        add1!(y, s.follower - 1, shift_at(s, read1(y, s.driver - 1))[1])
    end
    return
end
