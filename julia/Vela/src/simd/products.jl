"""
The one matrix-product kernel. For q = 0 … 3, the sum over i < `count` of
`factors[q * factor_gap + i * factor_step]` times the eight numbers of `strip` at `q * strip_gap + i * strip_step`.
"""
@inline function sum_products(
    strip::Address,
    strip_gap::Int,
    strip_step::Int,
    factors::Address,
    factor_gap::Int,
    factor_step::Int,
    count::Int,
)
    s₀ = s₁ = s₂ = s₃ = splat(0.0)
    while count > 0
        s₀ = muladd(read8(strip, 0), splat(read1(factors, 0)), s₀)
        s₁ = muladd(read8(strip, strip_gap), splat(read1(factors, factor_gap)), s₁)
        s₂ = muladd(read8(strip, 2 * strip_gap), splat(read1(factors, 2 * factor_gap)), s₂)
        s₃ = muladd(read8(strip, 3 * strip_gap), splat(read1(factors, 3 * factor_gap)), s₃)
        strip, factors = at(strip, strip_step), at(factors, factor_step)
        count -= 1
    end
    return s₀, s₁, s₂, s₃
end

"Add `scale` times each of four sums to eight numbers of `out`, `gap` apart."
@inline function add_sums!(out::Address, gap::Int, sums::NTuple{4, Lanes}, scale::Lanes)
    add8!(out, 0, sums[1], scale)
    add8!(out, gap, sums[2], scale)
    add8!(out, 2 * gap, sums[3], scale)
    add8!(out, 3 * gap, sums[4], scale)
    return
end

"Add to `out` the `sum_products` of one `strip` with four rows of `factors`, times `sign`."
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
    return add_sums!(
        out,
        out_gap,
        sum_products(strip, 0, strip_step, factors, factor_gap, factor_step, count),
        splat(sign),
    )
end

"`y[k] = keep * y[k] + factor * x[k]` for `k` in `first:(stop - 1)`, both multiples of eight."
@inline function combine!(y::Address, keep::Float64, factor::Float64, x::Address, first::Int, stop::Int)
    while first < stop
        write8!(y, first, muladd(splat(factor), read8(x, first), splat(keep) * read8(y, first)))
        first += WIDTH
    end
    return
end
