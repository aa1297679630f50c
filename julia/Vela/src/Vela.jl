"""
Bayesian pulsar timing and noise analysis with the full non-linear timing model, for wideband and
narrowband data. "The paper" is A. Susobhanan, *Bayesian pulsar timing and noise analysis with
Vela.jl: the wideband paradigm*, of which this package is an independent implementation.

    model, toas = load_pulsar_data("J1614-2230.jlso")
    calc_lnpost(Pulsar(model, toas), get_default_params(model))
"""
module Vela

using Base.Cartesian: @nexprs, @nif, @ntuple
using LinearAlgebra: BLAS, LAPACK
using OpenLibm_jll: libopenlibm
using SHA: sha256

export GQ, value, TOA, DMInfo, WidebandTOA, is_wideband
export Component, DelayComponent, DispersionComponent, PhaseComponent, WhiteNoiseComponent, TOACorrection, correct_toa
export Kernel, WhiteNoiseKernel, EcorrKernel, WoodburyKernel, MarginalizedTimingModel
export Parameter, ParamHandler, Prior, TimingModel, Pulsar, add_parameter!, add_component!
export load_pulsar_data, save_pulsar_data
export get_free_param_names, get_scale_factors, get_default_params, read_params
export form_residuals, calc_residuals, calc_design_matrix
export calc_lnlike, calc_lnprior, calc_lnpost, calc_lnlike_vectorized, calc_lnpost_vectorized
export calc_lnpost_and_gradient, calc_lnpost_and_gradient_vectorized
export prior_transform, get_lnlike_func, get_lnpost_func, get_prior_transform_func
export find_maxpost, sample_nuts

# Numbers: units, extended precision, special functions and SIMD.
include("numbers/constants.jl")
include("numbers/gq.jl")
include("numbers/double_double.jl")
include("numbers/special.jl")
include("numbers/scalar.jl")
include("simd/lanes.jl")
include("simd/buffer.jl")
include("simd/prefetch.jl")
include("simd/lane_pair.jl")
include("simd/elementary.jl")
include("simd/kepler.jl")
include("simd/vectors.jl")
include("simd/tile.jl")
include("simd/products.jl")
include("simd/fft.jl")

# Generic code is run once on a recording number type, and the record becomes SIMD loops.
include("trace/node.jl")
include("trace/graph.jl")
include("trace/derivatives.jl")
include("trace/program.jl")
include("trace/chain.jl")
include("trace/execute.jl")
include("trace/functions.jl")

# The data, and what every component builds on.
include("toa/toa.jl")
include("toa/toa_table.jl")
include("model/parameters.jl")
include("model/selection.jl")
include("model/component.jl")
include("model/switch.jl")
include("model/phase_series.jl")
include("model/residuals.jl")

# The physics, one effect per file.
include("components/components.jl")

# Correlated noise and marginalised parameters, as the columns of a low-rank covariance.
include("noise/basis.jl")
include("noise/kernel.jl")
include("noise/spectrum.jl")
include("noise/coupling.jl")
include("noise/gaussian_process.jl")
include("noise/correlation.jl")
include("noise/interpolated_process.jl")
include("noise/epoch_process.jl")
include("noise/dm_correlation.jl")
include("noise/jitter_correlation.jl")
include("noise/downweights.jl")
include("noise/marginalized_timing_model.jl")

include("priors/distributions.jl")
include("priors/geometric.jl")
include("priors/prior.jl")

# The likelihood, stage by stage. The first file of each says what goes in and what comes out.
include("likelihood/columns/columns.jl")                     # the columns of the covariance
include("likelihood/moments/moments.jl")                     # the normal matrix, from sums over the TOAs
include("likelihood/factorisation/factorisation.jl")         # its Cholesky factor
include("likelihood/fixed_white_noise/fixed_white_noise.jl") # the short cut that spares the moments
include("likelihood/epochs/epochs.jl")                       # the short cut that spares the sparse columns
include("likelihood/evaluation/evaluation.jl")               # the `Likelihood`, which takes those steps
include("likelihood/gradient/gradient.jl")                   # the same steps backwards

# What the model leaves in the data, and simulated data.
include("fit/fit.jl")

# Samplers.
include("sampling/sampling.jl")

# Photons, alone or beside the TOAs.
include("photons/photons.jl")

# Arrays of pulsars.
include("array/array.jl")

# The public face, and the ways in.
include("io/json.jl")
include("io/container.jl")
include("model/timing_model.jl")
include("model/extension.jl")
include("pulsar.jl")
include("familiar.jl")
include("sampling/sample.jl")
include("io/decode.jl")
include("io/files.jl")
include("io/bridge.jl")
include("io/bridge_sampling.jl")
include("io/bridge_array.jl")
include("io/bridge_fit.jl")
include("io/bridge_photons.jl")

__init__() = (WIDE_TILES[] = has_wide_registers(); nothing)

register_stored_types!(@__MODULE__)
include("precompile.jl")

end
