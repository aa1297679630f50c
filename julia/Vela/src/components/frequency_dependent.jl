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

"The offsets that multiply one power of the frequency variable, and the TOAs of each."
struct FrequencyJumps
    FDJUMP::Vector{Parameter}
    selection::Selection
end

"""
Profile evolution that differs between sets of TOAs: a polynomial in log(ν/1 GHz), or in ν/1 GHz,
whose kth power has the kth of the `orders`. PINT: `FDJump`.
"""
struct FrequencyDependentJump <: DelayComponent
    orders::Vector{FrequencyJumps}
    logarithmic::Bool
end

function delay(c::FrequencyDependentJump, toa::TOA{T}, correction::TOACorrection, params::ParamValues) where {T}
    finite = has_frequency(toa)
    x = if c.logarithmic
        log_frequency(toa, correction, 1.0e9)
    else
        finite / (correction.inverse_frequency * 1.0e9 + (1.0 - finite))
    end
    sum = zero(T)
    for k in length(c.orders):-1:1
        sum = (sum + selected_sum(params[c.orders[k].FDJUMP], c.orders[k].selection, toa)) * x
    end
    return sum
end
