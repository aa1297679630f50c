# One transition of the No-U-Turn sampler (Hoffman & Gelman 2014), with multinomial sampling along
# the trajectory (Betancourt 2017). `density(y)` returns a log-density and its gradient. The metric
# is given by its `root`: momenta are standard normal, and y moves along `root` times them.

const MAX_DEPTH = 10

"An error of the energy beyond which a trajectory has diverged."
const DIVERGENCE = 1000.0

struct Phase
    y::Vector{Float64}
    momentum::Vector{Float64}
    force::Vector{Float64} # root' times the gradient
    height::Float64
end

energy(z::Phase) = inner(z.momentum, z.momentum) / 2 - z.height

"A stretch of trajectory, from the end `near` the start to the `far` one."
struct Tree
    near::Phase
    far::Phase
    chosen::Phase
    momentum::Vector{Float64} # summed over its points
    log_weight::Float64
    valid::Bool
end

mutable struct Trajectory{D}
    density::D
    root::Matrix{Float64}
    stream::Stream
    initial_energy::Float64
    leaps::Int
    acceptance::Float64 # summed over the leaps
    diverged::Bool
end

function leap!(t::Trajectory, from::Phase, step::Float64)
    half = shifted(from.momentum, step / 2, from.force)
    y = displaced(from.y, t.root, shifted(zero(half), step, half))
    height, gradient = t.density(y)
    force = pulled_back(t.root, gradient)
    z = Phase(y, shifted(half, step / 2, force), force, height)
    log_weight = t.initial_energy - energy(z)
    t.leaps += 1
    t.diverged = !(log_weight > -DIVERGENCE)
    t.diverged || (t.acceptance += exp(min(log_weight, 0.0)))
    return Tree(z, z, z, z.momentum, log_weight, !t.diverged)
end

goes_on(a::Phase, b::Phase, momentum::Vector{Float64}) = inner(a.momentum, momentum) > 0 &&
    inner(b.momentum, momentum) > 0

"Join a tree and its continuation. With `favour_new`, the choice leans away from the start."
function join_trees!(t::Trajectory, old::Tree, new::Tree, favour_new::Bool)
    log_weight = max(old.log_weight, new.log_weight) + log1p(exp(-abs(old.log_weight - new.log_weight)))
    take_new = log(uniform!(t.stream)) < new.log_weight - (favour_new ? old.log_weight : log_weight)
    momentum = shifted(old.momentum, 1.0, new.momentum)
    # The two checks across the joint catch turns that the ends alone would miss.
    valid = goes_on(old.near, new.far, momentum) &&
        goes_on(old.near, new.near, shifted(old.momentum, 1.0, new.near.momentum)) &&
        goes_on(old.far, new.far, shifted(new.momentum, 1.0, old.far.momentum))
    return Tree(old.near, new.far, take_new ? new.chosen : old.chosen, momentum, log_weight, valid)
end

function grow!(t::Trajectory, from::Phase, step::Float64, depth::Int)::Tree
    depth == 0 && return leap!(t, from, step)
    first = grow!(t, from, step, depth - 1)
    first.valid || return first
    second = grow!(t, first.far, step, depth - 1)
    return second.valid ? join_trees!(t, first, second, false) : second
end

"The next state after `y`, and the trajectory that led to it."
function transition(density, y::Vector{Float64}, root::Matrix{Float64}, step::Float64, stream::Stream)
    height, gradient = density(y)
    z = Phase(y, normals!(stream, length(y)), pulled_back(root, gradient), height)
    t, tree = Trajectory(density, root, stream, energy(z), 0, 0.0, false), Tree(z, z, z, z.momentum, 0.0, true)
    for depth in 0:(MAX_DEPTH - 1)
        if uniform!(stream) < 0.5
            tree, step = Tree(tree.far, tree.near, tree.chosen, tree.momentum, tree.log_weight, true), -step
        end
        new = grow!(t, tree.far, step, depth)
        new.valid || break
        tree = join_trees!(t, tree, new, true)
        tree.valid || break
    end
    return tree.chosen, t
end
