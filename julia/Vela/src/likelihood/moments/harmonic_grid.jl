# The sums Σ wᵢ exp(2πikftᵢ) for every order k at once, by a non-uniform fast Fourier transform
# (Barnett, Magland & af Klinteberg 2019). Each weight is spread by a smooth window over a few cells
# of a uniform grid; the grid is transformed; and the window's own transform is divided out. A TOA
# then costs the same however many harmonics there are. The error is that of rounding.

"""
A window covers 16 cells. With this many cells for each order, it aliases a few parts in 10¹⁶ of a weight into the low
orders, and at most a few in 10¹⁵ into the highest.
"""
const WINDOW_RADIUS, CELLS_PER_ORDER = 8, 4.25

"The cells that hold a window wherever it lies, if the first is a multiple of `WIDTH`."
const WINDOW_COLUMNS = 2 * WINDOW_RADIUS + WIDTH

"""
The exponential of a semicircle, at a distance in cells. The root below it brings it nearer to the prolate spheroidal
function, which aliases least.
"""
function window(distance::Float64)
    z², β = (distance / WINDOW_RADIUS)^2, 38.0
    return z² < 1 ? exp(-β * z² / (1 + sqrt(1 - z²))) / sqrt(sqrt(1 - z²) + 1 / β) : 0.0
end

grid_cells(orders::Int) = nextpow(2, max(ceil(Int, CELLS_PER_ORDER * orders), 2 * WINDOW_COLUMNS))

"Roughly the cycles that a weight costs on a grid, in `rows` TOAs."
grid_work(rows::Int, orders::Int) = 3 * (rows + grid_cells(orders))

"""
The grids of one fundamental frequency, as offsets among the moments. `count` grids of `cells` cells
lie from `start`, each followed by its first cells again, so that no window wraps round. From
`results` each has the sine and cosine moments of the orders `0:orders`.

A real grid is transformed as a complex one of half the length, Z. The moment of order k is then
`direct[k + 1]` Zₖ + `mirrored[k + 1]` conj(Z₋ₖ), with the cosine as its real part.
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
    for k in 0:orders
        transform = window(0.0)
        for j in 1:WINDOW_RADIUS
            transform += 2 * window(Float64(j)) * cos(2π * k * j / cells)
        end
        turn = im * cis(2π * k / cells)
        push!(direct, (1 - turn) * (0.5 / transform))
        push!(mirrored, (1 + turn) * (0.5 / transform))
    end
    results = start + count * (cells + WINDOW_COLUMNS)
    scratch = results + count * round_up(2 * orders + 2, WIDTH)
    return HarmonicGrids(cells, orders, count, start, results, scratch, FourierPlan(cells ÷ 2), direct, mirrored)
end

grid_stride(g::HarmonicGrids) = g.cells + WINDOW_COLUMNS
results_stride(g::HarmonicGrids) = round_up(2 * g.orders + 2, WIDTH)

"The offsets of the grid `k`, counted from zero, of its results, and of what follows them all."
grid_start(g::HarmonicGrids, k::Int) = g.start + k * grid_stride(g)
grid_results(g::HarmonicGrids, k::Int) = g.results + k * results_stride(g)
grids_end(g::HarmonicGrids) = g.scratch + WIDTH * g.cells

"Where a time lies on the grid, in cells."
function grid_position(g::HarmonicGrids, fundamental::Float64, time::Float64)
    turns = fundamental * time
    return (turns - round(turns)) * g.cells
end

first_cell(centre::Float64, aligned::Bool) = ceil(Int, centre - WINDOW_RADIUS) & (aligned ? -WIDTH : -1)
window_columns(aligned::Bool) = aligned ? WINDOW_COLUMNS : WINDOW_COLUMNS - WIDTH

"TOAs that start at the same cell share one loop, and beginning a loop costs as much as a third strip for so many TOAs."
const TOAS_PER_LOOP = 30

"Whether to start the windows at multiples of `WIDTH`. Each then needs a strip more, but fewer loops."
function aligns_windows(g::HarmonicGrids, fundamental::Float64, times::Vector{Float64})
    saved = 0
    for row in 2:length(times)
        a, b = grid_position(g, fundamental, times[row - 1]), grid_position(g, fundamental, times[row])
        saved += first_cell(a, false) != first_cell(b, false) && first_cell(a, true) == first_cell(b, true)
    end
    return TOAS_PER_LOOP * saved > length(times)
end

"Add each TOA's window to the `table`. Returns its first column there, and each TOA's first cell."
function add_windows!(table::ShapeTable, g::HarmonicGrids, fundamental::Float64, times::Vector{Float64}, aligned::Bool)
    windows, firsts = Vector{Float64}[zero(times) for _ in 1:window_columns(aligned)], zeros(Int, length(times))
    for row in eachindex(times)
        centre = grid_position(g, fundamental, times[row])
        first = first_cell(centre, aligned)
        for j in 0:(window_columns(aligned) - 1)
            windows[j + 1][row] = window(first + j - centre)
        end
        firsts[row] = first & (g.cells - 1)
    end
    return add_strips!(table, windows), firsts
end

"Where the transform's input has the cell `m` of a grid."
@inline packed_cell(g::HarmonicGrids, m::Int) = WIDTH * (2 * @inbounds(g.fourier.reversed[(m >> 1) + 1]) + (m & 1))

"Eight numbers from each of eight lines `gap` apart, a line to a lane. The `last` stands for any beyond it."
@inline read_across(p::Address, gap::Int, last::Int) = transpose8(@ntuple 8 k -> read8(p, min(k - 1, last) * gap))

"The reverse of `read_across`."
@inline function write_across!(p::Address, gap::Int, last::Int, x::NTuple{WIDTH, Lanes})
    lines = transpose8(x)
    @nexprs 8 k -> k - 1 <= last && write8!(p, (k - 1) * gap, lines[k])
    return
end

"Work out the results from the grids, which stay as they are."
@noinline function transform_grids!(moments::Address, g::HarmonicGrids)
    z, half = at(moments, g.scratch), g.cells >> 1
    for batch in 0:(cld(g.count, WIDTH) - 1)
        first = batch * WIDTH
        last, grids = g.count - first - 1, at(moments, grid_start(g, first))
        results = at(moments, grid_results(g, first))
        for strip in 0:((grid_stride(g) >> 3) - 1)
            m = WIDTH * strip
            cells = read_across(at(grids, m), grid_stride(g), last)
            if m < g.cells
                @nexprs 8 k -> write8!(z, packed_cell(g, m + k - 1), cells[k])
            else
                @nexprs 8 k -> add8!(z, packed_cell(g, m - g.cells + k - 1), cells[k], splat(1.0))
            end
        end
        fft!(z, g.fourier)
        # The sine and the cosine of order k take the place of Zₖ.
        @inbounds for k in 0:g.orders
            moment = g.direct[k + 1] * read_complex(z, k) + g.mirrored[k + 1] * conj(read_complex(z, -k & (half - 1)))
            write_complex!(z, k, ComplexLanes(moment.im, moment.re))
        end
        for strip in 0:((results_stride(g) >> 3) - 1)
            m = WIDTH * strip
            write_across!(at(results, m), results_stride(g), last, @ntuple 8 k -> read8(z, WIDTH * (m + k - 1)))
        end
    end
    return
end

"The transpose of `transform_grids!`: fill the grids from the results."
@noinline function fill_grids!(moments::Address, g::HarmonicGrids)
    z = at(moments, g.scratch)
    for batch in 0:(cld(g.count, WIDTH) - 1)
        first = batch * WIDTH
        last, grids = g.count - first - 1, at(moments, grid_start(g, first))
        results = at(moments, grid_results(g, first))
        set_zeros!(z, WIDTH * g.cells)
        for strip in 0:((results_stride(g) >> 3) - 1)
            slopes = read_across(at(results, WIDTH * strip), results_stride(g), last)
            @nexprs 4 k -> add_slope!(z, g, 4 * strip + k - 1, ComplexLanes(slopes[2k], slopes[2k - 1]))
        end
        fft!(z, g.fourier)
        for strip in 0:((grid_stride(g) >> 3) - 1)
            cells = at(z, WIDTH * ((WIDTH * strip) & (g.cells - 1)))
            signed = @ntuple 8 k -> splat(isodd(k) ? 1.0 : -1.0) * read8(cells, WIDTH * (k - 1))
            write_across!(at(grids, WIDTH * strip), grid_stride(g), last, signed)
        end
    end
    return
end

"Add the slope of order `k` to `z`. The inverse transform is the conjugate of the forward one of the conjugates."
@inline function add_slope!(z::Address, g::HarmonicGrids, k::Int, slope::ComplexLanes)
    k <= g.orders || return
    @inbounds begin
        direct, mirrored = g.fourier.reversed[k + 1], g.fourier.reversed[-k & ((g.cells >> 1) - 1) + 1]
        write_complex!(z, direct, read_complex(z, direct) + g.direct[k + 1] * conj(slope))
        write_complex!(z, mirrored, read_complex(z, mirrored) + conj(g.mirrored[k + 1]) * slope)
    end
    return
end
