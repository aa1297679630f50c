"""
A stationary process as a Fourier series with random amplitudes, at some `low_frequencies` (van
Haasteren & Vallisneri 2015) and then at `harmonics` multiples of the `fundamental`. As in PINT,
each frequency stands for the band down to the one before it.

In a `WoodburyKernel` the amplitudes are marginalised. To sample them, see `SampledProcess`.
"""
struct GaussianProcess{C <: Coupling, S <: Spectrum} <: Component
    name::String
    coupling::C
    spectrum::S
    low_frequencies::Vector{Float64}
    fundamental::Float64
    harmonics::Int
end

function frequencies(process::GaussianProcess)
    all = copy(process.low_frequencies)
    for order in 1:process.harmonics
        push!(all, order * process.fundamental)
    end
    return all
end

"The logarithm of the variance of the amplitudes at each frequency."
function log_variances(spectrum::Spectrum, frequencies::Vector{Float64}, params::ParamValues{T}) where {T}
    result = T[]
    for k in eachindex(frequencies)
        push!(
            result,
            log_variance(spectrum, k, frequencies[k], frequencies[k] - (k > 1 ? frequencies[k - 1] : 0.0), params),
        )
    end
    return result
end

function add_fourier_columns!(
    basis::Basis,
    name::String,
    carrier::Int,
    frequencies::Vector{Float64},
    low::Int,
    log_variances::Vector{Node},
)
    for k in eachindex(frequencies)
        precision = exp(-log_variances[k])
        for sine in (true, false)
            shape = if k > low
                Shape(NO_COLUMN, frequencies[low + 1], k - low, sine)
            else
                Shape(shape_values(Shape(NO_COLUMN, frequencies[k], 1, sine), basis.times), frequencies[k], 0, sine)
            end
            label = name * (sine ? "SIN_" : "COS_") * string(k; pad = 4)
            amplitude = add_amplitude!(basis, Amplitude(label, name, precision, 0.0, 1.0))
            push!(basis.dense, DenseColumn(amplitude, Term[Term(carrier, shape)]))
        end
    end
    return
end

function add_columns!(basis::Basis, process::GaussianProcess, context::KernelContext)
    params, all = context.trace.params, frequencies(process)
    time, dm = couple(process.coupling, context.reference.toa, context.reference.correction, params)
    carrier = add_carrier!(basis, Carrier(time, dm))
    add_fourier_columns!(
        basis,
        process.name,
        carrier,
        all,
        length(process.low_frequencies),
        log_variances(process.spectrum, all, params),
    )
    return
end

"""
A `GaussianProcess` whose amplitudes are parameters, in units of their prior standard deviations.
It comes after the spin-down, and takes from the residuals just what the marginalised form would.
"""
struct SampledProcess{P <: GaussianProcess} <: Component
    process::P
    sines::Vector{Parameter}
    cosines::Vector{Parameter}
end

function correct_toa(c::SampledProcess, toa::TOA{T}, correction::TOACorrection, params::ParamValues) where {T}
    toa.is_tzr && return correction
    all, t = frequencies(c.process), rounded(value(toa.value))
    logs = log_variances(c.process.spectrum, all, params)
    sum = zero(T)
    for k in eachindex(all)
        σ = exp(0.5 * logs[k])
        sine, cosine = sincos((2π * all[k]) * t)
        sum += (σ * params[c.sines[k]]) * sine + (σ * params[c.cosines[k]]) * cosine
    end
    time, dm = couple(c.process.coupling, toa, correction, params)
    correction.phase -= sum * time * (correction.spin_frequency * correction.doppler)
    correction.dm += sum * (dm * DM_UNIT)
    return correction
end
