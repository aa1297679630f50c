"A constraint on a `Table`: the `node`th moves by these multiples of the changes of all the nodes."
struct Tie
    node::Int
    weights::Vector{Float64}
end

"Straight lines between nodes. Each TOA lies the `fraction` of the way from the node `before` it to the one `after`."
struct Table
    nodes::Vector{Parameter}
    before::Vector{Int32}
    after::Vector{Int32}
    fraction::Vector{Float64}
    ties::Vector{Tie}
end

function interpolate(table::Table, toa::TOA, params::ParamValues)
    nodes = params[table.nodes]
    for tie in table.ties, k in eachindex(nodes)
        iszero(tie.weights[k]) || (nodes[tie.node] += tie.weights[k] * change(params, table.nodes[k]))
    end
    fraction = at_toa(table.fraction, toa)
    return choose(nodes, table.before, toa, 0.0) * (1.0 - fraction) + choose(nodes, table.after, toa, 0.0) * fraction
end

"A DM that is given at some dates (Keith et al. 2013). tempo2: `DMMODEL`."
struct DispersionTable <: DispersionComponent
    table::Table
end

dispersion_measure(c::DispersionTable, toa::TOA, ::TOACorrection, params::ParamValues) = interpolate(
    c.table,
    toa,
    params,
)

"The achromatic delay that is fitted along with a `DispersionTable`, and keeps timing noise out of it. tempo2: `_CM`."
struct CommonModeTable <: DelayComponent
    table::Table
end

delay(c::CommonModeTable, toa::TOA, ::TOACorrection, params::ParamValues) = interpolate(c.table, toa, params)

"A solar wind whose density at 1 au is given at some dates. tempo2: `NE_SW_IFUNC`."
struct SolarWindTable <: DispersionComponent
    table::Table
end

function dispersion_measure(c::SolarWindTable, toa::TOA, correction::TOACorrection, params::ParamValues)
    return interpolate(c.table, toa, params) * inverse_square_path(toa, correction)
end
