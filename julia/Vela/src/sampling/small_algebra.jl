# Algebra on vectors and matrices with a row for each parameter. Plain loops compile in a fraction
# of the time that broadcasting takes, and are safe on any thread.

"`a + factor * b`."
function add_scaled(a::Vector{Float64}, factor::Float64, b::Vector{Float64})
    result = copy(a)
    for k in eachindex(a)
        result[k] += factor * b[k]
    end
    return result
end

function inner(a::Vector{Float64}, b::Vector{Float64})
    sum = 0.0
    for k in eachindex(a)
        sum += a[k] * b[k]
    end
    return sum
end

"`origin + root * u`."
function affine(origin::Vector{Float64}, root::Matrix{Float64}, u::Vector{Float64})
    result = copy(origin)
    for j in eachindex(u), i in eachindex(result)
        result[i] += root[i, j] * u[j]
    end
    return result
end

"`root' * g`."
function transposed_product(root::Matrix{Float64}, g::Vector{Float64})
    result = zeros(size(root, 2))
    for j in eachindex(result), i in eachindex(g)
        result[j] += root[i, j] * g[i]
    end
    return result
end

product(a::Matrix{Float64}, b::Matrix{Float64}) = BLAS.gemm('N', 'N', a, b)

function row_norm(matrix::Matrix{Float64}, row::Int)
    values = matrix[row, :]
    return sqrt(inner(values, values))
end

function inverse_of(matrix::Matrix{Float64})
    factors, pivots, _ = LAPACK.getrf!(copy(matrix))
    return LAPACK.getri!(factors, pivots)
end

"The logarithm of the absolute determinant."
function log_determinant(matrix::Matrix{Float64})
    factors, total = LAPACK.getrf!(copy(matrix))[1], 0.0
    for k in axes(factors, 1)
        total += log(abs(factors[k, k]))
    end
    return total
end

function set_entries!(y::Vector{Float64}, places::Vector{Int}, values::Vector{Float64})
    for j in eachindex(places)
        y[places[j]] = values[j]
    end
    return y
end

"The symmetric `matrix` with each eigenvalue λ replaced by |λ|^`exponent`, where |λ| is at least `floor`."
function matrix_power(matrix::Matrix{Float64}, exponent::Float64, floor::Float64)
    values, vectors = LAPACK.syev!('V', 'U', copy(matrix))::Tuple{Vector{Float64}, Matrix{Float64}}
    scaled = copy(vectors)
    for j in eachindex(values), i in eachindex(values)
        scaled[i, j] *= max(abs(values[j]), floor)^exponent
    end
    return BLAS.gemm('N', 'T', scaled, vectors)
end

set_column!(matrix::Matrix{Float64}, j::Int, values::Vector{Float64}) = copyto!(
    matrix,
    (j - 1) * length(values) + 1,
    values,
    1,
    length(values),
)
