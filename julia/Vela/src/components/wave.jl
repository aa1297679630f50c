"Timing noise as harmonics of one frequency, applied as phase (Hobbs et al. 2004). PINT: `Wave`."
struct Wave <: PhaseComponent
    WAVEEPOCH::Parameter
    WAVE_OM::Parameter
    sines::Vector{Float64}
    cosines::Vector{Float64}
    F0::Parameter
end

function correct_toa(c::Wave, toa::TOA{T}, correction::TOACorrection, params::ParamValues) where {T}
    ω, t = params[c.WAVE_OM], time_since(toa, params, c.WAVEEPOCH) - correction.delay
    sines, cosines = T[], T[]
    for k in eachindex(c.sines)
        push!(sines, c.sines[k])
        push!(cosines, c.cosines[k])
    end
    advance, slope = harmonic_sum(sines, cosines, ω * t)
    correction.phase += params[c.F0] * advance
    correction.spin_frequency += (params[c.F0] * ω) * slope
    return correction
end

"Timing noise as a Fourier series, applied as a delay. PINT: `WaveX`."
struct WaveX <: DelayComponent
    series::Sinusoids
end

function correct_toa(c::WaveX, toa::TOA, correction::TOACorrection, params::ParamValues)
    total, rate = sinusoid_sum(c.series, time_since(toa, params, c.series.epoch) - correction.delay, params)
    correction.delay += total
    correction.doppler *= 1.0 - rate
    return correction
end
