# The samplers. docs/background/samplers.md describes the methods.

# For any posterior that has the methods of posterior.jl.
include("random.jl")
include("small_algebra.jl")
include("posterior.jl")
include("shear.jl")
include("unbounded.jl")
include("mode.jl")
include("mode_jumps.jl")
include("mode_search.jl")
include("target.jl")
include("nuts.jl")
include("chains.jl")
include("gibbs.jl")
include("group_moves.jl")
include("adaptation.jl")
include("steps.jl")

# What is known about a pulsar's posterior makes a better target of it.
include("pulsar/posterior.jl")
include("pulsar/ridges.jl")
include("pulsar/mirrors.jl")
include("pulsar/conditionals.jl")
include("pulsar/blocks.jl")
include("pulsar/collapse.jl")
include("pulsar/blocked_step.jl")
