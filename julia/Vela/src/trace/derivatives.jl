# Derivatives of a graph are graphs too, so every component gets its gradient and its columns of
# the design matrix from the one rule per operation below.

"`seed` times the derivative of an element-wise `node` with respect to its `k`th argument."
function chain(node::Node, k::Int, seed::Node)
    op, a, b = node.op, node.args[1], node.args[min(2, end)]
    op == ADD && return seed
    op == SUB && return k == 1 ? seed : -seed
    op == MUL && return seed * (k == 1 ? b : a)
    op == DIV && return k == 1 ? seed / b : is_constant(a, 1.0) ? -(seed * node * node) : -(seed / b * node)
    op == SQRT && return seed * (0.5 / node)
    op == SIN && return seed * cos(a)
    op == COS && return -(seed * sin(a))
    op == LOG && return seed / a
    op == EXP && return seed * node
    op == EXP_ABOVE && return k == 1 ? seed * node : Node(0.0)
    op == ATAN && return seed / (1.0 + a * a)
    op == ROUND && return Node(0.0)
    op == SELECT && return k == 1 ? Node(0.0) : k == 2 ? if_positive(a, seed, 0.0) : if_positive(a, 0.0, seed)
    if op == KEPLER
        along_orbit = seed / (1.0 - b * cos(node))
        return k == 1 ? along_orbit : along_orbit * sin(node)
    end
    return error("no derivative for the operation $op")
end

"The change of each output when the `k`th input changes by `directions[k]` (forward mode)."
function push_forward(outputs::Vector{Node}, directions::Vector{Node})
    graph = Graph(outputs)
    tangents = Node[]
    for place in eachindex(graph.nodes)
        node, args = graph.nodes[place], graph.args[place]
        tangent = Node(0.0)
        if node.op == INPUT
            tangent = directions[position_of(node)]
        elseif node.op == GATHER
            tangent = gather(tangents[args], node.index)
        else
            for k in eachindex(args)
                is_constant(tangents[args[k]], 0.0) || (tangent += chain(node, k, tangents[args[k]]))
            end
        end
        push!(tangents, tangent)
    end
    return tangents[graph.outputs]
end

"The gradient of Σ `seeds[k] * outputs[k]` with respect to the first `inputs` inputs (reverse mode)."
function pull_back(outputs::Vector{Node}, seeds::Vector{Node}, inputs::Int)
    graph = Graph(outputs)
    adjoints = fill(Node(0.0), length(graph.nodes))
    gradient = fill(Node(0.0), inputs)
    function add!(place::Int, term::Node, per_toa::Bool)
        target = graph.nodes[place]
        (is_known(target) || is_constant(term, 0.0)) && return
        adjoints[place] += per_toa && target.stage == BEFORE ? signed_sum(term) : term
        return
    end
    for k in eachindex(outputs)
        add!(graph.outputs[k], seeds[k], seeds[k].stage == PER_TOA)
    end
    for place in length(graph.nodes):-1:1
        node, args, seed = graph.nodes[place], graph.args[place], adjoints[place]
        is_constant(seed, 0.0) && continue
        if node.op == INPUT
            gradient[position_of(node)] = seed
        elseif node.op == LOGSUM
            add!(args[1], seed / node.args[1], true)
        elseif node.op == GATHER
            sums = Node(SCATTER, AFTER, Node[seed], length(args), NO_COLUMN, node.index)
            for k in eachindex(args)
                add!(args[k], Node(PICK, AFTER, Node[sums], k), false)
            end
        else
            for k in eachindex(args)
                is_known(node.args[k]) || add!(args[k], chain(node, k, seed), node.stage == PER_TOA)
            end
        end
    end
    return gradient
end

signed_sum(a::Node) = is_negation(a) ? -sum_over_toas(a.args[2]) : sum_over_toas(a)
