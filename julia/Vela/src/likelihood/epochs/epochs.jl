# Noise of single epochs brings thousands of sparse columns, and each costs the square of the number of dense ones. If
# the TOAs of an epoch have one time, there is a far cheaper way to the same likelihood. The epoch's own noise goes into
# a small covariance C, and its TOAs are whitened with that. All of them then see the same harmonics, so the epoch adds
# to the normal matrix as a single TOA would. evaluation/approximation.jl makes a model whose epochs are so.

include("form.jl")
include("forward.jl")
include("backward.jl")
