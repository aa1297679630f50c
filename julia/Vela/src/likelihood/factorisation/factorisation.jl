# In goes the normal matrix, with the prior precisions on its diagonal. Out comes its Cholesky factor, whose pivots
# give the determinant and χ².

include("cholesky.jl")
include("panel.jl")
include("prior_block.jl")
