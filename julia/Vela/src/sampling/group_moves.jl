# In an array, a parameter often goes with a few others. If the common process steepens, a pulsar needs red noise of its
# own; if a pulsar's DM noise fades, its solar wind must grow. Moves of single coordinates take long to go from one such
# state to the other. So a group jumps together, by an independence proposal from a kernel density of earlier draws.

"The share of a coordinate's learnt updates that move its group."
const GROUP_SHARE = 0.7

has_group(p::GibbsProposals, k::Int) = p.groups[1, k] > 0
group_of(p::GibbsProposals, k::Int) = Int[Int(j) for j in view(p.groups, :, k) if j > 0]

"The logarithm of the kernel density of a `group` of the coordinates `u`, up to a constant."
function log_group_proposal(p::GibbsProposals, group::Vector{Int}, u::Vector{Float64})
    total = 0.0
    for i in axes(p.centres, 1)
        square, volume = 0.0, 1.0
        for k in group
            square += abs2((u[k] - p.centres[i, k]) / p.widths[i, k])
            volume *= p.widths[i, k]
        end
        total += exp(-square / 2) / volume
    end
    return log(total)
end

function update_group(state::LabelledState, k::Int, cache, p::GibbsProposals, stream::Stream)
    group, i, u = group_of(p, k), ceil(Int, uniform!(stream) * size(p.centres, 1)), copy(state.u)
    for (j, z) in zip(group, normals!(stream, length(group)))
        u[j] = p.centres[i, j] + p.widths[i, j] * z
    end
    log_hastings = log_group_proposal(p, group, state.u) - log_group_proposal(p, group, u)
    return metropolis_test(state, u, group, log_hastings, cache, stream)
end
