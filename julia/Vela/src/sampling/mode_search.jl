# The search for other readings of the noise: a flat red spectrum may do the work of an ECORR, or a DM
# process that of red noise. Only modes that moves of single coordinates cannot reach are of interest.

"A fall in log-density that hinders moves of single coordinates. Independent parameters make none."
const BARRIER = 1.5

"Where a coordinate is put to switch its noise off: low in its prior."
const SWITCHED_OFF = -1.5

"How closely a peak is found, in log-density, before it is known to be a new one."
const PEAK_TOLERANCE = 0.03

const MOST_SWITCHED, RANDOM_STARTS, MOST_MODES = 12, 6, 4

"The least mass of a mode that is kept, as the logarithm of its ratio to the greatest."
const LEAST_MASS = -7.0

function with_value(y::Vector{Float64}, k::Int, value::Float64)
    result = copy(y)
    result[k] = value
    return result
end

"""
`density` with a Gaussian penalty that keeps the coordinate `off` low, unless that is 0. Where two sources
of noise share the work, the posterior is an L, and without the penalty one of its arms may have no peak.
"""
struct Penalized{D}
    density::D
    off::Int
end

function (d::Penalized)(y::Vector{Float64})
    logp, gradient = d.density(y)
    d.off == 0 && return logp, gradient
    gradient[d.off] -= y[d.off] - SWITCHED_OFF
    return logp - (y[d.off] - SWITCHED_OFF)^2 / 2, gradient
end

"The peak above `y` along the coordinates `places`."
function maximize_along(density, y::Vector{Float64}, places::Vector{Int})
    root = zeros(length(y), length(places))
    for j in eachindex(places)
        root[places[j], j] = 0.1
    end
    return ascend(density, Gaussian(y, root), PEAK_TOLERANCE).mean
end

"""
Go from `y` to `goal` in the `places`, one at a time and by the highest step. Returns the `depth` to which that path
dips below both ends, and the `edge`, its last point before it first falls.
"""
function barrier(density, y::Vector{Float64}, goal::Vector{Float64}, places::Vector{Int})
    lowest = logp = start = log_density(density, y)
    left, edge = Int[], y
    for k in places
        abs(y[k] - goal[k]) > 1.0e-3 && push!(left, k)
    end
    while !isempty(left)
        logp, best = -Inf, 1
        for j in eachindex(left)
            trial = log_density(density, with_value(y, left[j], goal[left[j]]))
            trial > logp && ((logp, best) = (trial, j))
        end
        y, lowest = with_value(y, left[best], goal[left[best]]), min(lowest, logp)
        lowest > start - 1 && (edge = y)
        deleteat!(left, best)
    end
    return (depth = min(start, logp) - lowest, edge = edge)
end

"The `switchable` coordinates that cannot be switched off at `centre` without loss, those of the least loss first."
function detected(density, centre::Vector{Float64}, switchable::Vector{Int})
    peak, losses, chosen = log_density(density, centre), Float64[], Int[]
    for k in switchable
        loss = peak - log_density(density, with_value(centre, k, SWITCHED_OFF))
        loss > BARRIER || continue
        place = searchsortedfirst(losses, loss)
        insert!(losses, place, loss)
        insert!(chosen, place, k)
    end
    return resize!(chosen, min(length(chosen), MOST_SWITCHED))
end

"Switch one coordinate `off`, and scan the others for the best to make up for it. On a plateau no gradient would tell."
function compensated(density, y::Vector{Float64}, off::Int, switchable::Vector{Int})
    best = y = with_value(y, off, SWITCHED_OFF)
    logp = log_density(density, y)
    for k in switchable, step in -8:12
        k == off && continue
        trial = with_value(y, k, 0.2 * step)
        trial_logp = log_density(density, trial)
        trial_logp > logp && ((best, logp) = (trial, trial_logp))
    end
    return best
end

"""
A peak along the `noise` coordinates for each of `offs`, where the others make up for that one.
For a 0 the search starts from a draw of all that are `switchable`.
"""
function noise_peaks(density, centre::Vector{Float64}, noise::Vector{Int}, switchable::Vector{Int}, offs::Vector{Int})
    peaks = fill(centre, length(offs))
    share_out(length(offs), Threads.nthreads()) do trial
        off = offs[trial + 1]
        if off == 0
            y = set_entries!(copy(centre), switchable, normals!(Stream(0, 1, trial), length(switchable)))
        else
            others = deleteat!(copy(noise), searchsortedfirst(noise, off))
            y = maximize_along(Penalized(density, off), compensated(density, centre, off, switchable), others)
        end
        return peaks[trial + 1] = maximize_along(Penalized(density, off), y, noise)
    end
    return peaks
end

"The Laplace estimate of the mass of a mode, up to a constant."
function log_mass(density, mode::Gaussian)
    return log_density(density, mode.mean) + log_determinant(mode.root)
end

"Whether a barrier parts `y` from every mode that has been `found`."
function is_new(density, y::Vector{Float64}, found::Vector{Gaussian}, noise::Vector{Int})
    for mode in found
        barrier(density, y, mode.mean, noise).depth > BARRIER || return false
    end
    return true
end

"""
The Gaussians about the modes of `density`, the heaviest first, given `approx`, that about a known mode. They differ in
the `noise` coordinates. Those of them that are `switchable` may switch some noise off. Both lists ascend.
"""
function search_modes(density, approx::Gaussian, noise::Vector{Int}, switchable::Vector{Int})
    found, masses = Gaussian[approx], Float64[log_mass(density, approx)]
    length(switchable) > 1 || return found
    floor = log_density(density, approx.mean) + 3 * LEAST_MASS
    offs = append!(detected(density, approx.mean, switchable), zeros(Int, RANDOM_STARTS))
    for (off, peak) in zip(offs, noise_peaks(density, approx.mean, noise, switchable, offs))
        log_density(density, peak) > floor && is_new(density, peak, found, noise) || continue
        edge = Gaussian(barrier(density, peak, approx.mean, noise).edge, approx.root)
        mode = maximize(Penalized(density, off), ascend(Penalized(density, off), edge, PEAK_TOLERANCE))
        is_new(density, mode.mean, found, noise) || continue
        mass = log_mass(density, mode)
        place = searchsortedfirst(masses, mass)
        insert!(masses, place, mass)
        insert!(found, place, mode)
    end
    count = min(length(masses) + 1 - searchsortedfirst(masses, masses[end] + LEAST_MASS), MOST_MODES)
    return resize!(reverse!(found), count)
end
