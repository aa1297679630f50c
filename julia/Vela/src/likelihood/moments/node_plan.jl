# Which requests are served by `NodeSums`.

"""
The `requests` for products of the table columns `lows` and `columns`. For each of them, `weight_of` is a place among
the `weights`, which lack the low frequency, and `low_of` is that frequency's place in `lows`.
"""
struct LowProducts
    requests::Vector{Request}
    weight_of::Vector{Int}
    low_of::Vector{Int}
    weights::Vector{Node}
    lows::Vector{Int}
    columns::Vector{Int}
end

"Whether a request is for the product of a low frequency with another, or with a harmonic."
function is_low_product(planner::Planner, r::Request)
    folded, shape = planner.table.shapes[planner.weights[r.weight].folded + 1], planner.table.shapes[r.column + 1]
    return is_low_frequency(folded) && (is_low_frequency(shape) || is_harmonic(shape))
end

"The place of `x` in a list, which gains it if need be."
place_in!(list::Vector, x) = @something findfirst(y -> y === x, list) length(push!(list, x))

function LowProducts(planner::Planner)
    found = LowProducts(Request[], Int[], Int[], Node[], Int[], Int[])
    for r in planner.requests
        is_low_product(planner, r) || continue
        weight = planner.weights[r.weight]
        push!(found.requests, r)
        push!(found.weight_of, place_in!(found.weights, planner.weights[weight.unfolded].node))
        push!(found.low_of, place_in!(found.lows, weight.folded))
        insert_sorted!(found.columns, r.column)
    end
    return found
end

"Some columns of the table, with a row for each of the `times`."
function table_columns(table::ShapeTable, columns::Vector{Int}, times::Vector{Float64})
    matrix = zeros(length(times), length(columns))
    for (k, column) in enumerate(columns)
        matrix[:, k] = shape_values(table.shapes[column + 1], times)
    end
    return matrix
end

"Whether nodes are worth the time that choosing them takes. Weights that never change are not summed at every point."
function is_worth_choosing(p::LowProducts, toas::Int)
    products = length(p.lows) * length(p.columns)
    return !all(is_known, p.weights) && products * toas * min(products, toas) <= MOST_CHOOSING_WORK
end

"Whether so many `nodes` save at least a tenth of the multiply-adds of direct sums, and of grids."
function are_nodes_faster(p::LowProducts, table::ShapeTable, nodes::Int, toas::Int)
    gathering = round_up(length(p.weights), 4) * round_up(nodes, WIDTH) * toas
    summing = length(p.weights) * round_up(length(p.lows), 4) * round_up(length(p.columns), WIDTH) * nodes
    on_a_grid = (WINDOW_COLUMNS + length(p.lows)) * toas + 2 * WIDTH * grid_work(0, maximum(table.orders; init = 0))
    return 10 * (gathering + summing) <
        9 * min(length(p.requests) * toas, length(p.weights) * length(p.lows) * on_a_grid)
end

"The shapes of some `products` at their `nodes`. `gathering` asks for the first and the last node of each weight."
struct NodePlan
    products::LowProducts
    nodes::Vector{Int}
    lows::Matrix{Float64}
    columns::Matrix{Float64}
    gathering::Vector{Request}
end

"Take from the planner the requests that are better summed over nodes. Returns one plan for them, or none."
function plan_nodes!(planner::Planner)
    products, table, toas = LowProducts(planner), planner.table, length(planner.times)
    is_worth_choosing(products, toas) || return NodePlan[]
    are_nodes_faster(products, table, length(products.columns), toas) || return NodePlan[]
    lows = table_columns(table, products.lows, planner.times)
    columns = table_columns(table, products.columns, planner.times)
    nodes, shares = choose_nodes(lows, columns)
    !isempty(nodes) && are_nodes_faster(products, table, length(nodes), toas) || return NodePlan[]
    filter!(r -> !is_low_product(planner, r), planner.requests)
    first, gathering = add_strips!(table, Vector{Float64}[shares[k, :] for k in eachindex(nodes)]), Request[]
    for node in products.weights
        weight = new_weight!(planner, node, Int[])
        push!(gathering, Request(0, weight, 1, first, 1.0), Request(0, weight, 1, first + length(nodes) - 1, 1.0))
    end
    return NodePlan[NodePlan(products, nodes, lows[nodes, :], columns[nodes, :], gathering)]
end

"Lay out the sums from the offset `start`, and add an entry for each of their requests."
function NodeSums(plan::NodePlan, sources::Vector{Int}, start::Int, entries::Vector{Entry})
    sums, p = NodeSums(plan.lows, plan.columns, sources, start), plan.products
    for (k, r) in enumerate(p.requests)
        moment = node_result(sums, p.weight_of[k] - 1, p.low_of[k] - 1, searchsortedfirst(p.columns, r.column) - 1)
        push!(entries, Entry(r.target, moment, moment, 1, r.factor, 0.0))
    end
    return sums
end

"Visit the nodes last, if all the TOAs lie in one block. They are then a large part of it, and are cheap to gather."
function put_nodes_last!(order::Vector{Int}, plan::NodePlan)
    length(order) <= BLOCK && append!(filter!(!in(plan.nodes), order), plan.nodes)
    return
end

"A node has no share in another. So where they come last, each eight of them are gathered in one strip alone."
function shorten_gathering!(loops::Vector{SumLoop}, plan::NodePlan, order::Vector{Int})
    length(order) <= BLOCK || return
    nodes, others = length(plan.nodes), length(order) - length(plan.nodes)
    for k in findall(r -> r.first == plan.gathering[1].column, loops)
        r = loops[k]
        loops[k] = part(r, 0, others, r.first, r.width)
        for j in 0:WIDTH:(nodes - 1)
            push!(loops, part(r, others + j, min(WIDTH, nodes - j), r.first + j, WIDTH))
        end
    end
    return
end
