# The spread of a timing parameter such as DM grows with the amplitude of a process. That makes a
# funnel, which no sampler crosses well. So the samplers move in a *reduced* posterior, in which the
# nearly linear parameters are marginalised, and then draw those from their conditional Gaussian.
# That is collapsed sampling (Liu 1994). Each move is accepted or rejected by an importance-sampling estimate of
# the true marginal posterior (pseudo-marginal MCMC: Andrieu & Roberts 2009), so the linearisation biases nothing.

"The most parameters that are drawn and not moved. Each adds a dense column."
const MAX_DRAWN = 32

"How far, in white standard deviations over all the data, a parameter's effect may be from linear."
const LINEARITY_TOLERANCE = 0.1

"A pulsar's `Target`, whose `density` is the reduced posterior. `kept` and `drawn` are places in a full point."
struct Collapsed <: Target
    full::Likelihood
    density::PulsarDensity
    kept::Vector{Int}
    drawn::Vector{Int}
    laplace::Gaussian
    modes::Modes
    blocks::Vector{Blocks} # one, or none
end

function is_dense_column(design::Matrix{Float64}, k::Int, rows::Int)
    touched = 0
    for row in 1:rows
        touched += design[row, k] != 0 || (size(design, 1) > rows && design[rows + row, k] != 0)
    end
    return !is_local(touched, rows)
end

"Whether a prior changes by little within five standard deviations `σ` of `x`."
function is_wide(l::Likelihood, k::Int, x::Float64, σ::Float64)
    prior = l.prior.priors[k]
    max(l.lower[k], l.prior.lower[k]) < x - 5σ && x + 5σ < min(l.upper[k], l.prior.upper[k]) || return false
    middle = log_density(prior, x)::Float64
    return abs(log_density(prior, x - 5σ)::Float64 - middle) + abs(log_density(prior, x + 5σ)::Float64 - middle) < 0.5
end

"The parameters with wide priors whose columns of the design matrix are the same across the posterior."
function linear_parameters(l::Likelihood)
    approx, maps, root = laplace(l), coordinates(l), bounded_root(coordinates(l), laplace(l))
    defaults, mode = defaults_of(l.context.handler, l.context.handler.free), bounded(maps, approx.mean)[1]
    design, seen, errors = design_matrix(l, defaults), Inspection(l, mode), zero(mode)
    for near in timing_modes(l), trial in 1:3
        x = bounded(maps, affine(near.mean, near.root, normals!(Stream(0, 0, trial), length(mode))))[1]
        change = design_matrix(l, x)
        for k in eachindex(change)
            change[k] -= design[k]
        end
        errors = add_scaled(errors, 1 / 3, whitened_norms(change, seen))
    end
    chosen = Int[]
    for k in eachindex(mode)
        σ = row_norm(root, k)
        errors[k] * (abs(mode[k] - defaults[k]) + 3σ) < LINEARITY_TOLERANCE || continue
        is_switched(l.context.components, l.context.handler.free[k]) && continue
        length(chosen) < min(MAX_DRAWN, length(mode) - 1) || break
        is_dense_column(design, k, l.program.rows) && is_wide(l, k, mode[k], σ) && push!(chosen, k)
    end
    return chosen
end

"""
The reduced posterior takes the `drawn` parameters from their par values, and so leaves any narrow ridge that one of
them shares with a moved parameter, as OM does with T0 in a nearly circular orbit. Those that are far from linear over
that way are moved after all.
"""
function without_ridges(l::Likelihood, drawn::Vector{Int})
    approx, maps, defaults = laplace(l), coordinates(l), defaults_of(l.context.handler, l.context.handler.free)
    errors = zero(defaults)
    for trial in 1:(isempty(drawn) ? 0 : 3)
        x = bounded(maps, affine(approx.mean, approx.root, normals!(Stream(0, 0, trial), length(errors))))[1]
        start = copy(x)
        start[drawn] = defaults[drawn]
        norms = whitened_norms(design_matrix(l, x) - design_matrix(l, start), Inspection(l, x))
        for k in drawn
            errors[k] += norms[k] * abs(x[k] - start[k]) / 3
        end
    end
    worst = argmax(errors)
    return errors[worst] > 10 * LINEARITY_TOLERANCE ? without_ridges(l, filter(!=(worst), drawn)) : drawn
end

"The likelihood with the parameters `drawn` marginalised, as its last columns, under Gaussians as wide as their priors."
function reduced_likelihood(l::Likelihood, kept::Vector{Int}, drawn::Vector{Int})
    context, timing = l.context, MarginalizedTimingModel(Parameter[], Float64[])
    for k in drawn
        prior, index = l.prior.priors[k], context.handler.free[k]
        default = context.handler.parameters[index].default
        push!(timing.parameters, Parameter(index))
        push!(
            timing.precisions,
            max(quantile(prior, 0.95)::Float64 - default, default - quantile(prior, 0.05)::Float64)^-2,
        )
    end
    handler = ParamHandler(context.handler.parameters, context.handler.free[kept])
    kernels = push!(copy(context.kernels), WoodburyKernel(WhiteNoiseKernel(), Component[timing]))
    return Likelihood(context.components, kernels, handler, l.prior.priors[kept], context.columns)
end

collapse(l::Likelihood) = collapse(l, without_ridges(l, linear_parameters(l)))

function collapse(l::Likelihood, drawn::Vector{Int})
    kept, approx = Int[], laplace(l)
    for k in 1:dimension(l)
        k in drawn || push!(kept, k)
    end
    reduced = isempty(drawn) ? l : reduced_likelihood(l, kept, drawn)
    density = unbounded_posterior(surrogate(reduced, bounded(coordinates(l), approx.mean)[1][kept]))
    isempty(drawn) && return collapse(l, density, kept, drawn, approx)
    guess = Gaussian(approx.mean[kept], zeros(length(kept), length(kept)))
    # The rows of the old root, made square by an RQ factorisation, which keeps the digits of a narrow ridge.
    rows = approx.root[kept, :]
    LAPACK.gerqf!(rows)
    for j in eachindex(kept), i in 1:j
        guess.root[i, j] = rows[i, length(drawn) + j]
    end
    return collapse(l, density, kept, drawn, maximize(density, guess))
end

function collapse(l::Likelihood, density::PulsarDensity, kept::Vector{Int}, drawn::Vector{Int}, approx::Gaussian)
    straight = straightened(density, approx)
    peak = maximize(straight, approx)
    mirrors = if length(timing_modes(l)) > 1
        Base.invokelatest(reduced_mirrors, l, straight, kept, peak)::Vector{Gaussian}
    else
        Gaussian[]
    end
    main, modes = find_modes(straight, peak, mirrors)
    blocks = has_switches(l) ? Base.invokelatest(find_blocks, straight, main.mean)::Vector{Blocks} : Blocks[]
    return Collapsed(l, straight, kept, drawn, main, modes, blocks)
end

sampling_target(l::Likelihood) = on_demand(collapse, l, :collapsed)::Collapsed

dimension(c::Collapsed) = dimension(c.full)
moved_parameters(c::Collapsed) = c.kept

function complete_point(c::Collapsed, y::Vector{Float64}, stream::Stream)
    kept, log_jacobian = bounded(c.density.coordinates, sheared(c.density, y))
    normals, point = normals!(stream, length(c.drawn)), zeros(dimension(c))
    w = acquire!(likelihood_of(c.density))
    found = GC.@preserve c w kept normals point complete!(pointer(point), w, c, pointer(kept), pointer(normals), -Inf)
    release!(likelihood_of(c.density), w)
    return CompletedPoint(point, found.lnpost, found.log_marginal + log_jacobian)
end

"""
    complete!(point, w, c, kept, normals, threshold) -> (; log_marginal, lnpost, log_reduced)

Fill the full `point` from the values of the `kept` parameters and a standard normal number for each
drawn one, which all point to their numbers. `lnpost` is its log-posterior, and exp(`log_marginal`) is an
unbiased estimate of the marginal posterior of the kept values. Both are -Inf unless `log_reduced`, the reduced
log-posterior, which is worked out in `w`, is above `threshold`.
"""
function complete!(point::Address, w::Workspace, c::Collapsed, kept::Address, normals::Address, threshold::Float64)
    for k in eachindex(c.kept)
        write1!(point, c.kept[k] - 1, read1(kept, k - 1))
    end
    reduced = evaluate!(w, likelihood_of(c.density), LNPOST, kept, 1)
    reduced > threshold || return (log_marginal = -Inf, lnpost = -Inf, log_reduced = reduced)
    likelihood_of(c.density) === c.full && return (log_marginal = reduced, lnpost = reduced, log_reduced = reduced)
    log_proposal = draw_last_columns!(point, c, w, normals)
    lnpost = evaluate_alone(c.full, LNPOST, point, 1)
    return (log_marginal = lnpost - log_proposal, lnpost = lnpost, log_reduced = reduced)
end

"Put a draw of the last dense amplitudes into `point`, and return its log-density."
function draw_last_columns!(point::Address, c::Collapsed, w::Workspace, normals::Address)
    l, handler, log_proposal = likelihood_of(c.density), c.full.context.handler, 0.0
    f, layout, columns = went_by_epochs(w) ?
        (w.epochs[1].factor, l.epochs[1].layout, length(l.epochs[1].places)) :
        (w.factor, l.layout, length(l.basis.dense))
    before = columns - length(c.drawn) - 1
    for k in length(c.drawn):-1:1
        row, z = (before + k) * layout.stride, read1(normals, k - 1)
        value = z + f.matrix[row + layout.size - 1]
        for m in (k + 1):length(c.drawn)
            value -= f.matrix[row + before + m] * read1(point, c.drawn[m] - 1)
        end
        write1!(point, c.drawn[k] - 1, value * f.inverses[before + k])
        log_proposal -= log(f.inverses[before + k]) + (z^2 + log(2π)) / 2
    end
    for k in c.drawn
        add1!(point, k - 1, handler.parameters[handler.free[k]].default)
    end
    return log_proposal
end
