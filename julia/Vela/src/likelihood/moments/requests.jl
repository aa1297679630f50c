# How the normal matrix follows from *moments*: sums over TOAs of a weight, which the program works
# out at each point, times a column of the shape table. Products of harmonics are sums of
# harmonics, so a block of n × n harmonics needs O(n) moments.

"""
A number for each TOA. If `groups` is not empty, it has each TOA's group (0 for none), and the groups are summed apart.
It is the weight `unfolded` times the table column `folded`.
"""
struct Weight
    node::Node
    groups::Vector{Int}
    unfolded::Int
    folded::Int
end

"`factor` times one moment goes to the offset `target`."
struct Request
    target::Int
    weight::Int
    group::Int
    column::Int
    factor::Float64
end

"""
`requests` are for the normal matrix. Its blocks of harmonics against harmonics are the `products`
of *series* instead, which lie first among the moments, and are filled by `series_requests`.
"""
struct Planner
    table::ShapeTable
    times::Vector{Float64}
    white::Weights
    carriers::Vector{Carrier}
    known::Array{Int, 3} # the weight for two carriers and a table column; -1 if it is zero
    weights::Vector{Weight}
    requests::Vector{Request}
    products::Vector{Entry}
    series::Array{Int, 3} # for two carriers and a family of harmonics, where its series begin; -1 if nowhere
    series_requests::Vector{Request}
    requested::Vector{Bool} # for each place of each series
end

function new_weight!(planner::Planner, node::Node, groups::Vector{Int})
    is_constant(node, 0.0) && return -1
    return length(push!(planner.weights, Weight(node, groups, length(planner.weights) + 1, ONES)))
end

"The weight for carriers `a` and `b` times the table column `folded`."
function weight_for!(planner::Planner, a::Int, b::Int, folded::Int)
    a, b = minmax(a, b)
    planner.known[a, b, folded + 1] == 0 || return planner.known[a, b, folded + 1]
    if folded == ONES
        weight = new_weight!(planner, weigh(planner.white, planner.carriers[a], planner.carriers[b]), Int[])
    elseif (weight = weight_for!(planner, a, b, ONES)) > 0
        node = planner.weights[weight].node * column(shape_values(planner.table.shapes[folded + 1], planner.times))
        weight = length(push!(planner.weights, Weight(node, Int[], weight, folded)))
    end
    return planner.known[a, b, folded + 1] = weight
end

function request!(planner::Planner, target::Int, weight::Int, group::Int, column::Int)
    weight > 0 && push!(planner.requests, Request(target, weight, group, column, 1.0))
    return
end

"""
The offset of half the moment of the harmonic of a signed `order`, after a quarter turn back if `turned`. A
series has its orders in a row, sine before cosine as the columns do, so a row of the matrix is two slices of it.
"""
function series_term!(planner::Planner, a::Int, b::Int, like::Shape, order::Int, sine::Bool, turned::Bool)
    table, family = planner.table, find_fundamental(planner.table.fundamentals, like)
    highest = table.orders[family]
    places = 2 * (2 * highest + 1)
    if planner.series[a, b, family] < 0
        planner.series[a, b, family] = length(planner.requested)
        append!(planner.requested, zeros(Bool, 2 * places))
    end
    place = planner.series[a, b, family] + turned * places + 2 * (order + highest) + !sine
    is_sine = sine != turned
    if !planner.requested[place + 1]
        planner.requested[place + 1] = true
        factor = is_sine ? 0.5 * sign(order) : turned ? -0.5 : 0.5
        column = harmonic_column(table, like, abs(order), is_sine)
        push!(planner.series_requests, Request(place, weight_for!(planner, a, b, ONES), 1, column, factor))
    end
    return place
end

"Ask for the weighted sum of the product of two terms, which are given as (carrier, table column)."
function request_product!(planner::Planner, target::Int, a::Tuple{Int, Int}, b::Tuple{Int, Int})
    table = planner.table
    p, q = table.shapes[a[2] + 1], table.shapes[b[2] + 1]
    if is_harmonic(p) && is_harmonic(q) && p.fundamental == q.fundamental
        weight_for!(planner, a[1], b[1], ONES) < 0 && return
        # 2 cos p h(q) = h(q + p) + h(q - p), and 2 sin p h(q) = h(q + p - π/2) - h(q - p - π/2), for h = sin or cos.
        first, second = minmax(a[1], b[1])
        sum = series_term!(planner, first, second, p, q.order + p.order, q.sine, p.sine)
        difference = series_term!(planner, first, second, p, q.order - p.order, q.sine, p.sine)
        push!(planner.products, Entry(target, sum, difference, 1, 1.0, p.sine ? -1.0 : 1.0))
    else
        folded = min(a[2], b[2])
        request!(planner, target, weight_for!(planner, a[1], b[1], folded), 1, a[2] + b[2] - folded)
    end
    return
end

function request_sparse!(
    planner::Planner,
    layout::Layout,
    layers::Vector{Layer},
    terms::Vector{Vector{Tuple{Int, Int}}},
)
    carriers = Carrier[]
    for layer in layers
        push!(carriers, Carrier(column(layer.time), column(layer.dm)))
    end
    for a in eachindex(layers)
        groups, owners = number_groups(layers[a].owner)
        weights = Int[]
        for carrier in planner.carriers
            push!(weights, new_weight!(planner, weigh(planner.white, carriers[a], carrier), groups))
        end
        for group in eachindex(owners), k in eachindex(terms), (carrier, column) in terms[k]
            request!(planner, sparse_row(layout, owners[group]) + k - 1, weights[carrier], group, column)
        end
        for b in 1:a
            shared = zeros(Int, length(planner.times))
            for row in eachindex(shared)
                j, k = layers[a].owner[row], layers[b].owner[row]
                j > 0 && k > 0 && (shared[row] = entry_at(layout.pattern, j, k))
            end
            groups, entries = number_groups(shared)
            weight = new_weight!(planner, weigh(planner.white, carriers[a], carriers[b]), groups)
            for group in eachindex(entries)
                request!(planner, layout.entries + entries[group], weight, group, ONES)
            end
        end
    end
    return
end

"Number the distinct positive `labels` from 1; returns each row's number (or 0) and each number's label."
function number_groups(labels::Vector{Int})
    groups, distinct, numbers = zeros(Int, length(labels)), Int[], zeros(Int, maximum(labels))
    for row in eachindex(labels)
        labels[row] == 0 && continue
        numbers[labels[row]] == 0 && (numbers[labels[row]] = length(push!(distinct, labels[row])))
        groups[row] = numbers[labels[row]]
    end
    return groups, distinct
end

"Ask for every element of the normal matrix."
function Planner(
    basis::Basis,
    table::ShapeTable,
    layers::Vector{Layer},
    layout::Layout,
    white::Weights,
    residual::Carrier,
)
    carriers = push!(copy(basis.carriers), residual)
    known = zeros(Int, length(carriers), length(carriers), length(table.shapes))
    series = fill(-1, length(carriers), length(carriers), length(table.fundamentals))
    planner = Planner(
        table,
        basis.times,
        white,
        carriers,
        known,
        Weight[],
        Request[],
        Entry[],
        series,
        Request[],
        Bool[],
    )
    terms = Vector{Tuple{Int, Int}}[]
    for k in 1:layout.size
        push!(terms, Tuple{Int, Int}[])
        k <= length(basis.dense) || continue
        for term in basis.dense[k].terms
            push!(terms[k], (term.carrier, table_column(table, term.shape)))
        end
    end
    push!(terms[end], (length(carriers), ONES))
    for j in 1:layout.size, k in j:layout.size, a in terms[j], b in terms[k]
        request_product!(planner, (j - 1) * layout.stride + k - 1, a, b)
    end
    isempty(layers) || request_sparse!(planner, layout, layers, terms)
    return planner
end
