# The functions that Vela calls, from the C library and from R's mathematical library.
module SpecialFunctions

const R = "libRmath.so.1"

for (name, symbol) in ((:erfc, :erfc), (:gamma, :tgamma), (:loggamma, :lgamma))
    @eval $name(x::Float64) = ccall(($(QuoteNode(symbol)), "libm.so.6"), Float64, (Float64,), x)
end

for name in (:pbeta, :qbeta, :pgamma, :qgamma, :qnorm5)
    @eval $name(x, a, b, lower::Bool) = ccall(
        ($(QuoteNode(name)), R),
        Float64,
        (Float64, Float64, Float64, Cint, Cint),
        x,
        a,
        b,
        lower,
        false,
    )
end

erfcinv(y::Float64) = qnorm5(y / 2, 0, 1, false) / sqrt(2)
logbeta(a::Float64, b::Float64) = ccall((:lbeta, R), Float64, (Float64, Float64), a, b)
beta_inc(a::Float64, b::Float64, x::Float64) = (pbeta(x, a, b, true), pbeta(x, a, b, false))
gamma_inc(a::Float64, x::Float64) = (pgamma(x, a, 1, true), pgamma(x, a, 1, false))
gamma_inc_inv(a::Float64, p::Float64, q::Float64) = qgamma(min(p, q), a, 1, p <= q)
beta_inc_inv(a::Float64, b::Float64, p::Float64, q::Float64 = 1 - p) = (
    qbeta(min(p, q), a, b, p <= q),
    qbeta(min(p, q), b, a, p > q),
)

end
