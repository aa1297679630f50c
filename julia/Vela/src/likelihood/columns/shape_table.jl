"""
The distinct shapes of a basis, as the columns of a table (counted from zero): a column of ones, the tabulated shapes,
and then for each fundamental frequency its sines and cosines up to twice the highest order, since those are what
products of harmonics come to. `orders` has that doubled order. The shares of any nodes and the windows of any grids
come last.
"""
struct ShapeTable
    shapes::Vector{Shape}
    fundamentals::Vector{Float64}
    orders::Vector{Int}
    first_harmonic::Vector{Int}
end

"The column of ones."
const ONES = 0

function find_tabulated(shapes::Vector{Shape}, shape::Shape)
    for k in eachindex(shapes)
        shapes[k].values == shape.values && return k - 1
    end
    return -1
end

function find_fundamental(fundamentals::Vector{Float64}, shape::Shape)
    for k in eachindex(fundamentals)
        is_harmonic(shape) && fundamentals[k] == shape.fundamental && return k
    end
    return 0
end

function ShapeTable(basis::Basis)
    shapes, fundamentals, orders, first_harmonic = Shape[UNIFORM_SHAPE], Float64[], Int[], Int[]
    # Shapes that pair with fewer others come first, so that each weight needs one short span of the table.
    for rank in 1:3, dense in basis.dense, term in dense.terms
        shape = term.shape
        rank == (basis.amplitudes[dense.amplitude].group != TIMING_GROUP ? 3 : term.carrier == DM_CARRIER ? 1 : 2) ||
            continue
        if is_harmonic(shape)
            find_fundamental(fundamentals, shape) == 0 && (push!(fundamentals, shape.fundamental); push!(orders, 0))
            family = find_fundamental(fundamentals, shape)
            orders[family] = max(orders[family], 2 * shape.order)
        elseif find_tabulated(shapes, shape) < 0
            push!(shapes, shape)
        end
    end
    # Most weights pair with only the low frequencies and the harmonics, so those fill whole strips.
    if (low = findfirst(is_low_frequency, shapes)) !== nothing
        foreach(_ -> insert!(shapes, low, UNIFORM_SHAPE), length(shapes):(round_up(length(shapes), WIDTH) - 1))
    end
    for family in eachindex(fundamentals)
        push!(first_harmonic, length(shapes))
        for order in 1:orders[family], sine in (true, false)
            push!(shapes, Shape(NO_COLUMN, fundamentals[family], order, sine))
        end
    end
    return ShapeTable(shapes, fundamentals, orders, first_harmonic)
end

"The place of a column's fundamental, or 0 if it is no harmonic."
family_of(table::ShapeTable, column::Int) = find_fundamental(table.fundamentals, table.shapes[column + 1])

"The column that holds a harmonic of the same fundamental as `like`. The cosine of order 0 is the ones."
harmonic_column(table::ShapeTable, like::Shape, order::Int, sine::Bool) = order == 0 ?
    ONES :
    table.first_harmonic[find_fundamental(table.fundamentals, like)] + 2 * order - 1 - sine

table_column(table::ShapeTable, shape::Shape) = is_harmonic(shape) ?
    harmonic_column(table, shape, shape.order, shape.sine) :
    find_tabulated(table.shapes, shape)

"The first column of harmonics, and the one after the last."
harmonics_start(table::ShapeTable) = isempty(table.orders) ? 0 : table.first_harmonic[1]
harmonics_end(table::ShapeTable) = harmonics_start(table) + 2 * sum(table.orders)

table_width(table::ShapeTable) = round_up(length(table.shapes), WIDTH)

"Add `columns` from the start of a new strip, and return the place of the first."
function add_strips!(table::ShapeTable, columns::Vector{Vector{Float64}})
    first = table_width(table)
    append!(table.shapes, fill(UNIFORM_SHAPE, first - length(table.shapes)))
    foreach(values -> push!(table.shapes, Shape(values)), columns)
    return first
end

"""
Where a row and column of the table lie. It is stored block by block of TOAs, each cut into strips
of eight columns that go row by row, or if `transposed` into strips of eight rows that go column by column.
"""
@inline function table_offset(width::Int, row::Int, j::Int, transposed::Bool)
    transposed && return (row & -WIDTH) * width + j * WIDTH + (row & (WIDTH - 1))
    return (row & -BLOCK) * width + (j & -WIDTH) * BLOCK + (row & (BLOCK - 1)) * WIDTH + (j & (WIDTH - 1))
end

function tabulate(table::ShapeTable, times::Vector{Float64}, order::Vector{Int}, transposed::Bool)
    width = table_width(table)
    buffer = Buffer(round_up(length(order), BLOCK) * width)
    for j in eachindex(table.shapes)
        values = shape_values(table.shapes[j], times)
        for row in eachindex(order)
            buffer[table_offset(width, row - 1, j - 1, transposed)] = values[order[row]]
        end
    end
    return buffer
end
