# A pulsar in an array. Its common amplitudes are the last dense columns, so the last rows [T t] of its
# factor are all that the other pulsars need of it (Johnson et al. 2024, arXiv:2306.16223): without
# correlations, those amplitudes have the mean T⁻¹t and the inverse covariance TᵀT.

"A pulsar whose kernel ends with a `CommonProcess`. `places` are those of its parameters in the array's point."
struct Member
    likelihood::Likelihood
    places::Vector{Int}
end

"""
One task's memory for a `Member`: its own point and gradient, and the `rows` [T t]. A reduced pulsar factorises in its
`own` matrix, or in the one that is `shared` by all of the task's members and so stays in the cache.
"""
mutable struct MemberWork
    member::Member
    workspace::Workspace
    own::Buffer
    shared::Buffer
    point::Vector{Float64}
    gradient::Vector{Float64}
    rows::Matrix{Float64}
    χ²::Float64
    lnlike::Float64
end

function MemberWork(member::Member, columns::Int, shared::Buffer)
    w, n = new_workspace(member.likelihood), length(member.places)
    own = isempty(w.reduced) ? w.factor.matrix : w.reduced[1].factor.matrix
    return MemberWork(member, w, own, shared, zeros(n), zeros(n), zeros(columns, columns + 1), 0.0, 0.0)
end

"That of the matrix that a point factorises."
working_layout(l::Likelihood) = is_reduced(l) ? l.reduction[1].layout : l.layout

"Roughly the time of one value, in multiply-adds."
function member_work(l::Likelihood)
    work = 50_000 + toa_work(l) + working_layout(l).size^3 ÷ 6
    for reduction in l.reduction, projection in reduction.projection
        work += 6 * length(projection.columns)
    end
    return work
end

"The pulsar's log-likelihood without correlations at the array's point `x`. Unless `apart`, the next member overwrites its factor."
function member_lnlike!(work::MemberWork, x::Vector{Float64}, apart::Bool)
    for k in eachindex(work.point)
        work.point[k] = x[work.member.places[k]]
    end
    for reduced in work.workspace.reduced
        f = reduced.factor
        reduced.factor = Factor(apart ? work.own : work.shared, f.diagonal, f.pivots, f.inverses, f.ratios)
    end
    work.lnlike = GC.@preserve work quick_lnlike!(work.workspace, work.member.likelihood, pointer(work.point))
    read_common_rows!(work)
    return work.lnlike
end

function member_gradient!(work::MemberWork)
    l, gradient = work.member.likelihood, fill!(work.gradient, 0.0)
    GC.@preserve work add_lnlike_gradient!(pointer(gradient), work.workspace, l, gradient_plan(l), pointer(work.point))
    return
end

"The factor of the last point, its layout, and how many rows lie above those of the common amplitudes."
function held_factor(work::MemberWork)
    l, w, columns = work.member.likelihood, work.workspace, size(work.rows, 1)
    is_reduced(l) || return w.factor, l.layout, length(l.basis.dense) - columns
    return w.reduced[1].factor, working_layout(l), l.reduction[1].precisions.count - columns
end

"Copy [T t] and the pulsar's χ² from the factor."
function read_common_rows!(work::MemberWork)
    (f, layout, above), rows = held_factor(work), fill!(work.rows, 0.0)
    for j in axes(rows, 1)
        row = (above + j - 1) * layout.stride
        rows[j, j], rows[j, end] = 1 / f.inverses[above + j - 1], f.matrix[row + layout.size - 1]
        for k in (j + 1):size(rows, 1)
            rows[j, k] = f.matrix[row + above + k - 1]
        end
    end
    work.χ² = f.inverses[layout.size - 1]^-2
    return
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
