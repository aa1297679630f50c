# The loops over the TOAs that sum the requested moments.

"""
`count` is the number of moments. The loops add to those at the offsets `summed`, and the others follow from these.
`work` is roughly the multiply-adds of the loops.
"""
struct MomentPlan
    outputs::Vector{Node}
    loops::Vector{Vector{SumLoop}} # for each block
    interpolated::InterpolatedSums
    grids::Vector{HarmonicGrids}
    nodes::Vector{NodeSums} # one, or none
    assembly::Assembly
    summed::UnitRange{Int}
    count::Int
    work::Int
end

"The loops of each block. `table` gains the windows of the grids."
function lay_out_loops!(
    table::ShapeTable,
    planner::Planner,
    layout::PanelLayout,
    grids::Vector{HarmonicGrids},
    order::Vector{Int},
)
    loops = Vector{SumLoop}[]
    for _ in 1:cld(length(order), BLOCK)
        push!(loops, SumLoop[])
    end
    for family in 0:length(grids)
        # 0 stands for the direct sums
        family > 0 && grids[family].count == 0 && continue
        aligned = family > 0 && aligns_windows(grids[family], table.fundamentals[family], planner.times[order])
        column, cells = family > 0 ?
            add_windows!(table, grids[family], table.fundamentals[family], planner.times, aligned) :
            (0, Int[])
        for k in sortperm(layout.output_of)
            groups = planner.weights[k].groups
            layout.panel_of[k] > 0 && layout.panels[layout.panel_of[k]].output == layout.output_of[k] || continue
            for place in 0:(length(order) - 1)
                group = isempty(groups) ? 1 : groups[order[place + 1]]
                group > 0 || continue
                p, block, row = layout.panels[layout.panel_of[k] + group - 1], loops[place ÷ BLOCK + 1], place % BLOCK
                if family == 0
                    p.last >= 0 &&
                        add_rows!(block, SumLoop(p.output, p.nweights, row, 1, p.first, span(p), p.start, span(p)))
                elseif p.grids[family] >= 0
                    cell, gap = grid_start(grids[family], p.grids[family]) + cells[order[place + 1]],
                        grid_stride(grids[family])
                    add_rows!(block, SumLoop(p.output, p.nweights, row, 1, column, window_columns(aligned), cell, gap))
                end
            end
        end
    end
    return map(joined_loops, loops)
end

"The plan may change the `order` in which the TOAs are visited."
function MomentPlan(
    basis::Basis,
    table::ShapeTable,
    layers::Vector{Layer},
    matrix::Layout,
    order::Vector{Int},
    white::Weights,
    residual::Carrier,
)
    planner = Planner(basis, table, layers, matrix, white, residual)
    by_nodes, requests = plan_nodes!(planner), append!(copy(planner.series_requests), planner.requests)
    foreach(plan -> append!(requests, plan.gathering), by_nodes)
    layout = PanelLayout(planner, requests)
    first = round_up(length(planner.requested), WIDTH)
    grids, count = place_sums!(layout, table, first)
    summed = first:(count - 1)
    entries(requests::Vector{Request}) = Entry[Entry(r, layout, table, grids) for r in requests]
    all, nodes = append!(planner.products, entries(planner.requests)), NodeSums[]
    for plan in by_nodes
        push!(nodes, NodeSums(plan, Int[e.a for e in entries(plan.gathering[1:2:end])], count, all))
        count = node_sums_end(nodes[end])
        put_nodes_last!(order, plan)
    end
    loops, work = lay_out_loops!(table, planner, layout, grids, order), 0
    foreach(plan -> shorten_gathering!(loops[1], plan, order), by_nodes)
    interpolated = InterpolatedSums(loops, table, basis.times[order])
    for block in loops, loop in block
        work += Int(loop.count) * loop.nweights * loop.width
    end
    return MomentPlan(
        layout.outputs,
        loops,
        interpolated,
        grids,
        nodes,
        Assembly(entries(planner.series_requests), all, matrix),
        summed,
        count,
        work + interpolated.values.length,
    )
end
