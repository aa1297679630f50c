"The TOAs by column, each with a last entry for the reference TOA. Narrowband data have empty DM columns."
struct TOAColumns
    time::Vector{Vector{Float64}} # high and low parts
    error::Vector{Float64}
    frequency::Vector{Float64}
    pulse_number::Vector{Vector{Float64}} # high and low parts
    ssb_obs_pos::Vector{Vector{Float64}}
    ssb_obs_vel::Vector{Vector{Float64}}
    obs_sun_pos::Vector{Vector{Float64}}
    dm::Vector{Float64}
    dm_error::Vector{Float64}
end

toa_count(columns::TOAColumns) = length(columns.error) - 1
is_wideband(columns::TOAColumns) = !isempty(columns.dm)

double_at(::Type{T}, parts::Vector{Vector{Float64}}, row::Int) where {T} = DoubleDouble{T}(
    at_row(T, parts[1], row),
    at_row(T, parts[2], row),
)

vector_at(::Type{GQ{d, T}}, axes::Vector{Vector{Float64}}, row::Int) where {d, T} = (
    GQ{d, T}(at_row(T, axes[1], row)),
    GQ{d, T}(at_row(T, axes[2], row)),
    GQ{d, T}(at_row(T, axes[3], row)),
)

function TOA{T}(columns::TOAColumns, row::Int) where {T <: Real}
    ephem = SolarSystemEphemeris{T}(
        vector_at(GQ{1, T}, columns.ssb_obs_pos, row),
        vector_at(GQ{0, T}, columns.ssb_obs_vel, row),
        vector_at(GQ{1, T}, columns.obs_sun_pos, row),
    )
    return TOA{T}(
        GQ{1}(double_at(T, columns.time, row)),
        GQ{1}(at_row(T, columns.error, row)),
        GQ{-1}(at_row(T, columns.frequency, row)),
        GQ{0}(double_at(T, columns.pulse_number, row)),
        ephem,
        row,
        row > toa_count(columns),
    )
end

DMInfo{T}(columns::TOAColumns, row::Int) where {T <: Real} = DMInfo{T}(
    GQ{-1}(at_row(T, columns.dm, row)),
    GQ{-1}(at_row(T, columns.dm_error, row)),
)

WidebandTOA{T}(columns::TOAColumns, row::Int) where {T <: Real} = WidebandTOA{T}(
    TOA{T}(columns, row),
    DMInfo{T}(columns, row),
)

"The TOAs in the order of the tim file. Indexing gives a `TOA` or a `WidebandTOA`."
struct TOATable{R} <: AbstractVector{R}
    columns::TOAColumns
end

TOATable(columns::TOAColumns) = TOATable{is_wideband(columns) ? WidebandTOA{Float64} : TOA{Float64}}(columns)

Base.size(toas::TOATable) = (toa_count(toas.columns),)

function Base.getindex(toas::TOATable{R}, row::Int) where {R}
    checkbounds(toas, row)
    return R(toas.columns, row)
end

"Whether each TOA comes with a dispersion measure."
is_wideband(toas::TOATable) = is_wideband(toas.columns)
