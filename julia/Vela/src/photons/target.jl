# A `JointLikelihood` as the samplers see it: the methods of sampling/posterior.jl. The photons are not Gaussian, so
# no parameter is drawn from a conditional Gaussian, and the samplers move them all.

const JointDensity = UnboundedPosterior{JointLikelihood}

default_point(l::JointLikelihood) = defaults_of(l.handler, l.handler.free)
coordinates(l::JointLikelihood) = Coordinate[
    Coordinate(l.prior.priors[k], l.lower[k], l.upper[k])
    for k in 1:dimension(l)
]

log_posterior(l::JointLikelihood, x::Vector{Float64}) = GC.@preserve x evaluate_alone(l, LNPOST, pointer(x), 1)

function log_posterior_and_gradient!(gradient::Vector{Float64}, l::JointLikelihood, x::Vector{Float64})
    return GC.@preserve x gradient lnpost_and_gradient!(pointer(gradient), l, pointer(x))
end

"For each parameter, the inverse of the spread that the photons and the TOAs' white noise leave it if the others are known."
function information_norms(l::JointLikelihood, x::Vector{Float64})
    norms = isempty(l.toas) ? zero(x) : whitened_norms(design_matrix(l.toas[1], x), Inspection(l.toas[1], x))
    program = score_program(l.photons)
    for k in eachindex(x)
        l.photons.acts[k] && (norms[k] = sqrt(norms[k]^2 + sum(abs2, photon_scores(program, x, k))))
    end
    return norms
end

function find_peak(l::JointLikelihood)
    density = UnboundedPosterior(l, 1.0)
    y = default_position(density)
    norms, root = information_norms(l, bounded(density.coordinates, y)[1]), zeros(length(y), length(y))
    for k in eachindex(y)
        root[k, k] = 1 / sqrt((norms[k] * bounded(density.coordinates[k], y[k])[2])^2 + 10)
    end
    return maximize(density, Gaussian(y, root))
end

laplace(density::JointDensity) = on_demand(find_peak, density.posterior, :peak)::Gaussian

function find_target(l::JointLikelihood)
    maps, approx = coordinates(l), laplace(UnboundedPosterior(l, 1.0))
    mode = bounded(maps, approx.mean)[1]
    norms, noise, switchable = information_norms(l, mode), Int[], Int[]
    factors = isempty(l.toas) ? Int[] : places_of(l.toas[1], FOLLOWERS)
    for k in eachindex(maps)
        c, y = maps[k], approx.mean[k]
        slope, room = bounded(c, y)[2], min(mode[k] - c.a, c.a + c.b - mode[k])
        if norms[k] == 0
            push!(noise, k)
            k in factors || push!(switchable, k)
        elseif c.mapping == INTERVAL && room > 6 * slope * row_norm(approx.root, k)
            maps[k] = Coordinate(WHOLE_LINE, mode[k] - slope * y, slope) # as `tangent_coordinates`
        end
    end
    density = UnboundedPosterior(l, maps, Shear[], 1.0)
    found = search_modes(density, maximize(density, approx), noise, switchable)
    return DirectTarget(density, found[1], Modes(found, noise))
end

sampling_target(l::JointLikelihood) = on_demand(find_target, l, :target)::DirectTarget{JointLikelihood}
