# Short loops along numbers that lie in a row.

"In each lane, the sum of the products of the first `count` numbers of `x` and `y`, which is a multiple of eight."
@inline function dot_groups(x::Address, y::Address, count::Int)
    sum = splat(0.0)
    @rolled for group in 0:((count >> 3) - 1)
        sum = muladd(read8(x, WIDTH * group), read8(y, WIDTH * group), sum)
    end
    return sum
end

"Set `count` numbers to zero, which is a multiple of eight."
@inline function set_zeros!(y::Address, count::Int)
    @rolled for group in 0:((count >> 3) - 1)
        write8!(y, WIDTH * group, splat(0.0))
    end
    return
end

"`y[k] = keep * y[k] + factor * x[k]` for `k` in `first:(stop - 1)`, both multiples of eight."
@inline function combine!(y::Address, keep::Float64, factor::Float64, x::Address, first::Int, stop::Int)
    @rolled while first < stop
        write8!(y, first, muladd(splat(factor), read8(x, first), splat(keep) * read8(y, first)))
        first += WIDTH
    end
    return
end
