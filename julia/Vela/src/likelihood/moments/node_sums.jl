# A low frequency times a harmonic is no harmonic, so each such product needs a sum of its own. But all of them are
# smooth, and to rounding they are fixed by their values at some of the TOAs, the *nodes*. So a weight is first
# gathered on the nodes, and the products are summed over those alone. This is an interpolative decomposition.

"The most multiply-adds that choosing the nodes may take. It is about a tenth of a second of a model's loading."
const MOST_CHOOSING_WORK = 600_000_000

"The nodes must give every product to within this."
const NODE_TOLERANCE = 16 * eps()

"""
The products of `lows` low frequencies with `width` table columns, for some weights. Each weight lies on the `count`
nodes from one of the `sources`, and its sums follow those of the one before from `results`. These and the `scratch`
are offsets among the moments. The buffers hold the shapes at the nodes, with zeros for padding: `factors` a low
frequency to a row, `columns` a node to a row, and `transposed` a column to a row.
"""
struct NodeSums
    count::Int
    lows::Int
    width::Int
    sources::Vector{Int}
    results::Int
    scratch::Int
    factors::Buffer
    columns::Buffer
    transposed::Buffer
end

"The rows of a matrix one after another, after it has been padded to the given size."
function padded_rows(matrix::Matrix{Float64}, height::Int, width::Int)
    buffer = Buffer(height * width)
    for j in axes(matrix, 2), i in axes(matrix, 1)
        buffer[(i - 1) * width + j - 1] = matrix[i, j]
    end
    return buffer
end

"From the low frequencies and the columns, with a row for each node. The results begin at the offset `start`."
function NodeSums(lows::Matrix{Float64}, columns::Matrix{Float64}, sources::Vector{Int}, start::Int)
    count, height, width = size(lows, 1), round_up(size(lows, 2), 4), round_up(size(columns, 2), WIDTH)
    padded = round_up(count, WIDTH)
    return NodeSums(
        count,
        height,
        width,
        sources,
        start,
        start + length(sources) * height * width,
        padded_rows(permutedims(lows), height, padded),
        padded_rows(columns, count, width),
        padded_rows(permutedims(columns), width, padded),
    )
end

"Where the `k`th weight has its sum for a `low` frequency and a `column`, all counted from zero."
node_result(s::NodeSums, k::Int, low::Int, column::Int) = s.results + (k * s.lows + low) * s.width + column
node_sums_end(s::NodeSums) = s.scratch + 4 * round_up(s.count, WIDTH)

"""
The nodes for the products of `lows` and `columns`, which have a row for each TOA, and the share of each node in each
TOA. A pivoted QR factorisation picks them. There are none if they would not give the products to rounding.
"""
function choose_nodes(lows::Matrix{Float64}, columns::Matrix{Float64})
    products, toas = zeros(size(lows, 2) * size(columns, 2), size(lows, 1)), size(lows, 1)
    for toa in 1:toas, k in axes(lows, 2), j in axes(columns, 2)
        products[(k - 1) * size(columns, 2) + j, toa] = lows[toa, k] * columns[toa, j]
    end
    R, _, order = LAPACK.geqp3!(copy(products))
    rank = count(k -> abs(R[k, k]) > NODE_TOLERANCE / 4 * abs(R[1, 1]), 1:minimum(size(R)))
    nodes, shares = order[1:rank], zeros(rank, toas)
    for k in 1:rank
        shares[k, nodes[k]] = 1.0
    end
    shares[:, order[(rank + 1):end]] = BLAS.trsm('L', 'U', 'N', 'N', 1.0, R[1:rank, 1:rank], R[1:rank, (rank + 1):end])
    errors = BLAS.gemm!('N', 'N', -1.0, products[:, nodes], shares, 1.0, products)
    return all(x -> abs(x) < NODE_TOLERANCE, errors) ? nodes : Int[], shares
end

"Work out the results from the weights on the nodes."
@noinline function sum_over_nodes!(moments::Address, s::NodeSums)
    padded, scratch, out = round_up(s.count, WIDTH), at(moments, s.scratch), at(moments, s.results)
    columns = Lines(start(s.columns), WIDTH, s.width)
    for source in s.sources, quad in 0:((s.lows >> 2) - 1)
        factors = at(start(s.factors), 4 * quad * padded)
        @rolled for group in 0:((padded >> 3) - 1)
            weights, place = read8(moments, source + WIDTH * group), WIDTH * group
            @nexprs 4 q -> write8!(
                scratch,
                (q - 1) * padded + place,
                weights * read8(factors, (q - 1) * padded + place),
            )
        end
        set_zeros!(out, 4 * s.width)
        add_four_lines!(Lines(out, s.width, WIDTH), columns, s.width >> 3, Lines(scratch, padded, 1), s.count)
        out = at(out, 4 * s.width)
    end
    return
end

"The transpose of `sum_over_nodes!`."
@noinline function spread_over_nodes!(moments::Address, s::NodeSums)
    padded, scratch, slopes = round_up(s.count, WIDTH), at(moments, s.scratch), at(moments, s.results)
    columns = Lines(start(s.transposed), WIDTH, padded)
    for source in s.sources, quad in 0:((s.lows >> 2) - 1)
        set_zeros!(scratch, 4 * padded)
        add_four_lines!(Lines(scratch, padded, WIDTH), columns, padded >> 3, Lines(slopes, s.width, 1), s.width)
        factors = at(start(s.factors), 4 * quad * padded)
        @rolled for group in 0:((padded >> 3) - 1)
            place = WIDTH * group
            @nexprs 4 q -> add8!(
                moments,
                source + place,
                read8(scratch, (q - 1) * padded + place),
                read8(factors, (q - 1) * padded + place),
            )
        end
        slopes = at(slopes, 4 * s.width)
    end
    return
end
