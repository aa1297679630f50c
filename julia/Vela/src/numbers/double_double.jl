"""
The unevaluated sum `hi + lo`, good to about 32 digits (Dekker 1971).

Use it only on numbers that do not depend on a free parameter. Those are worked out once and
exactly as written, whereas the per-point program may fuse a product into a sum.
"""
struct DoubleDouble{T <: Real} <: Real
    hi::T
    lo::T
end

DoubleDouble{T}(x::DoubleDouble) where {T <: Real} = DoubleDouble{T}(x.hi, x.lo)

"The nearest single number."
rounded(x::DoubleDouble) = x.hi + x.lo

function two_sum(a::T, b::T) where {T <: Real}
    s = a + b
    v = s - a
    return DoubleDouble{T}(s, (a - (s - v)) + (b - v))
end

function split_mantissa(a::Real)
    scaled = 134217729.0 * a # 2²⁷ + 1
    hi = scaled - (scaled - a)
    return hi, a - hi
end

function two_product(a::T, b::T) where {T <: Real}
    p = a * b
    a₁, a₂ = split_mantissa(a)
    b₁, b₂ = split_mantissa(b)
    return DoubleDouble{T}(p, (((a₁ * b₁ - p) + a₁ * b₂) + a₂ * b₁) + a₂ * b₂)
end

function Base.:+(a::DoubleDouble{T}, b::DoubleDouble{T}) where {T <: Real}
    s = two_sum(a.hi, b.hi)
    return two_sum(s.hi, s.lo + (a.lo + b.lo))
end

Base.:-(a::DoubleDouble{T}) where {T <: Real} = DoubleDouble{T}(-a.hi, -a.lo)
Base.:-(a::DoubleDouble{T}, b::DoubleDouble{T}) where {T <: Real} = a + (-b)

function Base.:*(a::DoubleDouble{T}, b::DoubleDouble{T}) where {T <: Real}
    p = two_product(a.hi, b.hi)
    return two_sum(p.hi, p.lo + (a.hi * b.lo + a.lo * b.hi))
end

function Base.:/(a::DoubleDouble{T}, b::DoubleDouble{T}) where {T <: Real}
    q = a.hi / b.hi
    return two_sum(q, rounded(a - b * exactly(q)) / b.hi)
end

"A single number as a `DoubleDouble`."
exactly(x::T) where {T <: Real} = DoubleDouble{T}(x, zero(T))

"The distance of `x` from the nearest whole number, as a single number."
fraction(x::DoubleDouble) = (x.hi - round(x.hi)) + x.lo
