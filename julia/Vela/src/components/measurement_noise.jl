"The TOA variance EFAC² (σ² + EQUAD²), equation 7a of the paper. PINT: `ScaleToaError`."
struct MeasurementNoise <: WhiteNoiseComponent
    EFAC::Vector{Parameter}
    efac_selection::Selection
    EQUAD::Vector{Parameter}
    equad_selection::Selection
end

function squares(values::Vector{T}) where {T <: Real}
    result = T[]
    for x in values
        push!(result, x * x)
    end
    return result
end

function correct_toa(c::MeasurementNoise, toa::TOA, correction::TOACorrection, params::ParamValues)
    correction.efac *= selected_product(params[c.EFAC], c.efac_selection, toa)
    correction.equad2 += selected_sum(squares(params[c.EQUAD]), c.equad_selection, toa)
    return correction
end

"""
The variance (10^TNEQ s)², which no EFAC scales: TempoNest's `TNEQ` and `TNGlobalEQ`.
PINT has no such component, and reads a `TNEQ` as an EQUAD.
"""
struct AddedWhiteNoise <: WhiteNoiseComponent
    TNEQ::Vector{Parameter}
    selection::Selection
end

function variances_of_logs(values::Vector{T}) where {T <: Real}
    result = T[]
    for x in values
        push!(result, exp((2 * log(10.0)) * x))
    end
    return result
end

function correct_toa(c::AddedWhiteNoise, toa::TOA, correction::TOACorrection, params::ParamValues)
    correction.added_variance += selected_sum(variances_of_logs(params[c.TNEQ]), c.selection, toa)
    return correction
end

"""
The variance (10^TNSQ s)²/L of an observation whose `duration` L is a number of seconds, which no
EFAC before it scales. tempo2: `TNSQ`.
"""
struct ShotNoise <: WhiteNoiseComponent
    TNSQ::Vector{Parameter}
    selection::Selection
    duration::Vector{Float64}
end

function correct_toa(c::ShotNoise, toa::TOA, correction::TOACorrection, params::ParamValues)
    variance = selected_sum(variances_of_logs(params[c.TNSQ]), c.selection, toa)
    correction.added_variance += variance / at_toa(c.duration, toa)
    return correction
end

"""
The variance so far, v, becomes EFAC² (v + EQUAD²). tempo2 applies the white-noise lines of each of
a TOA's flags in turn, so those of a later flag scale what an earlier one added.
"""
struct RescaledWhiteNoise <: WhiteNoiseComponent
    EFAC::Vector{Parameter}
    efac_selection::Selection
    EQUAD::Vector{Parameter}
    equad_selection::Selection
end

function correct_toa(c::RescaledWhiteNoise, toa::TOA, correction::TOACorrection, params::ParamValues)
    efac = selected_product(params[c.EFAC], c.efac_selection, toa)
    equad2 = selected_sum(squares(params[c.EQUAD]), c.equad_selection, toa)
    correction.efac *= efac
    correction.added_variance = abs2(efac) * (correction.added_variance + equad2)
    return correction
end

"The DM variance DMEFAC² (ε² + DMEQUAD²), equation 7b of the paper. PINT: `ScaleDmError`."
struct DispersionMeasurementNoise <: WhiteNoiseComponent
    DMEFAC::Vector{Parameter}
    dmefac_selection::Selection
    DMEQUAD::Vector{Parameter}
    dmequad_selection::Selection
end

function correct_toa(c::DispersionMeasurementNoise, toa::TOA, correction::TOACorrection, params::ParamValues)
    correction.dmefac *= selected_product(params[c.DMEFAC], c.dmefac_selection, toa)
    correction.dmequad2 += selected_sum(squares(params[c.DMEQUAD]), c.dmequad_selection, toa)
    return correction
end
