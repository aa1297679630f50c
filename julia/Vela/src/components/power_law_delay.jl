"A constant delay, which is `amplitude` at 1 MHz and goes as ν^-`index`. tempo2: `FDDC`, `FDDI`."
struct PowerLawDelay <: ChromaticComponent
    amplitude::Parameter
    index::Parameter
end

chromatic_measure(c::PowerLawDelay, ::TOA, params::ParamValues) = params[c.amplitude]
