"Σ `sines[k]` sin kx + `cosines[k]` cos kx, and its derivative with respect to `x`."
function harmonic_sum(sines::Vector{T}, cosines::Vector{T}, x::T) where {T <: Real}
    s₁, c₁ = sincos(x)
    s, c = s₁, c₁
    total = slope = zero(T)
    for n in eachindex(sines)
        k = Float64(n)
        total += sines[n] * s + cosines[n] * c
        slope += (k * sines[n]) * c - (k * cosines[n]) * s
        s, c = s * c₁ + c * s₁, c * c₁ - s * s₁
    end
    return total, slope
end

"Sines and cosines of the time since `epoch`, at any frequencies."
struct Sinusoids
    epoch::Parameter
    frequencies::Vector{Parameter}
    sines::Vector{Parameter}
    cosines::Vector{Parameter}
end

"The sum at the time `t` from the epoch, and its rate of change."
function sinusoid_sum(series::Sinusoids, t::T, params::ParamValues) where {T <: Real}
    total = rate = zero(T)
    for k in eachindex(series.frequencies)
        ω, a, b = 2π * params[series.frequencies[k]], params[series.sines[k]], params[series.cosines[k]]
        s, c = sincos(ω * t)
        total += a * s + b * c
        rate += (ω * a) * c - (ω * b) * s
    end
    return total, rate
end

"The sum at the arrival of `toa`."
at_arrival(series::Sinusoids, toa::TOA, params::ParamValues) = sinusoid_sum(
    series,
    time_since(toa, params, series.epoch),
    params,
)[1]
