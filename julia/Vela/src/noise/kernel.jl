"The form of the covariance of the residuals. A kernel adds its columns with `add_columns!`."
abstract type Kernel end

"What a kernel may use to build its columns: the model at a point (`trace`), and at the par-file values (`reference`)."
struct KernelContext
    components::Vector{Component}
    kernels::Vector{Kernel}
    handler::ParamHandler
    columns::TOAColumns
    trace::Trace
    reference::Trace
end

"Measurements are independent of each other: C = N (equation 6 of the paper)."
struct WhiteNoiseKernel <: Kernel end

add_columns!(::Basis, ::WhiteNoiseKernel, ::KernelContext) = nothing

"""
White noise, and noise common to the TOAs of one observing epoch (Arzoumanian et al. 2015).
`epochs` numbers the epochs, and `owner` gives the place in `ECORR` of each. PINT: `EcorrNoise`.
"""
struct EcorrKernel <: Kernel
    ECORR::Vector{Parameter}
    epochs::Selection
    owner::Vector{Int32}
end

const ECORR_GROUP = "ECORR"

"Stands in for a variance of zero, whose precision would be infinite."
const NEGLIGIBLE_VARIANCE = 1.0e-100

function add_columns!(basis::Basis, kernel::EcorrKernel, context::KernelContext)
    precisions = Node[]
    for variance in squares(context.trace.params[kernel.ECORR])
        push!(precisions, inv(variance + NEGLIGIBLE_VARIANCE))
    end
    before = length(basis.sparse)
    for owner in kernel.owner
        amplitude = add_amplitude!(basis, Amplitude("", ECORR_GROUP, precisions[owner], 0.0, 1.0))
        push!(basis.sparse, SparseColumn(amplitude, Int[], Float64[], Float64[]))
    end
    for layer in kernel.epochs.layers, row in eachindex(basis.times)
        layer[row] == 0 && continue
        epoch = basis.sparse[before + layer[row]]
        push!(epoch.rows, row)
        push!(epoch.time, 1.0)
        push!(epoch.dm, 0.0)
    end
    return
end

"An `EcorrKernel` whose noise in each epoch is multiplied by one of the `scales`. tempo2: `TNSECORR`."
struct ScaledEcorrKernel <: Kernel
    ecorr::EcorrKernel
    scales::Vector{Float64}
end

function add_columns!(basis::Basis, kernel::ScaledEcorrKernel, context::KernelContext)
    before = length(basis.sparse)
    add_columns!(basis, kernel.ecorr, context)
    for k in eachindex(kernel.ecorr.owner)
        fill!(basis.sparse[before + k].time, kernel.scales[k])
    end
    return
end

"""
C = N + UΦUᵀ (equation 12 of the paper), where the `inner` kernel gives N, and each of the
`components`, a `GaussianProcess` or a `MarginalizedTimingModel`, gives some columns of U.
"""
struct WoodburyKernel{K <: Kernel} <: Kernel
    inner::K
    components::Vector{Component}
end

function add_columns!(basis::Basis, kernel::WoodburyKernel, context::KernelContext)
    add_columns!(basis, kernel.inner, context)
    for component in kernel.components
        add_columns!(basis, component, context)
    end
    return
end
