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

@inline function Base.:*(c::ComplexF64, a::ComplexLanes)
    re, im = splat(c.re), splat(c.im)
    return ComplexLanes(muladd(re, a.re, -(im * a.im)), muladd(re, a.im, im * a.re))
end

"For a length n that is a power of two: exp(2πik/n) for k < n/2, and each place with its bits reversed."
struct FourierPlan
    roots::Vector{ComplexF64}
    reversed::Vector{Int}
end

function FourierPlan(n::Int)
    plan = FourierPlan(ComplexF64[], zeros(Int, n))
    for k in 0:(n - 1)
        2k < n && push!(plan.roots, cis(2π * k / n))
        plan.reversed[k + 1] = (plan.reversed[(k >> 1) + 1] >> 1) | (isodd(k) ? n >> 1 : 0)
    end
    return plan
end

"Replace the zₘ, each stored at the place `reversed[m + 1]`, by Zₖ = Σ zₘ exp(2πikm/n), in order."
@noinline function fft!(z::Address, plan::FourierPlan)
    n, half = length(plan.reversed), 1
    while half < n
        step, first = n ÷ (2 * half), 0
        while first < n
            for k in first:(first + half - 1)
                root = @inbounds plan.roots[(k - first) * step + 1]
                even, odd = read_complex(z, k), root * read_complex(z, k + half)
                write_complex!(z, k, even + odd)
                write_complex!(z, k + half, even - odd)
            end
            first += 2 * half
        end
        half *= 2
    end
    return
end
