# In go a model and a point. Out comes the log-likelihood, by the stages before this one, or what the model says at
# each TOA.

include("value.jl")
include("inspection.jl")
include("orthogonal.jl")
include("reduction.jl")
include("approximation.jl")
include("sharing.jl")
include("parallel.jl")
