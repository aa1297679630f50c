# How the normal matrix follows from *moments*: sums over TOAs of a weight, which the program works
# out at each point, times a column of the shape table. Products of harmonics are sums of
# harmonics, so a block of n × n harmonics needs O(n) moments.

"A weight, and the span `first:last` of table columns that it is summed against."
mutable struct Weight
    node::Node
    groups::Vector{Int} # if not empty, each TOA's group (0 for none), summed apart
    first::Int
    last::Int
    start::Int # the offset of its moments
end

"`factor` times one moment goes into the normal matrix at `target`."
struct Request
    target::Int
    weight::Int
    group::Int
    column::Int
    factor::Float64
end

"Four consecutive outputs of the program from `output`, against `width` table columns from `first`."
struct Panel
    output::Int
    first::Int
    width::Int
    start::Int
end

"`count` TOAs from `row` of a block, for which one output is summed into the moments at `start`."
struct Run
    output::Int32
    row::Int32
    count::Int32
    first::Int32
    width::Int32
    start::Int32
end

"Two moments and their factors, added into the normal matrix at `target`."
struct Entry
    target::Int32
    a::Int32
    b::Int32
    factor_a::Float32
    factor_b::Float32
end

struct MomentPlan
    outputs::Vector{Node}
    panels::Vector{Panel}
    runs::Vector{Vector{Run}} # for each block
    entries::Vector{Entry}
    count::Int
end

struct Planner
    table::ShapeTable
    times::Vector{Float64}
    white::Weights
    carriers::Vector{Carrier}
    known::Array{Int, 3} # the weight for two carriers and a table column; -1 if it is zero
    weights::Vector{Weight}
    requests::Vector{Request}
end

function new_weight!(planner::Planner, node::Node, groups::Vector{Int})
    is_constant(node, 0.0) && return -1
    return length(push!(planner.weights, Weight(node, groups, typemax(Int), -1, 0)))
end

"The weight for carriers `a` and `b` times the table column `folded`."
function weight_for!(planner::Planner, a::Int, b::Int, folded::Int)
    a, b = minmax(a, b)
    if planner.known[a, b, folded + 1] == 0
        node = weigh(planner.white, planner.carriers[a], planner.carriers[b])
        node *= column(shape_values(planner.table.shapes[folded + 1], planner.times))
        planner.known[a, b, folded + 1] = new_weight!(planner, node, Int[])
    end
    return planner.known[a, b, folded + 1]
end

function request!(planner::Planner, target::Int, weight::Int, group::Int, column::Int, factor::Float64)
    weight < 0 && return
    w = planner.weights[weight]
    w.first, w.last = min(w.first, column - column % WIDTH), max(w.last, column | (WIDTH - 1))
    push!(planner.requests, Request(target, weight, group, column, factor))
    return
end

"Ask for the weighted sum of the product of two terms, which are given as (carrier, table column)."
function request_product!(planner::Planner, target::Int, a::Tuple{Int, Int}, b::Tuple{Int, Int})
    table = planner.table
    p, q = table.shapes[a[2] + 1], table.shapes[b[2] + 1]
    if is_harmonic(p) && is_harmonic(q) && p.fundamental == q.fundamental
        weight, gap = weight_for!(planner, a[1], b[1], table.ones), p.order - q.order
        sine = p.sine != q.sine
        request!(
            planner,
            target,
            weight,
            1,
            harmonic_column(table, p, p.order + q.order, sine),
            p.sine && q.sine ? -0.5 : 0.5,
        )
        sine && gap == 0 && return
        request!(
            planner,
            target,
            weight,
            1,
            harmonic_column(table, p, abs(gap), sine),
            sine && (gap > 0) != p.sine ? -0.5 : 0.5,
        )
    else
        folded = a[2] == table.ones || b[2] == table.ones ? table.ones : min(a[2], b[2])
        request!(planner, target, weight_for!(planner, a[1], b[1], folded), 1, a[2] + b[2] - folded, 1.0)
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
            request!(planner, sparse_row(layout, owners[group]) + k - 1, weights[carrier], group, column, 1.0)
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
                request!(planner, layout.entries + entries[group], weight, group, planner.table.ones, 1.0)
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

span(w::Weight) = w.last + 1 - w.first

"Put the ungrouped weights in panels: the widest that is left, and the three that add least to it."
function lay_out_panels!(outputs::Vector{Node}, weights::Vector{Weight})
    left, panels, count = Weight[], Panel[], 0
    for w in weights
        isempty(w.groups) && w.last >= 0 && push!(left, w)
    end
    while !isempty(left)
        members, first, last = Weight[], typemax(Int), -1
        while length(members) < 4 && !isempty(left)
            best, best_gain = 0, typemin(Int)
            for k in eachindex(left)
                w = left[k]
                gain = isempty(members) ? span(w) : span(w) - 4 * (max(first - w.first, 0) + max(w.last - last, 0))
                gain > best_gain && ((best, best_gain) = (k, gain))
            end
            push!(members, left[best])
            first, last = min(first, left[best].first), max(last, left[best].last)
            deleteat!(left, best)
        end
        width = last + 1 - first
        push!(panels, Panel(length(outputs), first, width, count))
        for k in eachindex(members)
            members[k].first, members[k].last, members[k].start = first, last, count + (k - 1) * width
            push!(outputs, members[k].node)
        end
        count += 4 * width
    end
    return panels, count
end

"Cut the grouped weights into runs, with their moments from `count` on; returns the runs and the new count."
function lay_out_runs!(outputs::Vector{Node}, weights::Vector{Weight}, order::Vector{Int}, count::Int)
    runs = Vector{Run}[]
    for _ in 1:cld(length(order), BLOCK)
        push!(runs, Run[])
    end
    for w in weights
        (isempty(w.groups) || w.last < 0) && continue
        w.start, row = count, 0
        while row < length(order)
            group, stop = w.groups[order[row + 1]], row + 1
            while stop < length(order) && stop % BLOCK != 0 && w.groups[order[stop + 1]] == group
                stop += 1
            end
            run = Run(length(outputs), row % BLOCK, stop - row, w.first, span(w), count + (group - 1) * span(w))
            group > 0 && push!(runs[row ÷ BLOCK + 1], run)
            row = stop
        end
        push!(outputs, w.node)
        count += maximum(w.groups) * span(w)
    end
    return runs, count
end

function pair_requests(planner::Planner)
    entries = Entry[]
    for r in planner.requests
        w = planner.weights[r.weight]
        moment = w.start + (r.group - 1) * span(w) + r.column - w.first
        if !isempty(entries) && entries[end].target == r.target && entries[end].factor_b == 0
            entries[end] = Entry(r.target, entries[end].a, moment, entries[end].factor_a, r.factor)
        else
            push!(entries, Entry(r.target, moment, moment, r.factor, 0.0))
        end
    end
    return entries
end

function MomentPlan(
    basis::Basis,
    table::ShapeTable,
    layers::Vector{Layer},
    layout::Layout,
    order::Vector{Int},
    white::Weights,
    residual::Carrier,
)
    carriers = push!(copy(basis.carriers), residual)
    known = zeros(Int, length(carriers), length(carriers), length(table.shapes))
    planner = Planner(table, basis.times, white, carriers, known, Weight[], Request[])
    terms = Vector{Tuple{Int, Int}}[]
    for k in 1:layout.size
        push!(terms, Tuple{Int, Int}[])
        k <= length(basis.dense) || continue
        for term in basis.dense[k].terms
            push!(terms[k], (term.carrier, table_column(table, term.shape)))
        end
    end
    push!(terms[end], (length(carriers), table.ones))
    for j in 1:layout.size, k in j:layout.size, a in terms[j], b in terms[k]
        request_product!(planner, (j - 1) * layout.stride + k - 1, a, b)
    end
    isempty(layers) || request_sparse!(planner, layout, layers, terms)
    outputs = Node[]
    panels, count = lay_out_panels!(outputs, planner.weights)
    runs, count = lay_out_runs!(outputs, planner.weights, order, count)
    return MomentPlan(outputs, panels, runs, pair_requests(planner), count)
end
