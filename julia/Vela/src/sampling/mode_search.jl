# The search for other readings of the noise: a flat red spectrum may do the work of an ECORR, or a DM
# process that of red noise. Only modes that moves of single coordinates cannot reach are of interest.

"A fall in log-density that hinders moves of single coordinates. Independent parameters make none."
const BARRIER = 1.5

"Where a coordinate is put to switch its noise off: low in its prior."
const SWITCHED_OFF = -1.5

const MOST_SWITCHED, RANDOM_STARTS, MOST_MODES = 12, 6, 4

"The least mass of a mode that is kept, as the logarithm of its ratio to the greatest."
const LEAST_MASS = -7.0

function with_value(y::Vector{Float64}, k::Int, value::Float64)
    result = copy(y)
    result[k] = value
    return result
end

"""
`density` with a gentle pull that keeps the coordinate `off` low, unless that is 0. Where two sources
of noise share the work, the posterior is an L, and without the pull one of its arms may have no peak.
"""
struct Leaning{D}
    density::D
    off::Int
end

function (d::Leaning)(y::Vector{Float64})
    height, gradient = d.density(y)
    d.off == 0 && return height, gradient
    gradient[d.off] -= y[d.off] - SWITCHED_OFF
    return height - (y[d.off] - SWITCHED_OFF)^2 / 2, gradient
end

"The peak above `y` along the coordinates `places`."
function climb_along(density, y::Vector{Float64}, places::Vector{Int})
    root = zeros(length(y), length(places))
    for j in eachindex(places)
        root[places[j], j] = 0.1
    end
    return height_at(density, y) > -Inf ? climb(density, Ellipsoid(y, root)).centre : y
end

"""
Go from `y` to `goal` in the `places`, one at a time and by the highest step. Returns how far that way
dips below both ends, and its last point before it first falls.
"""
function barrier(density, y::Vector{Float64}, goal::Vector{Float64}, places::Vector{Int})
    lowest = height = start = height_at(density, y)
    left, brink = Int[], y
    for k in places
        abs(y[k] - goal[k]) > 1.0e-3 && push!(left, k)
    end
    while !isempty(left)
        height, best = -Inf, 1
        for j in eachindex(left)
            trial = height_at(density, with_value(y, left[j], goal[left[j]]))
            trial > height && ((height, best) = (trial, j))
        end
        y, lowest = with_value(y, left[best], goal[left[best]]), min(lowest, height)
        lowest > start - 1 && (brink = y)
        deleteat!(left, best)
    end
    return min(start, height) - lowest, brink
end

"The `suspects` that cannot be switched off at `centre` without loss, those of the least loss first."
function detected(density, centre::Vector{Float64}, suspects::Vector{Int})
    peak, losses, chosen = height_at(density, centre), Float64[], Int[]
    for k in suspects
        loss = peak - height_at(density, with_value(centre, k, SWITCHED_OFF))
        loss > BARRIER || continue
        place = searchsortedfirst(losses, loss)
        insert!(losses, place, loss)
        insert!(chosen, place, k)
    end
    return resize!(chosen, min(length(chosen), MOST_SWITCHED))
end

"Switch one suspect `off`, and scan the others for the best to make up for it. On a plateau no gradient would tell."
function replaced(density, y::Vector{Float64}, off::Int, suspects::Vector{Int})
    best = y = with_value(y, off, SWITCHED_OFF)
    height = height_at(density, y)
    for k in suspects, step in -8:12
        k == off && continue
        trial = with_value(y, k, 0.2 * step)
        trial_height = height_at(density, trial)
        trial_height > height && ((best, height) = (trial, trial_height))
    end
    return best
end

"""
A peak along the `noise` coordinates for each of `offs`, where the others make up for that suspect.
For a 0 the climb starts from a draw of all suspects.
"""
function noise_peaks(density, centre::Vector{Float64}, noise::Vector{Int}, suspects::Vector{Int}, offs::Vector{Int})
    peaks = fill(centre, length(offs))
    share_out(length(offs), Threads.nthreads()) do trial
        off = offs[trial + 1]
        if off == 0
            y = set_entries!(copy(centre), suspects, normals!(Stream(0, 1, trial), length(suspects)))
        else
            others = deleteat!(copy(noise), searchsortedfirst(noise, off))
            y = climb_along(Leaning(density, off), replaced(density, centre, off, suspects), others)
        end
        return peaks[trial + 1] = climb_along(Leaning(density, off), y, noise)
    end
    return peaks
end

function log_mass(density, mode::Ellipsoid)
    return height_at(density, mode.centre) + log_determinant(mode.root)
end

function is_new(density, y::Vector{Float64}, found::Vector{Ellipsoid}, noise::Vector{Int})
    for mode in found
        barrier(density, y, mode.centre, noise)[1] > BARRIER || return false
    end
    return true
end

"""
The Gaussians about the modes of `density`, the heaviest first, given the one `around` a known mode. They differ in
the `noise` coordinates. The `suspects` are those of them that may switch some noise off. Both lists ascend.
"""
function search_modes(density, around::Ellipsoid, noise::Vector{Int}, suspects::Vector{Int})
    found, masses = Ellipsoid[around], Float64[log_mass(density, around)]
    length(suspects) > 1 || return found
    floor = height_at(density, around.centre) + 3 * LEAST_MASS
    offs = append!(detected(density, around.centre, suspects), zeros(Int, RANDOM_STARTS))
    for (off, peak) in zip(offs, noise_peaks(density, around.centre, noise, suspects, offs))
        height_at(density, peak) > floor && is_new(density, peak, found, noise) || continue
        mode = climb(Leaning(density, off), Ellipsoid(barrier(density, peak, around.centre, noise)[2], around.root))
        is_new(density, mode.centre, found, noise) || continue
        mass = log_mass(density, mode)
        place = searchsortedfirst(masses, mass)
        insert!(masses, place, mass)
        insert!(found, place, mode)
    end
    count = min(length(masses) + 1 - searchsortedfirst(masses, masses[end] + LEAST_MASS), MOST_MODES)
    return resize!(reverse!(found), count)
end

"""
The same for a posterior, whose noise parameters are those that move no residual: the main mode, and all `Modes`,
which include the given `mirrors`.
"""
function find_modes(density::UnboundedPosterior, around::Ellipsoid, mirrors::Vector{Ellipsoid})
    noise, suspects = Int[], Int[]
    norms, factors = timing_norms(density, around.centre), places_of(density.likelihood, FOLLOWERS)
    for k in eachindex(norms)
        norms[k] == 0 && push!(noise, k)
        norms[k] == 0 && !(k in factors) && push!(suspects, k)
    end
    found = append!(search_modes(density, around, noise, suspects), mirrors)
    return found[1], Modes(found, append!(noise, places_of(density.likelihood, ORIENTATION)))
end
