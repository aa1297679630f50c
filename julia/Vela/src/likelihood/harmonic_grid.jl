# The sums Σ wᵢ exp(2πikftᵢ) for every order k at once, by a non-uniform fast Fourier transform
# (Barnett, Magland & af Klinteberg 2019). Each weight is spread by a smooth window over a few cells
# of a uniform grid; the grid is transformed; and the window's own transform is divided out. A TOA
# then costs the same however many harmonics there are. The error is that of rounding.

"With four cells for each order, a window of 17 cells aliases about a part in 10¹⁶."
const WINDOW_RADIUS, CELLS_PER_ORDER = 8.5, 4

"The cells that hold a window wherever it lies, if the first is a multiple of `WIDTH`."
const WINDOW_COLUMNS = 24

"The exponential of a semicircle, at a distance in cells."
function window(distance::Float64)
    z² = (distance / WINDOW_RADIUS)^2
    return z² < 1 ? exp(-4.6 * WINDOW_RADIUS * z² / (1 + sqrt(1 - z²))) : 0.0
end

grid_cells(orders::Int) = nextpow(2, max(CELLS_PER_ORDER * orders, 2 * WINDOW_COLUMNS))

"Roughly the cycles that a weight costs on a grid, in `rows` TOAs."
grid_work(rows::Int, orders::Int) = 4 * (rows + grid_cells(orders))

"""
The grids of one fundamental frequency, as offsets among the moments. `count` grids of `cells` cells
lie from `start`, each followed by its first cells again, so that no window wraps round. From
`results` each has the sine and cosine moments of the orders `1:orders`.

A real grid is transformed as a complex one of half the length, Z. The moment of order k is then
`direct[k]` Zₖ + `mirrored[k]` conj(Z₋ₖ), with the cosine as its real part.
"""
struct HarmonicGrids
    cells::Int
    orders::Int
    count::Int
    start::Int
    results::Int
    scratch::Int
    fourier::FourierPlan
    direct::Vector{ComplexF64}
    mirrored::Vector{ComplexF64}
end

function HarmonicGrids(orders::Int, count::Int, start::Int)
    cells, direct, mirrored = grid_cells(orders), ComplexF64[], ComplexF64[]
    for k in 1:orders
        transform = window(0.0)
        for j in 1:floor(Int, WINDOW_RADIUS)
            transform += 2 * window(Float64(j)) * cos(2π * k * j / cells)
        end
        turn = im * cis(2π * k / cells)
        push!(direct, (1 - turn) * (0.5 / transform))
        push!(mirrored, (1 + turn) * (0.5 / transform))
    end
    results = start + count * (cells + WINDOW_COLUMNS)
    scratch = round_up(results + count * 2 * orders, WIDTH)
    return HarmonicGrids(cells, orders, count, start, results, scratch, FourierPlan(cells ÷ 2), direct, mirrored)
end

grid_stride(g::HarmonicGrids) = g.cells + WINDOW_COLUMNS

"The offsets of the grid `k`, counted from zero, of its results, and of what follows them all."
grid_start(g::HarmonicGrids, k::Int) = g.start + k * grid_stride(g)
grid_results(g::HarmonicGrids, k::Int) = g.results + k * 2 * g.orders
grids_end(g::HarmonicGrids) = g.scratch + WIDTH * g.cells

"Add each TOA's window to the `table`. Returns its first column there, and each TOA's first cell."
function add_windows!(table::ShapeTable, g::HarmonicGrids, fundamental::Float64, times::Vector{Float64})
    while length(table.shapes) % WIDTH != 0
        push!(table.shapes, UNIFORM_SHAPE)
    end
    column, firsts = length(table.shapes), zeros(Int, length(times))
    for _ in 1:WINDOW_COLUMNS
        push!(table.shapes, Shape(zeros(length(times))))
    end
    for row in eachindex(times)
        turns = fundamental * times[row]
        centre = (turns - round(turns)) * g.cells
        first = ceil(Int, centre - WINDOW_RADIUS) & -WIDTH
        for j in 0:(WINDOW_COLUMNS - 1)
            table.shapes[column + j + 1].values[row] = window(first + j - centre)
        end
        firsts[row] = first & (g.cells - 1)
    end
    return column, firsts
end

"Where the transform's input has the cell `m` of a grid, less the grid's lane."
@inline packed_cell(g::HarmonicGrids, m::Int) = WIDTH * (2 * @inbounds(g.fourier.reversed[(m >> 1) + 1]) + (m & 1))

"Work out the results from the grids, which stay as they are."
@noinline function transform_grids!(moments::Address, g::HarmonicGrids)
    z, half = at(moments, g.scratch), g.cells >> 1
    for batch in 0:(cld(g.count, WIDTH) - 1)
        first = batch * WIDTH
        lanes, grids = 0:(min(WIDTH, g.count - first) - 1), at(moments, grid_start(g, first))
        for m in 0:(g.cells - 1)
            cell = at(z, packed_cell(g, m))
            write8!(cell, 0, splat(0.0))
            for lane in lanes
                write1!(cell, lane, read1(grids, lane * grid_stride(g) + m))
            end
        end
        for m in 0:(WINDOW_COLUMNS - 1), lane in lanes
            add1!(z, packed_cell(g, m) + lane, read1(grids, lane * grid_stride(g) + g.cells + m))
        end
        fft!(z, g.fourier)
        @inbounds for k in 1:g.orders
            write_complex!(z, k, g.direct[k] * read_complex(z, k) + g.mirrored[k] * conj(read_complex(z, half - k)))
        end
        for lane in lanes, k in 1:g.orders
            pair = at(moments, grid_results(g, first + lane) + 2k - 2)
            write1!(pair, 0, read1(z, WIDTH * (2k + 1) + lane))
            write1!(pair, 1, read1(z, WIDTH * 2k + lane))
        end
    end
    return
end

"The transpose of `transform_grids!`: fill the grids from the results."
@noinline function fill_grids!(moments::Address, g::HarmonicGrids)
    z, half = at(moments, g.scratch), g.cells >> 1
    for batch in 0:(cld(g.count, WIDTH) - 1)
        first = batch * WIDTH
        lanes, grids = 0:(min(WIDTH, g.count - first) - 1), at(moments, grid_start(g, first))
        for m in 0:(g.cells - 1)
            write8!(z, WIDTH * m, splat(0.0))
        end
        # The inverse transform is the conjugate of the forward transform of the conjugates.
        @inbounds for k in 1:g.orders, lane in lanes
            pair = at(moments, grid_results(g, first + lane) + 2k - 2)
            slope = ComplexF64(read1(pair, 1), read1(pair, 0))
            add_complex!(at(z, packed_cell(g, 2k) + lane), g.direct[k] * conj(slope))
            add_complex!(at(z, packed_cell(g, 2 * (half - k)) + lane), conj(g.mirrored[k]) * slope)
        end
        fft!(z, g.fourier)
        for m in 0:(grid_stride(g) - 1)
            cell, sign = at(z, WIDTH * (m & (g.cells - 1))), isodd(m) ? -1.0 : 1.0
            for lane in lanes
                write1!(grids, lane * grid_stride(g) + m, sign * read1(cell, lane))
            end
        end
    end
    return
end

@inline add_complex!(lane::Address, x::ComplexF64) = (add1!(lane, 0, x.re); add1!(lane, WIDTH, x.im))
