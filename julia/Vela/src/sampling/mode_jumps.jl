# Sampling several modes. A point carries the label of a mode, drawn with the odds of the Gaussians
# about the modes (Pompe, Holmes & Łatuszyński 2020). An affine map lays each mode over the first, so one
# metric serves for all, and a change of label at a fixed image is a jump between modes. Gaussians that
# fit badly cost speed and never accuracy.

"A Gaussian with a symmetric `root`, in the coordinates in which the modes differ, and the whole `peak`."
struct Chart
    peak::Vector{Float64}
    centre::Vector{Float64}
    root::Matrix{Float64}
    inverse::Matrix{Float64}
    log_volume::Float64
end

"There are no `places` if there is only one mode."
struct Modes
    places::Vector{Int}
    charts::Vector{Chart}
end

Modes() = Modes(Int[], Chart[])

function Modes(found::Vector{Ellipsoid}, candidates::Vector{Int})
    main, modes = found[1], Modes()
    for k in candidates, mode in found
        differs = abs(mode.centre[k] - main.centre[k]) > min(row_norm(mode.root, k), row_norm(main.root, k))
        differs && !(k in modes.places) && push!(modes.places, k)
    end
    isempty(modes.places) && return modes
    for mode in found
        rows = mode.root[modes.places, :]
        covariance = BLAS.gemm('N', 'T', rows, rows)
        root = matrix_power(covariance, 0.5, floatmin())
        push!(
            modes.charts,
            Chart(mode.centre, mode.centre[modes.places], root, inverse_of(root), log_determinant(root)),
        )
    end
    return modes
end

mode_count(modes::Modes) = max(length(modes.charts), 1)

standardized(chart::Chart, values::Vector{Float64}) = pulled_back(chart.inverse, shifted(values, -1.0, chart.centre))

"The point that lies in mode `to` as `y` lies in mode `from`. The other coordinates are only shifted, which keeps a ridge."
function carried(modes::Modes, y::Vector{Float64}, from::Int, to::Int)
    from == to && return y
    chart, z = modes.charts[to], standardized(modes.charts[from], y[modes.places])
    moved = shifted(y, 1.0, shifted(chart.peak, -1.0, modes.charts[from].peak))
    return set_entries!(moved, modes.places, displaced(chart.centre, chart.root, z))
end

"As `draw_near` the first mode, and carried to the `turn`th, so that R̂ shows it if the jumps fail."
function draw_in_turn(density, modes::Modes, around::Ellipsoid, spread::Float64, turn::Int, stream::Stream)
    y = draw_near(density, around, spread, stream)
    other = carried(modes, y, 1, mod1(turn, mode_count(modes)))
    return height_at(density, other) > -Inf ? other : y
end

"The logarithm of the chance of each label at `y`."
function log_chances(modes::Modes, y::Vector{Float64})
    logs, top, total = zeros(length(modes.charts)), -Inf, 0.0
    for k in eachindex(logs)
        z = standardized(modes.charts[k], y[modes.places])
        logs[k] = -inner(z, z) / 2 - modes.charts[k].log_volume
        top = max(top, logs[k])
    end
    for value in logs
        total += exp(value - top)
    end
    return shifted(logs, -top - log(total), ones(length(logs)))
end

function draw_label(modes::Modes, y::Vector{Float64}, stream::Stream)
    mode_count(modes) == 1 && return 1
    logs, left = log_chances(modes, y), uniform!(stream)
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
    return mode_count(modes) == 1 ? 0.0 : log_chances(modes, y)[label] + modes.charts[label].log_volume
end

"A proposal in another mode than that of `y`, and what it adds to the logarithm of the Metropolis ratio."
function propose_jump(modes::Modes, y::Vector{Float64}, stream::Stream)
    from = draw_label(modes, y, stream)
    to = other_label(modes, from, stream)
    trial = carried(modes, y, from, to)
    return trial, label_term(modes, trial, to) - label_term(modes, y, from)
end

"The joint density of a `label` and the image of a point in the first mode."
struct Labelled{D}
    density::D
    modes::Modes
    label::Int
end

function height_at(d::Labelled, image::Vector{Float64})
    y = carried(d.modes, image, 1, d.label)
    return height_at(d.density, y) + label_term(d.modes, y, d.label)
end

function (d::Labelled)(image::Vector{Float64})
    modes, y = d.modes, carried(d.modes, image, 1, d.label)
    height, gradient = d.density(y)
    mode_count(modes) > 1 && height > -Inf || return height, gradient
    logs, slope, own = log_chances(modes, y), gradient[modes.places], modes.charts[d.label]
    for (k, chart) in enumerate(modes.charts)
        pull = pulled_back(chart.inverse, standardized(chart, y[modes.places]))
        slope = shifted(slope, exp(logs[k]) - (k == d.label), pull)
    end
    set_entries!(gradient, modes.places, pulled_back(modes.charts[1].inverse, pulled_back(own.root, slope)))
    return height + logs[d.label] + own.log_volume, gradient
end
