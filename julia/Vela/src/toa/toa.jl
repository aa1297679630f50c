"""
Where the observatory is at one TOA, in ICRS axes: its position and velocity relative to the solar
system barycentre, and the position of the Sun relative to it. All are zero for a barycentred TOA.
"""
struct SolarSystemEphemeris{T}
    ssb_obs_pos::NTuple{3, GQ{1, T}}
    ssb_obs_vel::NTuple{3, GQ{0, T}}
    obs_sun_pos::NTuple{3, GQ{1, T}}
end

"""
A clock-corrected time of arrival. `value` is in TDB seconds from the model's epoch, and
`pulse_number` counts turns from the spin-down epoch, less any phase offset in the tim file.
`index` is its row in the tim file; the reference (TZR) TOA comes after the last row.
"""
struct TOA{T}
    value::GQ{1, DoubleDouble{T}}
    error::GQ{1, T}
    observing_frequency::GQ{-1, T}
    pulse_number::GQ{0, DoubleDouble{T}}
    ephem::SolarSystemEphemeris{T}
    index::Int
    is_tzr::Bool
end

"A measured dispersion measure and its uncertainty, both in Hz (see `DM_UNIT`)."
struct DMInfo{T}
    value::GQ{-1, T}
    error::GQ{-1, T}
end

"A time of arrival and the dispersion measure from the same observation."
struct WidebandTOA{T}
    toa::TOA{T}
    dminfo::DMInfo{T}
end

"The `index` of the record that stands for every TOA at once while a model is traced."
const EVERY_TOA = 0

values3(v::NTuple{3, GQ}) = (v[1].x, v[2].x, v[3].x)

"""
    at_toa(values, toa)

The entry for `toa` of a column that has one for each TOA and then one for the reference TOA.
"""
at_toa(values::Vector{Float64}, toa::TOA{T}) where {T} = at_row(T, values, toa.index)

at_row(::Type{T}, values::Vector{Float64}, row::Int) where {T <: Real} = convert(T, values[row])
@noinline at_row(::Type{Node}, values::Vector{Float64}, row::Int) = row == EVERY_TOA ?
    column(values[1:(end - 1)]) :
    Node(values[row])
