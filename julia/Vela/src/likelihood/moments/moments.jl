# In go the weights N⁻¹ of the TOAs at one point. Out comes the normal matrix [U r]ᵀ N⁻¹ [U r]. A *moment* is a sum
# over TOAs of a weight times a shape, and each element of the matrix is made of a few moments.

include("harmonic_grid.jl")
include("assembly_plan.jl")
include("assembly.jl")
include("requests.jl")
include("panels.jl")
include("sum_loop.jl")
include("interpolated_sums.jl")
include("node_sums.jl")
include("node_plan.jl")
include("plan.jl")
include("summation.jl")
include("lookahead.jl")
