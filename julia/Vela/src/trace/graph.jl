"""
The distinct nodes that some outputs need, each after its arguments. Nodes are named by their
place in `nodes`, and `args` holds the places of each one's arguments.
"""
struct Graph
    nodes::Vector{Node}
    args::Vector{Vector{Int}}
    outputs::Vector{Int}
end

function same_work(graph::Graph, place::Int, node::Node, args::Vector{Int})
    other = graph.nodes[place]
    return other.op == node.op &&
        other.number === node.number &&
        graph.args[place] == args &&
        other.column == node.column &&
        other.index == node.index
end

function fingerprint(node::Node, args::Vector{Int})
    h = hash(reinterpret(UInt64, node.number), UInt(node.op))
    for a in args
        h = hash(a, h)
    end
    isempty(node.column) || (h = hash(reinterpret(UInt64, node.column[end ÷ 2 + 1]), h))
    return h
end

"Add `node` unless an equal one is there, and return its place."
function intern!(graph::Graph, buckets::Dict{UInt, Vector{Int}}, node::Node, args::Vector{Int})
    key = fingerprint(node, args)
    haskey(buckets, key) || (buckets[key] = Int[])
    for place in buckets[key]
        same_work(graph, place, node, args) && return place
    end
    push!(graph.nodes, node)
    push!(graph.args, args)
    push!(buckets[key], length(graph.nodes))
    return length(graph.nodes)
end

function Graph(outputs::Vector{Node})
    graph = Graph(Node[], Vector{Int}[], Int[])
    places = IdDict{Any, Any}()
    buckets = Dict{UInt, Vector{Int}}()
    for output in outputs
        pending = Node[output]
        while !isempty(pending)
            node, waiting = pending[end], length(pending)
            if haskey(places, node)
                pop!(pending)
                continue
            end
            for k in length(node.args):-1:1
                haskey(places, node.args[k]) || push!(pending, node.args[k])
            end
            length(pending) > waiting && continue
            args = Int[]
            for a in node.args
                push!(args, places[a]::Int)
            end
            places[node] = intern!(graph, buckets, node, args)
        end
        push!(graph.outputs, places[output]::Int)
    end
    return graph
end
