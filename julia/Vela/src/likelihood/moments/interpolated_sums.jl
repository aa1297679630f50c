# TOAs that lie close together, as the channels of one observation do, see nearly the same harmonics. Across them a
# harmonic equals, to rounding, the polynomial through its values at a few of them, the *nodes*. So the sum of one
# weight times many harmonics is made by gathering the weight on the nodes, and visiting only those.

"""
As a `SumLoop` of one weight. From `values` lie the Lagrange polynomial of each of the `nodes` at the `count` TOAs, each
padded to whole groups of eight, and then the `width` harmonics of each node.
"""
struct InterpolatedSum
    output::Int32
    row::Int32
    count::Int32
    nodes::Int32
    width::Int32
    start::Int32
    values::Int
end

values_end(p::InterpolatedSum) = p.values + p.nodes * (round_up(Int(p.count), WIDTH) + p.width)

const MOST_NODES = WIDTH

"Interpolation is worth while with so many TOAs for each node, and so many harmonics."
const TOAS_PER_NODE, LEAST_INTERPOLATED = 2, 3 * WIDTH

"Neighbouring TOAs are not interpolated if the highest harmonic turns by more radians than this between them."
const INTERPOLATION_GAP = 0.01

"""
The places of the nodes among some TOAs, given the `angles` of the highest harmonic; none if too many are needed.
Each next node is where the bound on the error, ∏ |angle - node| / n!, is largest, so no polynomial grows large.
"""
function choose_nodes(angles::Vector{Float64})
    nodes, bounds, next = Int[], ones(length(angles)), argmin(angles)
    while length(nodes) < min(MOST_NODES, length(angles) ÷ TOAS_PER_NODE)
        push!(nodes, next)
        for k in eachindex(angles)
            bounds[k] *= abs(angles[k] - angles[next]) / length(nodes)
        end
        next = argmax(bounds)
        bounds[next] < eps() / 2 && return nodes
    end
    return Int[]
end

function push_polynomials!(values::Vector{Float64}, angles::Vector{Float64}, nodes::Vector{Int})
    for node in nodes, k in 1:round_up(length(angles), WIDTH)
        value = Float64(k <= length(angles))
        for other in nodes
            other == node || (value *= (angles[min(k, end)] - angles[other]) / (angles[node] - angles[other]))
        end
        push!(values, value)
    end
    return
end

"Add a loop to the `loops` of its block, whose TOAs have these `times`, less the parts that go into `interpolated`."
function interpolate_loop!(
    loops::Vector{SumLoop},
    interpolated::Vector{InterpolatedSum},
    values::Vector{Float64},
    r::SumLoop,
    table::ShapeTable,
    times::Vector{Float64},
)
    first, stop = max(Int(r.first), round_up(harmonics_start(table), WIDTH)), r.first + r.width
    if r.nweights > 1 || stop - first < LEAST_INTERPOLATED || stop > round_up(harmonics_end(table), WIDTH)
        push!(loops, r)
        return
    end
    highest, row, before = 0.0, Int(r.row), length(interpolated)
    for j in first:(min(stop, harmonics_end(table)) - 1)
        highest = max(highest, 2π * table.shapes[j + 1].order * table.shapes[j + 1].fundamental)
    end
    rest = SumLoop[]
    while row < r.row + r.count
        angles = Float64[0.0]
        while row + length(angles) < r.row + r.count
            angle = highest * (times[row + length(angles) + 1] - times[row + 1])
            abs(angle - angles[end]) < INTERPOLATION_GAP || break
            push!(angles, angle)
        end
        nodes, piece = choose_nodes(angles), part(r, row, length(angles), first, stop - first)
        if isempty(nodes)
            add_rows!(rest, piece)
        else
            push!(
                interpolated,
                InterpolatedSum(r.output, row, piece.count, length(nodes), piece.width, piece.start, length(values)),
            )
            push_polynomials!(values, angles, nodes)
            for node in nodes, j in first:(stop - 1)
                push!(values, j < harmonics_end(table) ? harmonic_value(table.shapes[j + 1], times[row + node]) : 0.0)
            end
        end
        row += length(angles)
    end
    if length(interpolated) == before
        push!(loops, r)
    else
        first > r.first && push!(loops, part(r, r.row, r.count, r.first, first - r.first))
        append!(loops, rest)
    end
    return
end

"The interpolated sums of each block, and their values."
struct InterpolatedSums
    blocks::Vector{Vector{InterpolatedSum}}
    values::Buffer
end

"Take out of the `loops` of each block what is better interpolated. The `times` are in the order of the visit."
function InterpolatedSums(loops::Vector{Vector{SumLoop}}, table::ShapeTable, times::Vector{Float64})
    blocks, values = Vector{InterpolatedSum}[], Float64[]
    for block in eachindex(loops)
        left, own = SumLoop[], times[((block - 1) * BLOCK + 1):min(block * BLOCK, end)]
        push!(blocks, InterpolatedSum[])
        for loop in loops[block]
            interpolate_loop!(left, blocks[block], values, loop, table, own)
        end
        loops[block] = left
    end
    return InterpolatedSums(blocks, Buffer(values))
end

"As `add_moments!`. `scratch` has room for `MOST_NODES` numbers."
@noinline function add_interpolated!(
    moments::Address,
    interpolated::InterpolatedSums,
    block::Int,
    weights::Address,
    scratch::Address,
)
    for p in @inbounds interpolated.blocks[block + 1]
        own, values = at(weights, p.output * BLOCK + p.row), at(start(interpolated.values), p.values)
        last = (p.count - 1) & -WIDTH
        tail = leading(read8(own, last), p.count - last, 0.0)
        @rolled for node in 0:(p.nodes - 1)
            write1!(scratch, node, total(muladd(tail, read8(values, last), dot_groups(own, values, last))))
            values = at(values, last + WIDTH)
        end
        add_line!(at(moments, p.start), scratch, Lines(values, WIDTH, p.width), Int(p.width >> 3), Int(p.nodes))
    end
    return
end

"The transpose of `add_interpolated!`."
@noinline function spread_interpolated!(weights::Address, interpolated::InterpolatedSums, block::Int, moments::Address)
    for p in @inbounds interpolated.blocks[block + 1]
        own, values = at(weights, p.output * BLOCK + p.row), at(start(interpolated.values), p.values)
        padded = round_up(Int(p.count), WIDTH)
        @rolled for node in 0:(p.nodes - 1)
            harmonics = at(values, p.nodes * padded + node * p.width)
            slope = total(dot_groups(at(moments, p.start), harmonics, Int(p.width)))
            combine!(own, 1.0, slope, at(values, node * padded), 0, padded)
        end
    end
    return
end
