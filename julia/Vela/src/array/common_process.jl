"""
The process that the pulsars of an array share, as one pulsar sees it: an achromatic Fourier series at
`harmonics` multiples of the `fundamental`. Its phases count from `origin`, in seconds from the pulsar's
epoch, which is the same instant for every pulsar. It comes last in its kernel.
"""
struct CommonProcess{S <: Spectrum} <: Component
    spectrum::S
    fundamental::Float64
    harmonics::Int
    origin::Float64
end

const COMMON_GROUP = "COMMON"

frequencies(process::CommonProcess) = collect(1:process.harmonics) .* process.fundamental

function add_columns!(basis::Basis, process::CommonProcess, context::KernelContext)
    shifted = Basis(
        basis.times .- process.origin,
        basis.carriers,
        basis.amplitudes,
        basis.dense,
        basis.sparse,
        basis.blocks,
    )
    all = frequencies(process)
    variances = log_variances(process.spectrum, all, context.trace.params)
    add_fourier_columns!(shifted, COMMON_GROUP, TIME_CARRIER, all, length(all), variances)
    return
end
