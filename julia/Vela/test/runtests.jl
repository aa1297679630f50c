# pyvela-julia julia/Vela/test/runtests.jl [NAME ...], or Pkg.test("Vela").

using LinearAlgebra
using Random
using Test
using Vela

include("dense.jl")
include("dual.jl")

const FILES = [
    "numbers",
    "simd",
    "trace",
    "model",
    "moments",
    "sharing",
    "likelihood",
    "reduction",
    "conditionals",
    "epochs",
    "sampling",
    "modes",
    "files",
    "familiar",
]

const MODEL, TOAS = load_pulsar_data(Vela.example_file())
const DEFAULT = get_default_params(MODEL)

"A point a small, random fraction of the prior away from the par values."
nearby(rng, fraction = 1.0e-7) = DEFAULT .+ fraction .* (prior_transform(MODEL, rand(rng, length(DEFAULT))) .- DEFAULT)

@testset "Vela" begin
    @testset "$name" for name in (isempty(ARGS) ? FILES : ARGS)
        include("$name.jl")
    end
end
