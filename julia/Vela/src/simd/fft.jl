# Eight discrete Fourier transforms at once, one in each lane (Cooley & Tukey 1965).

"A complex number in each lane."
struct ComplexLanes
    re::Lanes
    im::Lanes
end

@inline read_complex(z::Address, k::Int) = ComplexLanes(read8(z, 2 * WIDTH * k), read8(z, 2 * WIDTH * k + WIDTH))

@inline function write_complex!(z::Address, k::Int, x::ComplexLanes)
    write8!(z, 2 * WIDTH * k, x.re)
    return write8!(z, 2 * WIDTH * k + WIDTH, x.im)
end

@inline Base.:+(a::ComplexLanes, b::ComplexLanes) = ComplexLanes(a.re + b.re, a.im + b.im)
@inline Base.:-(a::ComplexLanes, b::ComplexLanes) = ComplexLanes(a.re - b.re, a.im - b.im)
@inline Base.conj(a::ComplexLanes) = ComplexLanes(a.re, -a.im)
@inline times_i(a::ComplexLanes) = ComplexLanes(-a.im, a.re)

@inline function Base.:*(c::ComplexF64, a::ComplexLanes)
    re, im = splat(c.re), splat(c.im)
    return ComplexLanes(muladd(re, a.re, -(im * a.im)), muladd(re, a.im, im * a.re))
end

"For a length n that is a power of two: exp(2πik/n) for k < n, and each place with its bits reversed."
struct FourierPlan
    roots::Vector{ComplexF64}
    reversed::Vector{Int}
end

function FourierPlan(n::Int)
    plan = FourierPlan(ComplexF64[], zeros(Int, n))
    for k in 0:(n - 1)
        push!(plan.roots, ComplexF64(cospi(2k / n), sinpi(2k / n)))
        plan.reversed[k + 1] = (plan.reversed[(k >> 1) + 1] >> 1) | (isodd(k) ? n >> 1 : 0)
    end
    return plan
end

"Replace the zₘ, each stored at the place `reversed[m + 1]`, by Zₖ = Σ zₘ exp(2πikm/n), in order."
@noinline function fft!(z::Address, plan::FourierPlan)
    n = length(plan.reversed)
    # Each pass joins four transforms of `size` into one. Where log₂ n is odd, one that joins two comes first.
    size = isodd(trailing_zeros(n)) ? 2 : 1
    for pair in 0:((size - 1) * (n >> 1) - 1)
        even, odd = read_complex(z, 2 * pair), read_complex(z, 2 * pair + 1)
        write_complex!(z, 2 * pair, even + odd)
        write_complex!(z, 2 * pair + 1, even - odd)
    end
    while size < n
        step = n ÷ (4 * size)
        @inbounds for group in 0:(step - 1), j in 0:(size - 1)
            k, root = 4 * size * group + j, j * step
            a, b = read_complex(z, k), plan.roots[2 * root + 1] * read_complex(z, k + size)
            c = plan.roots[root + 1] * read_complex(z, k + 2 * size)
            d = plan.roots[3 * root + 1] * read_complex(z, k + 3 * size)
            write_complex!(z, k, (a + b) + (c + d))
            write_complex!(z, k + size, (a - b) + times_i(c - d))
            write_complex!(z, k + 2 * size, (a + b) - (c + d))
            write_complex!(z, k + 3 * size, (a - b) - times_i(c - d))
        end
        size *= 4
    end
    return
end
