# Fourier series, which several effects are made of.
include("sinusoids.jl")

# The solar system.
include("astrometry.jl")
include("solar_system_shapiro.jl")
include("solar_wind_geometry.jl")
include("solar_wind.jl")
include("fixed_delay.jl")
include("secular_motion.jl")
include("clock_jump.jl")

# The interstellar medium.
include("dispersion.jl")
include("dispersion_jump.jl")
include("periodic_dispersion.jl")
include("tables.jl")
include("chromatic.jl")
include("power_law_delay.jl")
include("exponential_dip.jl")
include("gaussian_event.jl")
include("gaussian_bump.jl")

# Orbits.
include("binary/orbit.jl")
include("binary/ell1.jl")
include("binary/ell1h.jl")
include("binary/ell1k.jl")
include("binary/dd.jl")
include("binary/ddk.jl")
include("binary/ddgr.jl")
include("binary/bt.jl")
include("binary/mss.jl")
include("binary/t2.jl")

# The pulse profile and the rotation.
include("frequency_dependent.jl")
include("spindown.jl")
include("braking.jl")
include("glitch.jl")
include("piecewise_spindown.jl")
include("wave.jl")
include("ifunc.jl")
include("phase_offset.jl")
include("phase_jump.jl")

# Uncertainties.
include("measurement_noise.jl")
