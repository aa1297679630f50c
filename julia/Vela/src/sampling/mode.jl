# The mode of a density by Newton's method. The curvature is measured along the axes of the last
# estimate of the covariance, so ridges as narrow as that of T0 and OM lose no digits.

"A Gaussian: `mean + root * z` for standard normal z."
struct Gaussian
    mean::Vector{Float64}
    root::Matrix{Float64}
end

const NEWTON_STEPS = 200

"In standard deviations."
const CURVATURE_STEP = 0.02

"An axis may grow by the inverse root of this in one step, where the density is flat."
const LEAST_CURVATURE = 1.0e-2

"The negative Hessian at the mean of `approx`, in its coordinates z, by central differences of the gradient."
function curvature(density, approx::Gaussian)
    n = size(approx.root, 2)
    hessian = zeros(n, n)
    for j in 1:n
        axis = approx.root[:, j]
        ahead, forward = density(add_scaled(approx.mean, CURVATURE_STEP, axis))
        behind, backward = density(add_scaled(approx.mean, -CURVATURE_STEP, axis))
        if !isfinite(ahead + behind)
            # beside a wall: shorten this axis
            hessian[j, j] += 100
            continue
        end
        change = transposed_product(approx.root, add_scaled(backward, -1.0, forward))
        for i in 1:n
            hessian[i, j] += change[i] / (4 * CURVATURE_STEP)
            hessian[j, i] += change[i] / (4 * CURVATURE_STEP)
        end
    end
    return hessian
end

"How far a symmetric matrix is from the identity, as its largest element."
function distance_from_identity(matrix::Matrix{Float64})
    distance = 0.0
    for j in axes(matrix, 2), i in 1:j
        distance = max(distance, abs(matrix[i, j] - (i == j)))
    end
    return distance
end

"A position, with its log-density and the gradient of that."
struct Slope
    y::Vector{Float64}
    logp::Float64
    gradient::Vector{Float64}
end

Slope(density, y::Vector{Float64}) = Slope(y, density(y)...)

"Newton's step for the inverse Hessian `root * root'`, shortened until it gains. Returns `from` if none does."
function newton_step(density, from::Slope, root::Matrix{Float64})
    direction = affine(zero(from.y), root, transposed_product(root, from.gradient))
    # A step of more than 1 in an unbounded coordinate would cross much of its prior.
    fraction = min(1.0, 1 / maximum(abs, direction))
    for _ in 1:30
        trial = Slope(density, add_scaled(from.y, fraction, direction))
        trial.logp >= from.logp && return trial
        fraction /= 3
    end
    return from
end

"The least gain in log-density of a step that has not stalled."
const LEAST_GAIN = 1.0e-4

"""
The Laplace approximation about the mode above a `guess` of it, by a damped Newton's method within the span of the
guess's axes. Taking the absolute eigenvalues of the Hessian leads away from saddles (Dauphin et al. 2014).
"""
function maximize(density, guess::Gaussian)
    here, stalls = Slope(density, guess.mean), 0
    here.logp > -Inf || throw(ArgumentError("the posterior is zero at the par values. Check them against the priors."))
    for _ in 1:NEWTON_STEPS
        hessian = curvature(density, guess)
        root = product(guess.root, matrix_power(hessian, -0.5, LEAST_CURVATURE))
        before, here = here.logp, newton_step(density, here, root)
        guess = Gaussian(here.y, root)
        stalls = here.logp - before < LEAST_GAIN ? stalls + 1 : 0
        stalls > 0 && (distance_from_identity(hessian) < 0.3 || stalls > 5) && break
    end
    return guess
end

"""
Make `root` agree with the change of the gradient over a step along Newton's direction. This is the update of BFGS,
applied to a root of the inverse Hessian. A step that found no downward curvature changes nothing.
"""
function learn_curvature!(root::Matrix{Float64}, from::Slope, to::Slope)
    step, along = add_scaled(to.y, -1.0, from.y), transposed_product(root, from.gradient)
    change = add_scaled(along, -1.0, transposed_product(root, to.gradient))
    # In the coordinates of `root`, the step is `fraction * along`.
    square, fall = inner(along, along), inner(along, change)
    fraction = inner(step, from.gradient) / square
    fraction > 0 && fall > LEAST_CURVATURE * fraction * square || return root
    row = add_scaled(add_scaled(zero(along), 1 / sqrt(fraction * fall * square), along), -1 / (fraction * fall), change)
    for j in eachindex(row), i in eachindex(step)
        root[i, j] += step[i] * row[j]
    end
    return root
end

"""
The peak above a `guess`, for a fraction of the gradients that `maximize` takes, since the curvature is measured only
now and then. It is found to within about `tolerance` in log-density.
"""
function ascend(density, guess::Gaussian, tolerance::Float64)
    here, root = Slope(density, guess.mean), guess.root
    for _ in 1:(here.logp > -Inf ? NEWTON_STEPS ÷ 10 : 0)
        root = product(root, matrix_power(curvature(density, Gaussian(here.y, root)), -0.5, LEAST_CURVATURE))
        first, learnt = here.logp, copy(root)
        for _ in 1:(10 + 2 * size(root, 2))
            before, here = here, newton_step(density, here, learnt)
            here.logp - before.logp > tolerance / 30 || break
            learn_curvature!(learnt, before, here)
        end
        here.logp - first > tolerance || break
    end
    return Gaussian(here.y, root)
end

"The point of highest posterior density. The Jacobian serves as a barrier at the limits, and is taken away in steps."
function maximum_a_posteriori(posterior, approx::Gaussian)
    for jacobian in (1.0e-1, 1.0e-3, 1.0e-5)
        approx = maximize(UnboundedPosterior(posterior, jacobian), approx)
    end
    return bounded(coordinates(posterior), approx.mean)[1]
end

"A root of the covariance of `approx`, carried from the unbounded coordinates `maps` to the units of a point."
function bounded_root(maps::Vector{Coordinate}, approx::Gaussian)
    root = copy(approx.root)
    for i in axes(root, 1), j in axes(root, 2)
        root[i, j] *= bounded(maps[i], approx.mean[i])[2]
    end
    return root
end

"A draw from `approx` with its axes times `spread`, pulled in until `density` is about what a Gaussian would have."
function draw_near(density, approx::Gaussian, spread::Float64, stream::Stream)
    z, peak = normals!(stream, length(approx.mean)), log_density(density, approx.mean)
    allowance = (inner(z, z) + 5) * max(spread^2, 1.0)
    while true
        y = affine(approx.mean, approx.root, add_scaled(zero(z), spread, z))
        log_density(density, y) >= peak - allowance && return y
        spread *= 0.7
    end
end
