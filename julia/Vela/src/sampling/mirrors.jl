# The mirror images of an orbit's orientation. Up to four pairs of KIN and KOM give the same secular terms, and only
# the annual ones tell them apart. A par file may hold any of them, or angles in another convention altogether.

const ORIENTATION = ("KIN", "KOM")

"The starts lie this far apart in KOM."
const NODE_STEP = π / 3

"Copies of `y` with each free angle of the orientation turned, as far as its prior allows."
function turned(density::UnboundedPosterior, y::Vector{Float64})
    l, starts = density.likelihood, Vector{Float64}[y]
    inclinations = places_of(l, ("KIN",))
    for k in places_of(l, ORIENTATION)
        c, before = density.coordinates[k], copy(starts)
        x = bounded(c, y[k])[1]
        for angle in (k in inclinations ? [π - x] : [x + j * NODE_STEP for j in -5:5 if j != 0]), start in before
            l.prior.lower[k] < angle < l.prior.upper[k] && push!(starts, with_value(start, k, unbounded(c, angle)))
        end
    end
    return starts
end

function is_same_orientation(a::Ellipsoid, b::Ellipsoid, angles::Vector{Int})
    return all(k -> abs(a.centre[k] - b.centre[k]) < max(row_norm(a.root, k), row_norm(b.root, k)), angles)
end

"The highest in `score` of each orientation, highest first, down to `depth` below the best."
function best_orientations(score, peaks::Vector{Ellipsoid}, angles::Vector{Int}, depth::Float64)
    scores, chosen = map(score, peaks), Ellipsoid[]
    for j in sortperm(scores; rev = true)
        scores[j] > maximum(scores) - depth || break
        any(other -> is_same_orientation(peaks[j], other, angles), chosen) || push!(chosen, peaks[j])
    end
    return chosen
end

"Climb from each of the `guesses` at which the density is not zero."
function climb_each(density, guesses::Vector{Ellipsoid})
    peaks = filter(guess -> height_at(density, guess.centre) > -Inf, guesses)
    share_out(length(peaks), Threads.nthreads()) do j
        return peaks[j + 1] = climb(density, peaks[j + 1])
    end
    return peaks
end

"""
The modes that differ in orientation, heaviest first, given the `guess` at the par values and the mode `known` above it.
The first climbs hold the noise at that mode's. If the mode is a false one its noise is too loud, which hides no other.
"""
function search_mirrors(density::UnboundedPosterior, guess::Ellipsoid, known::Ellipsoid)
    angles = places_of(density.likelihood, ORIENTATION)
    timing = union(findall(!iszero, timing_norms(density, guess.centre)), angles)
    y = set_entries!(copy(known.centre), timing, guess.centre[timing])
    peaks = climb_each(density, Ellipsoid[Ellipsoid(start, guess.root[:, timing]) for start in turned(density, y)])
    peaks = best_orientations(peak -> height_at(density, peak.centre), push!(peaks, known), angles, -3 * LEAST_MASS)
    guesses = Ellipsoid[
        Ellipsoid(peak.centre, guess.root)
        for peak in peaks
        if !is_same_orientation(peak, known, angles)
    ]
    modes = push!(climb_each(density, guesses), known)
    modes = best_orientations(mode -> log_mass(density, mode), modes, angles, -LEAST_MASS)
    return resize!(modes, min(length(modes), MOST_MODES))
end

"The lesser mirror modes of `full` as modes of the `reduced` posterior of its `kept` parameters, whose main one is given."
function reduced_mirrors(full::Likelihood, reduced::UnboundedPosterior, kept::Vector{Int}, main::Ellipsoid)
    maps, guesses = coordinates(full), Ellipsoid[]
    for mode in timing_modes(full)[2:end]
        x = bounded(maps, mode.centre)[1][kept]
        push!(guesses, Ellipsoid(map(unbounded, reduced.coordinates, x), main.root))
    end
    return climb_each(reduced, guesses)
end
