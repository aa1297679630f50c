# The mode of a density by Newton's method. The curvature is measured along the axes of the last
# estimate of the covariance, so ridges as narrow as that of T0 and OM lose no digits.

"A Gaussian: `centre + root * z` for standard normal z."
struct Ellipsoid
    centre::Vector{Float64}
    root::Matrix{Float64}
end

const NEWTON_STEPS = 200

"In standard deviations."
const CURVATURE_STEP = 0.02

"An axis may grow by the inverse root of this in one step, where the density is flat."
const LEAST_CURVATURE = 1.0e-2

"The negative Hessian at the centre, in the coordinates z."
function curvature(density, around::Ellipsoid)
    n = size(around.root, 2)
    hessian = zeros(n, n)
    for j in 1:n
        axis = around.root[:, j]
        ahead, forward = density(shifted(around.centre, CURVATURE_STEP, axis))
        behind, backward = density(shifted(around.centre, -CURVATURE_STEP, axis))
        if !isfinite(ahead + behind)
            # beside a wall: shorten this axis
            hessian[j, j] += 100
            continue
        end
        change = pulled_back(around.root, shifted(backward, -1.0, forward))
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

"Climb from a `guess` of the mode and the covariance, along its axes, to the mode and the inverse of its curvature."
function climb(density, guess::Ellipsoid)
    height, gradient = density(guess.centre)
    height > -Inf || throw(ArgumentError("the posterior is zero at the par values. Check them against the priors."))
    stalls = 0
    for _ in 1:NEWTON_STEPS
        hessian = curvature(density, guess)
        root = product(guess.root, matrix_power(hessian, -0.5, LEAST_CURVATURE))
        direction = displaced(zero(gradient), root, pulled_back(root, gradient))
        # A step of more than 1 in an unbounded coordinate would cross much of its prior.
        centre, before, fraction = guess.centre, height, min(1.0, 1 / maximum(abs, direction))
        for _ in 1:30
            trial = shifted(guess.centre, fraction, direction)
            trial_height, trial_gradient = density(trial)
            if trial_height >= height
                centre, height, gradient = trial, trial_height, trial_gradient
                break
            end
            fraction /= 3
        end
        guess = Ellipsoid(centre, root)
        stalls = height - before < 1.0e-4 ? stalls + 1 : 0
        stalls > 0 && (distance_from_identity(hessian) < 0.3 || stalls > 5) && break
    end
    return guess
end

"The norm of each column of a matrix of derivatives, in white standard deviations."
function whitened_norms(design::Matrix{Float64}, seen::Inspection)
    norms, rows = zeros(size(design, 2)), length(seen.time)
    for k in eachindex(norms)
        for row in axes(design, 1)
            norms[k] += design[row, k]^2 / (row <= rows ? seen.time_variance[row] : seen.dm_variance[row - rows])
        end
        norms[k] = sqrt(norms[k])
    end
    return norms
end

"Those norms for the design matrix at `y`."
function timing_norms(density::UnboundedPosterior, y::Vector{Float64})
    x = bounded(density.coordinates, sheared(density, y))[1]
    return whitened_norms(design_matrix(density.likelihood, x), Inspection(density.likelihood, x))
end

"The par values, and for each parameter the spread that white noise would leave it if the others were known."
function first_guess(density::UnboundedPosterior)
    l = density.likelihood
    y = defaults_of(l.context.handler, l.context.handler.free)
    for k in eachindex(y)
        y[k] = unbounded(density.coordinates[k], y[k])
    end
    norms, root = timing_norms(density, y), zeros(length(y), length(y))
    for k in eachindex(y)
        root[k, k] = 1 / sqrt((norms[k] * bounded(density.coordinates[k], y[k])[2])^2 + 10)
    end
    return Ellipsoid(y, root)
end

function find_timing_modes(l::Likelihood)
    density = UnboundedPosterior(l, 1.0)
    guess = first_guess(density)
    known = climb(density, guess)
    isempty(places_of(l, ORIENTATION)) && return Ellipsoid[known]
    return Base.invokelatest(search_mirrors, density, guess, known)::Vector{Ellipsoid}
end

"The Gaussians about the mode above the par values or its mirror images, the heaviest first."
timing_modes(l::Likelihood) = on_demand(find_timing_modes, l, :timing_modes)::Vector{Ellipsoid}

"The Laplace approximation of the posterior in unbounded coordinates."
laplace(l::Likelihood) = timing_modes(l)[1]

"The point of highest posterior density. The Jacobian serves as a barrier at the limits, and is taken away in steps."
function highest_point(l::Likelihood)
    guess = laplace(l)
    for jacobian in (1.0e-1, 1.0e-3, 1.0e-5)
        guess = climb(UnboundedPosterior(l, jacobian), guess)
    end
    return bounded(coordinates(l), guess.centre)[1]
end

"A root of the covariance of the Laplace approximation, in the units of a point."
function laplace_root(l::Likelihood)
    around, maps = laplace(l), coordinates(l)
    root = copy(around.root)
    for i in axes(root, 1), j in axes(root, 2)
        root[i, j] *= bounded(maps[i], around.centre[i])[2]
    end
    return root
end

"A draw from `around` with its axes times `spread`, pulled in until `density` is about what a Gaussian would have."
function draw_near(density, around::Ellipsoid, spread::Float64, stream::Stream)
    z, peak = normals!(stream, length(around.centre)), height_at(density, around.centre)
    allowance = (inner(z, z) + 5) * max(spread^2, 1.0)
    while true
        y = displaced(around.centre, around.root, shifted(zero(z), spread, z))
        height_at(density, y) >= peak - allowance && return y
        spread *= 0.7
    end
end
