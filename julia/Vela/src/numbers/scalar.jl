# Functions that components use in place of branches and of Base functions that throw.

"`a` where `x > 0`, and `b` elsewhere. Both must be finite for the gradient to be."
if_positive(x::Real, a::Real, b::Real) = x > 0 ? a : b

"`log(x)`, or NaN outside its domain, which makes the likelihood `-Inf`."
safe_log(x::Real) = x >= 0 ? log(x) : oftype(x, NaN)

"`sqrt(x)`, or NaN outside its domain, which makes the likelihood `-Inf`."
safe_sqrt(x::Real) = x >= 0 ? sqrt(x) : oftype(x, NaN)

"`x^y` for positive `x`."
power(x::Real, y::Real) = exp(y * safe_log(x))

"Σ cₖ xᵏ/k! for k = 0, 1, …"
function taylor(coefficients::Vector{T}, x::T) where {T <: Real}
    total = zero(T)
    for k in length(coefficients):-1:1
        total = total * x + coefficients[k] / gamma(Float64(k))
    end
    return total
end

dot3(a::NTuple{3, Real}, b::NTuple{3, Real}) = a[1] * b[1] + a[2] * b[2] + a[3] * b[3]
