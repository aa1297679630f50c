# A pulsar in an array. Its common amplitudes are the last dense columns, so the last rows [T t] of its
# factor are all that the other pulsars need of it (Johnson et al. 2024, arXiv:2306.16223): without
# correlations, those amplitudes have the mean T⁻¹t and the inverse covariance TᵀT.

"A pulsar whose kernel ends with a `CommonProcess`. `places` are those of its parameters in the array's point."
struct Member
    likelihood::Likelihood
    places::Vector{Int}
end

"One task's memory for a `Member`: its own point and gradient, and the `rows` [T t]."
mutable struct MemberWork
    member::Member
    workspace::Workspace
    point::Vector{Float64}
    gradient::Vector{Float64}
    rows::Matrix{Float64}
    lnlike::Float64
end

MemberWork(member::Member, columns::Int) = MemberWork(
    member,
    new_workspace(member.likelihood),
    zeros(length(member.places)),
    zeros(length(member.places)),
    zeros(columns, columns + 1),
    0.0,
)

"Roughly the multiply-adds of one value."
member_work(l::Likelihood) = toa_work(l) + (l.reduction === nothing ? l.layout : l.reduction.layout).size^3 ÷ 6

"The pulsar's log-likelihood without correlations, at the array's point `x`."
function member_lnlike!(work::MemberWork, x::Vector{Float64})
    for k in eachindex(work.point)
        work.point[k] = x[work.member.places[k]]
    end
    return work.lnlike = GC.@preserve work quick_lnlike!(work.workspace, work.member.likelihood, pointer(work.point))
end

function member_gradient!(work::MemberWork)
    l, gradient = work.member.likelihood, fill!(work.gradient, 0.0)
    GC.@preserve work add_lnlike_gradient!(pointer(gradient), work.workspace, l, gradient_plan(l), pointer(work.point))
    return
end

"The factor of the last point, its layout, and how many rows lie above those of the common amplitudes."
function held_factor(work::MemberWork)
    l, reduced, columns = work.member.likelihood, work.workspace.reduced, size(work.rows, 1)
    reduced === nothing && return work.workspace.factor, l.layout, length(l.basis.dense) - columns
    return reduced.factor, reduced.reduction.layout, reduced.reduction.precisions.count - columns
end

"Copy [T t] from the factor to `work.rows`, and return the pulsar's χ²."
function read_common_rows!(work::MemberWork)
    (f, layout, above), rows = held_factor(work), fill!(work.rows, 0.0)
    for j in axes(rows, 1)
        row = (above + j - 1) * layout.stride
        rows[j, j], rows[j, end] = 1 / f.inverses[above + j - 1], f.matrix[row + layout.size - 1]
        for k in (j + 1):size(rows, 1)
            rows[j, k] = f.matrix[row + above + k - 1]
        end
    end
    return f.inverses[layout.size - 1]^-2
end

"The reverse of `read_common_rows!`."
function write_common_rows!(work::MemberWork)
    (f, layout, above), rows = held_factor(work), work.rows
    for j in axes(rows, 1)
        row = (above + j - 1) * layout.stride
        f.inverses[above + j - 1], f.matrix[row + layout.size - 1] = 1 / rows[j, j], rows[j, end]
        for k in j:size(rows, 1)
            f.matrix[row + above + k - 1] = rows[j, k]
        end
    end
    return
end
