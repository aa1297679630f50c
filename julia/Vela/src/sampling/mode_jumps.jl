# Sampling several modes by the augmented target of Pompe, Holmes & Łatuszyński (2020, Ann. Statist. 48, 2930).
# A position y has the label of a mode, with the probabilities that the Gaussians about the modes give it. An affine
# map lays each mode over the first, so one metric serves for all. In those common coordinates u, a change of label
# is a jump between modes. Gaussians that fit badly cost speed and never accuracy.

"A Gaussian with a symmetric `root`, in the coordinates in which the modes differ, and the whole position of its `mode`."
struct LocalGaussian
    mode::Vector{Float64}
    mean::Vector{Float64}
    root::Matrix{Float64}
    inverse::Matrix{Float64}
    log_volume::Float64
end

"There are no `places` if there is only one mode."
struct Modes
    places::Vector{Int}
    gaussians::Vector{LocalGaussian}
end

Modes() = Modes(Int[], LocalGaussian[])

function Modes(found::Vector{Gaussian}, candidates::Vector{Int})
    main, modes = found[1], Modes()
    for k in candidates, mode in found
        differs = abs(mode.mean[k] - main.mean[k]) > min(row_norm(mode.root, k), row_norm(main.root, k))
        differs && !(k in modes.places) && push!(modes.places, k)
    end
    isempty(modes.places) && return modes
    for mode in found
        rows = mode.root[modes.places, :]
        covariance = BLAS.gemm('N', 'T', rows, rows)
        root = matrix_power(covariance, 0.5, floatmin())
        push!(
            modes.gaussians,
            LocalGaussian(mode.mean, mode.mean[modes.places], root, inverse_of(root), log_determinant(root)),
        )
    end
    return modes
end

mode_count(modes::Modes) = max(length(modes.gaussians), 1)

standardized(g::LocalGaussian, values::Vector{Float64}) = transposed_product(
    g.inverse,
    add_scaled(values, -1.0, g.mean),
)

"The point that lies in mode `to` as `y` lies in mode `from`. The other coordinates are only shifted, which keeps a ridge."
function map_mode(modes::Modes, y::Vector{Float64}, from::Int, to::Int)
    from == to && return y
    g, z = modes.gaussians[to], standardized(modes.gaussians[from], y[modes.places])
    moved = add_scaled(y, 1.0, add_scaled(g.mode, -1.0, modes.gaussians[from].mode))
    return set_entries!(moved, modes.places, affine(g.mean, g.root, z))
end

"As `draw_near` the first mode, and mapped to the `turn`th, so that R̂ shows it if the jumps fail."
function starting_position(density, modes::Modes, approx::Gaussian, spread::Float64, turn::Int, stream::Stream)
    y = draw_near(density, approx, spread, stream)
    other = map_mode(modes, y, 1, mod1(turn, mode_count(modes)))
    return log_density(density, other) > -Inf ? other : y
end

"The logarithm of the probability of each label at `y`."
function log_label_probabilities(modes::Modes, y::Vector{Float64})
    logs, top, total = zeros(length(modes.gaussians)), -Inf, 0.0
    for k in eachindex(logs)
        z = standardized(modes.gaussians[k], y[modes.places])
        logs[k] = -inner(z, z) / 2 - modes.gaussians[k].log_volume
        top = max(top, logs[k])
    end
    for value in logs
        total += exp(value - top)
    end
    return add_scaled(logs, -top - log(total), ones(length(logs)))
end

function draw_label(modes::Modes, y::Vector{Float64}, stream::Stream)
    mode_count(modes) == 1 && return 1
    logs, left = log_label_probabilities(modes, y), uniform!(stream)
    for k in eachindex(logs)
        (left -= exp(logs[k])) < 0 && return k
    end
    return length(logs)
end

other_label(modes::Modes, label::Int, stream::Stream) = mod1(
    label + ceil(Int, uniform!(stream) * (mode_count(modes) - 1)),
    mode_count(modes),
)

"What the `label` and its map add to the log-density at `y`."
function label_term(modes::Modes, y::Vector{Float64}, label::Int)
    return mode_count(modes) == 1 ? 0.0 : log_label_probabilities(modes, y)[label] + modes.gaussians[label].log_volume
end

"A proposal in another mode than that of `y`, and the logarithm of its Hastings factor."
function propose_jump(modes::Modes, y::Vector{Float64}, stream::Stream)
    from = draw_label(modes, y, stream)
    to = other_label(modes, from, stream)
    trial = map_mode(modes, y, from, to)
    return (position = trial, log_hastings = label_term(modes, trial, to) - label_term(modes, y, from))
end

"The joint density of a `label` and the common coordinates u, which are those of the first mode."
struct Augmented{D}
    density::D
    modes::Modes
    label::Int
end

function log_density(d::Augmented, u::Vector{Float64})
    y = map_mode(d.modes, u, 1, d.label)
    return log_density(d.density, y) + label_term(d.modes, y, d.label)
end

function (d::Augmented)(u::Vector{Float64})
    modes, y = d.modes, map_mode(d.modes, u, 1, d.label)
    logp, gradient = d.density(y)
    mode_count(modes) > 1 && logp > -Inf || return logp, gradient
    logs, slope, own = log_label_probabilities(modes, y), gradient[modes.places], modes.gaussians[d.label]
    for (k, g) in enumerate(modes.gaussians)
        pull = transposed_product(g.inverse, standardized(g, y[modes.places]))
        slope = add_scaled(slope, exp(logs[k]) - (k == d.label), pull)
    end
    set_entries!(
        gradient,
        modes.places,
        transposed_product(modes.gaussians[1].inverse, transposed_product(own.root, slope)),
    )
    return logp + logs[d.label] + own.log_volume, gradient
end
