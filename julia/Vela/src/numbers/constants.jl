# Every constant is in powers of seconds (G = c = 1), with the value that PINT uses.

const DAY = 86400.0
const YEAR = 365.25 * DAY                              # Julian year
const SPEED_OF_LIGHT = 299792458.0                     # m/s, SI
const AU = 149597870700.0 / SPEED_OF_LIGHT             # IAU 2012 Resolution B2
const PARSEC = AU * 648000 / π                         # IAU 2015 Resolution B2
const SOLAR_MASS = 1.32712440018e20 / SPEED_OF_LIGHT^3 # GM☉/c³, JPL DE405

"One pc/cm³ in Hz, so that a dispersion delay is DM/ν². Manchester & Taylor's rounded constant."
const DM_UNIT = 1.0e12 / 2.41e-4

"The observing frequency at which the amplitude of a chromatic process is quoted."
const REFERENCE_FREQUENCY = 1.4e9
