"""
Timing noise as straight lines between tabulated points, applied as phase (Deng et al. 2012). The
columns give each TOA's line, which passes through `offsets` at `times`. PINT: `IFunc`.
"""
struct IFunc <: PhaseComponent
    times::Vector{Float64}
    offsets::Vector{Float64}
    slopes::Vector{Float64}
    F0::Parameter
end

function correct_toa(c::IFunc, toa::TOA, correction::TOACorrection, params::ParamValues)
    t, slope = (rounded(value(toa.value)) - at_toa(c.times, toa)) - correction.delay, at_toa(c.slopes, toa)
    correction.phase += params[c.F0] * (at_toa(c.offsets, toa) + slope * t)
    correction.spin_frequency += params[c.F0] * slope
    return correction
end
