"""
    add_products!(out, out_gap, sign, strip, strip_step, factors, factor_gap, factor_step, count)

The one matrix-product kernel. For q = 0 … 3, add to the eight numbers at `q * out_gap` the sum
over i < `count` of `sign * factors[q * factor_gap + i * factor_step]` times the eight numbers of
`strip` at `i * strip_step`.
"""
@inline function add_products!(
    out::Address,
    out_gap::Int,
    sign::Float64,
    strip::Address,
    strip_step::Int,
    factors::Address,
    factor_gap::Int,
    factor_step::Int,
    count::Int,
)
    s₀ = s₁ = s₂ = s₃ = splat(0.0)
    while count > 0
        x = read8(strip, 0)
        s₀ = muladd(x, splat(read1(factors, 0)), s₀)
        s₁ = muladd(x, splat(read1(factors, factor_gap)), s₁)
        s₂ = muladd(x, splat(read1(factors, 2 * factor_gap)), s₂)
        s₃ = muladd(x, splat(read1(factors, 3 * factor_gap)), s₃)
        strip, factors = at(strip, strip_step), at(factors, factor_step)
        count -= 1
    end
    add8!(out, 0, s₀, splat(sign))
    add8!(out, out_gap, s₁, splat(sign))
    add8!(out, 2 * out_gap, s₂, splat(sign))
    add8!(out, 3 * out_gap, s₃, splat(sign))
    return
end

"`y[k] = keep * y[k] + factor * x[k]` for `k` in `first:(stop - 1)`, both multiples of eight."
@inline function combine!(y::Address, keep::Float64, factor::Float64, x::Address, first::Int, stop::Int)
    while first < stop
        write8!(y, first, muladd(splat(factor), read8(x, first), splat(keep) * read8(y, first)))
        first += WIDTH
    end
    return
end
