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

"""
The Laplace approximation about the mode above a `guess` of it, by a damped Newton's method within the span of the
guess's axes. Taking the absolute eigenvalues of the Hessian leads away from saddles (Dauphin et al. 2014).
"""
function maximize(density, guess::Gaussian)
    logp, gradient = density(guess.mean)
    logp > -Inf || throw(ArgumentError("the posterior is zero at the par values. Check them against the priors."))
    stalls = 0
    for _ in 1:NEWTON_STEPS
        hessian = curvature(density, guess)
        root = product(guess.root, matrix_power(hessian, -0.5, LEAST_CURVATURE))
        direction = affine(zero(gradient), root, transposed_product(root, gradient))
        # A step of more than 1 in an unbounded coordinate would cross much of its prior.
        centre, before, fraction = guess.mean, logp, min(1.0, 1 / maximum(abs, direction))
        for _ in 1:30
            trial = add_scaled(guess.mean, fraction, direction)
            trial_logp, trial_gradient = density(trial)
            if trial_logp >= logp
                centre, logp, gradient = trial, trial_logp, trial_gradient
                break
            end
            fraction /= 3
        end
        guess = Gaussian(centre, root)
        stalls = logp - before < 1.0e-4 ? stalls + 1 : 0
        stalls > 0 && (distance_from_identity(hessian) < 0.3 || stalls > 5) && break
    end
    return guess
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
