# Which weights are summed together, and where each of their moments lies.

"""
The weights `output:(output + nweights - 1)` of the program, summed over the `rows` TOAs of one group.
The table columns `first:last` are summed directly, into the moments from `start`. A family of
harmonics is summed on a grid instead where that is less work; `grids` has its first (or -1).
"""
mutable struct Panel
    output::Int
    nweights::Int # 4, or 1 for a weight that has groups or is left over
    rows::Int
    orders::Vector{Int} # the highest that is wanted of each family
    grids::Vector{Int}
    first::Int
    last::Int
    start::Int
end

Panel(output::Int, nweights::Int, rows::Int, families::Int) = Panel(
    output,
    nweights,
    rows,
    zeros(Int, families),
    fill(-1, families),
    typemax(Int),
    -1,
    0,
)

span(panel::Panel) = panel.last < 0 ? 0 : panel.last + 1 - panel.first

"Whether a grid is less work than direct sums. Those are slower for a lone weight, which shares no reading."
function wants_grid(panel::Panel, table::ShapeTable, family::Int)
    direct = panel.rows * panel.orders[family] ÷ (panel.nweights == 1 ? 3 : 5)
    return grid_work(panel.rows, table.orders[family]) < direct
end

"The family on whose grid a panel sums a column of the table, or 0. Any grid gives the ones, as its order 0."
function grid_family(panel::Panel, table::ShapeTable, column::Int)
    own = family_of(table, column)
    for family in eachindex(panel.orders)
        (family == own || column == ONES) && wants_grid(panel, table, family) && return family
    end
    return 0
end

"Make the orders and the direct columns of each panel cover its requests. `panel_of(request)` is that panel."
function cover!(panel_of, table::ShapeTable, requests::Vector{Request})
    for r in requests
        family, orders = family_of(table, r.column), panel_of(r).orders
        family > 0 && (orders[family] = max(orders[family], table.shapes[r.column + 1].order))
    end
    for r in requests
        panel = panel_of(r)
        grid_family(panel, table, r.column) > 0 && continue
        panel.first, panel.last = min(panel.first, r.column), max(panel.last, r.column)
    end
    return
end

"How many strips of eight columns a panel sums for each TOA."
function strip_count(panel::Panel, table::ShapeTable)
    strips = panel.last < 0 ? 0 : (panel.last >> 3) - (panel.first >> 3) + 1
    for family in eachindex(panel.orders)
        wants_grid(panel, table, family) && (strips += WINDOW_COLUMNS >> 3)
    end
    return strips
end

"A panel that covers two others."
function joined(a::Panel, b::Panel)
    panel = Panel(a.output, a.nweights, a.rows, length(a.orders))
    panel.orders, panel.first, panel.last = max.(a.orders, b.orders), min(a.first, b.first), max(a.last, b.last)
    return panel
end

"The program's outputs, the panels, and for each weight its output and the panel of its first group."
struct PanelLayout
    outputs::Vector{Node}
    panels::Vector{Panel}
    output_of::Vector{Int}
    panel_of::Vector{Int}
end

function place_weight!(layout::PanelLayout, weights::Vector{Weight}, k::Int)
    layout.output_of[k], layout.panel_of[k] = length(layout.outputs), length(layout.panels) + 1
    push!(layout.outputs, weights[k].node)
    return
end

"Put the ungrouped weights in fours: the one that is most work of those left, and up to three that add least to it."
function PanelLayout(planner::Planner, requests::Vector{Request})
    weights, table, rows = planner.weights, planner.table, length(planner.times)
    families = length(table.fundamentals)
    layout = PanelLayout(Node[], Panel[], zeros(Int, length(weights)), zeros(Int, length(weights)))
    own = Panel[Panel(0, 4, rows, families) for _ in weights]
    cover!(r -> own[r.weight], table, requests)
    left = Int[k for k in eachindex(weights) if isempty(weights[k].groups) && strip_count(own[k], table) > 0]
    while !isempty(left)
        output, together = length(layout.outputs), Panel(0, 4, rows, families)
        for slot in 1:min(4, length(left))
            best, best_gain = 0, typemin(Int)
            for (place, k) in enumerate(left)
                alone, both = strip_count(own[k], table), strip_count(joined(together, own[k]), table)
                gain = slot == 1 ? alone : alone - 4 * both
                both <= strip_count(together, table) + alone && gain > best_gain && ((best, best_gain) = (place, gain))
            end
            best == 0 && break
            together = joined(together, own[left[best]])
            place_weight!(layout, weights, popat!(left, best))
        end
        push!(layout.panels, Panel(output, length(layout.outputs) == output + 1 ? 1 : 4, rows, families))
    end
    for k in eachindex(weights)
        (isempty(weights[k].groups) || strip_count(own[k], table) == 0) && continue
        place_weight!(layout, weights, k)
        for _ in 1:maximum(weights[k].groups)
            push!(layout.panels, Panel(layout.output_of[k], 1, 0, families))
        end
        for group in weights[k].groups
            group > 0 && (layout.panels[layout.panel_of[k] + group - 1].rows += 1)
        end
    end
    cover!(r -> panel_for(layout, r), table, requests)
    return layout
end

panel_for(layout::PanelLayout, r::Request) = layout.panels[layout.panel_of[r.weight] + r.group - 1]

"Whether only the sum of one weight is wanted, which needs no strip of the table."
is_plain_sum(panel::Panel) = panel.nweights == 1 && panel.first == panel.last == ONES

"Give every grid and every sum its place from `count` on. Returns the grids and the new count."
function place_sums!(layout::PanelLayout, table::ShapeTable, count::Int)
    grids = HarmonicGrids[]
    for family in eachindex(table.fundamentals)
        orders, used = 0, 0
        for panel in layout.panels
            wants_grid(panel, table, family) || continue
            panel.grids[family], used, orders = used, used + panel.nweights, max(orders, panel.orders[family])
        end
        push!(grids, HarmonicGrids(orders, used, count))
        used > 0 && (count = grids_end(grids[end]))
    end
    for panel in layout.panels
        (panel.last < 0 || is_plain_sum(panel)) && continue
        panel.first, panel.last = panel.first & -WIDTH, panel.last | (WIDTH - 1)
        panel.start, count = count, count + panel.nweights * span(panel)
    end
    for panel in layout.panels
        is_plain_sum(panel) && ((panel.start, count) = (count, count + 1))
    end
    return grids, round_up(count, WIDTH)
end

function Entry(r::Request, layout::PanelLayout, table::ShapeTable, grids::Vector{HarmonicGrids})
    panel, shape = panel_for(layout, r), table.shapes[r.column + 1]
    family, slot = grid_family(panel, table, r.column), layout.output_of[r.weight] - panel.output
    moment = family > 0 ?
        grid_results(grids[family], panel.grids[family] + slot) + 2 * shape.order + !shape.sine :
        panel.start + slot * span(panel) + r.column - panel.first
    return Entry(r.target, moment, moment, 1, r.factor, 0.0)
end
