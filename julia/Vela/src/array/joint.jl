# Correlations join the pulsars through one more factorisation, of all their common amplitudes. Its matrix
# has each pulsar's TᵀT on the diagonal, and adds (Γ⁻¹ - 1) ⊗ φ⁻¹, by which the two priors differ.

"One task's memory for the joint matrix. `block` has room for one pulsar's part of it."
struct JointWork
    layout::Layout
    factor::Factor
    inverse::Buffer
    scratch::Buffer
    block::Matrix{Float64}
end

function JointWork(pulsars::Int, columns::Int)
    layout = Layout(pulsars * columns, 0, Layer[])
    return JointWork(layout, Factor(layout), matrix_buffer(layout), Buffer(4 * WIDTH), zeros(columns + 1, columns + 1))
end

"""
Call `work(i, j, k, excess)` for each element i ≤ j that the correlations add to: that of the `k`th amplitudes
of two pulsars. All three count from zero.
"""
@inline function for_each_link(work::F, c::Correlations, columns::Int) where {F}
    for a in axes(c.excess, 1), k in 0:(columns - 1), b in a:size(c.excess, 1)
        work((a - 1) * columns + k, (b - 1) * columns + k, k, c.excess[a, b])
    end
    return
end

"What the correlations add to the log-likelihood, once every member has its value and `common` its precisions."
function correlation_term!(joint::JointWork, members::Vector{MemberWork}, common::PrecisionWork, c::Correlations)
    f, layout, block, columns = joint.factor, joint.layout, joint.block, common.source.count
    last, apart = layout.size - 1, 0.0
    clear!(f.matrix)
    for a in eachindex(members)
        χ², first = members[a].χ², (a - 1) * columns - 1
        BLAS.syrk!('U', 'T', 1.0, members[a].rows, 0.0, block)
        for j in 1:columns
            apart += 2 * log(members[a].rows[j, j])
            f.matrix[(first + j) * layout.stride + last] = block[j, end]
            for k in j:columns
                f.matrix[(first + j) * layout.stride + first + k] = block[j, k]
            end
        end
        f.matrix[diagonal(layout, last)] += block[end, end] + χ²
        apart += χ²
    end
    for_each_link(c, columns) do i, j, k, excess
        return f.matrix[i * layout.stride + j] += excess * common.values[k]
    end
    for k in 0:last
        length(members) * columns <= k < last && (f.matrix[diagonal(layout, k)] = 1.0)
        f.diagonal[k] = abs(f.matrix[diagonal(layout, k)])
    end
    factorize!(f, layout)
    return -0.5 * (f.pivots[last] + log_product(start(f.pivots), last) + columns * c.logdet - apart)
end

"""
Run `correlation_term!` backwards. `common` gets the slopes of the terms that were added. Each member's factor gets
the rows [T t] of the distribution that its common amplitudes have in the whole array, which makes its own gradient right.
"""
function pull_back_correlations!(joint::JointWork, members::Vector{MemberWork}, common::PrecisionWork, c::Correlations)
    layout, Z, columns = joint.layout, joint.inverse, common.source.count
    selected_inverse!(Z, joint.factor, layout, 0.0, joint.scratch)
    slopes, root, mean = zeros(columns),
        zeros(columns, columns),
        back_substitute!(zeros(layout.size), joint.factor, layout)
    for_each_link(c, columns) do i, j, k, excess
        return slopes[k + 1] -= (i == j ? 0.5 : 1.0) * excess * (Z[i * layout.stride + j] + mean[i + 1] * mean[j + 1])
    end
    for k in 1:columns
        set_slope!(common, k - 1, slopes[k])
    end
    for a in eachindex(members)
        first = (a - 1) * columns
        conditional_root!(root, joint, first - 1)
        copyto!(members[a].rows, root)
        members[a].rows[:, end] = BLAS.trmv!('U', 'N', 'N', root, mean[(first + 1):(first + columns)])
        write_common_rows!(members[a])
    end
    return
end

"Fill `root` with the upper triangular T for which (TᵀT)⁻¹ is the covariance of the amplitudes after `first`."
function conditional_root!(root::Matrix{Float64}, joint::JointWork, first::Int)
    n = size(root, 1)
    # A Cholesky factorisation from the last row upwards gives T⁻¹.
    fill!(root, 0.0)
    for k in n:-1:1, j in k:-1:1
        sum = covariance = joint.inverse[(first + j) * joint.layout.stride + first + k]
        for i in (k + 1):n
            sum -= root[j, i] * root[k, i]
        end
        root[j, k] = j == k ? sqrt(max(sum, eps() * abs(covariance), 1.0e-300)) : sum / root[k, k]
    end
    LAPACK.trtri!('U', 'N', root)
    return
end
