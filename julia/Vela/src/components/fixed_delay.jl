"A delay that depends on no free parameter, given for each TOA. PINT: `TroposphereDelay`."
struct FixedDelay <: DelayComponent
    delays::Vector{Float64}
end

delay(c::FixedDelay, toa::TOA, ::TOACorrection, ::ParamValues) = at_toa(c.delays, toa)
