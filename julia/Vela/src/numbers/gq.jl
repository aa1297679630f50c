"""
    GQ{d}(x)

A quantity with the dimensions of time to the power `d`: with G = c = 1, every quantity in
pulsar timing is one. Adding or comparing unlike dimensions is a `MethodError`. `value` strips it.
"""
struct GQ{d, T <: Real}
    x::T
end

GQ{d}(x::T) where {d, T <: Real} = GQ{d, T}(x)

"The number in a `GQ`, in seconds to the power of its dimension."
value(q::GQ) = q.x

Base.:+(a::GQ{d}, b::GQ{d}) where {d} = GQ{d}(a.x + b.x)
Base.:-(a::GQ{d}, b::GQ{d}) where {d} = GQ{d}(a.x - b.x)
Base.:-(a::GQ{d}) where {d} = GQ{d}(-a.x)
Base.:*(a::GQ{d}, b::GQ{e}) where {d, e} = GQ{d + e}(a.x * b.x)
Base.:/(a::GQ{d}, b::GQ{e}) where {d, e} = GQ{d - e}(a.x / b.x)
Base.:*(a::GQ{d}, b::Real) where {d} = GQ{d}(a.x * b)
Base.:*(a::Real, b::GQ) = b * a
Base.:/(a::GQ{d}, b::Real) where {d} = GQ{d}(a.x / b)
Base.:/(a::Real, b::GQ{d}) where {d} = GQ{-d}(a / b.x)
Base.isless(a::GQ{d}, b::GQ{d}) where {d} = isless(a.x, b.x)
Base.show(io::IO, q::GQ{d}) where {d} = print(io, "GQ{", d, "}(", q.x, ")")
