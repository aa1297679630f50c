"Profile evolution as a polynomial in log(ν/1 GHz) (Arzoumanian et al. 2015). PINT: `FD`."
struct FrequencyDependent <: DelayComponent
    FD::Vector{Parameter}
end

function delay(c::FrequencyDependent, toa::TOA{T}, correction::TOACorrection, params::ParamValues) where {T}
    x = log_frequency(toa, correction, 1.0e9)
    sum = zero(T)
    for k in length(c.FD):-1:1
        sum = (sum + params[c.FD[k]]) * x
    end
    return sum
end
