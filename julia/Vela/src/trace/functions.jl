# The instructions for elementary functions. Each takes two groups of eight at a time as a `LanePair` where the
# processor has the registers for that, and otherwise one, with the same results. The number of `groups` is even.

"The groups of an operand from the `k`th, as many as `T` holds."
@inline groups_at(::Type{Lanes}, s::Source, k::Int) = s[k]
@inline groups_at(::Type{LanePair}, s::Source, k::Int) = LanePair(s[k], s[k + 1])

"Run a loop over the groups `k`, each time for as many as `T` holds."
macro for_groups(body)
    return esc(
        quote
            k = 0
            @rolled while k < groups
                $body
                k += sizeof(T) ÷ sizeof(Lanes)
            end
        end,
    )
end

"Call `f` with the type of lanes that suits the processor, and then the other arguments."
@inline with_lanes(f::F, arguments::Vararg{Any, N}) where {F, N} = WIDE_TILES[] ?
    f(LanePair, arguments...) :
    f(Lanes, arguments...)

@noinline function run_function!(::Type{T}, op::Op, out::Address, a::Source, groups::Int) where {T}
    if op == SIN
        @for_groups write_lanes!(out, WIDTH * k, sin(groups_at(T, a, k)))
    elseif op == COS
        @for_groups write_lanes!(out, WIDTH * k, cos(groups_at(T, a, k)))
    elseif op == LOG
        @for_groups write_lanes!(out, WIDTH * k, log(groups_at(T, a, k)))
    elseif op == EXP
        @for_groups write_lanes!(out, WIDTH * k, exp(groups_at(T, a, k)))
    else
        @for_groups write_lanes!(out, WIDTH * k, atan(groups_at(T, a, k)))
    end
    return
end

@noinline function run_exp_above!(::Type{T}, out::Address, a::Source, least::Source, groups::Int) where {T}
    @for_groups begin
        x, limit, zero = groups_at(T, a, k), groups_at(T, least, k), T(splat(0.0))
        write_lanes!(out, WIDTH * k, all_greater(limit, x) ? zero : if_greater(limit, x, zero, exp(x)))
    end
    return
end

"Fill the two blocks after `angles` with their sines and cosines."
@inline function fill_sines!(::Type{T}, angles::Address, groups::Int) where {T}
    run_function!(T, SIN, at(angles, BLOCK), Source(angles, WIDTH), groups)
    return run_function!(T, COS, at(angles, 2 * BLOCK), Source(angles, WIDTH), groups)
end

"Solve Kepler's equation into the block `out`, and leave the sine and cosine of the solution in the next two."
@noinline function run_kepler!(::Type{T}, out::Address, M::Source, e::Source, groups::Int) where {T}
    anomalies, sines, cosines = Source(out, WIDTH), Source(at(out, BLOCK), WIDTH), Source(at(out, 2 * BLOCK), WIDTH)
    @fill_block if_greater(splat(1.0), abs(e[k]), M[k], splat(NaN))
    fill_sines!(T, out, groups)
    for round in 0:KEPLER_STEPS
        largest = T(splat(0.0))
        @for_groups begin
            u, sine, cosine = groups_at(T, anomalies, k), groups_at(T, sines, k), groups_at(T, cosines, k)
            step = round == 0 ?
                kepler_guess(groups_at(T, e, k), sine, cosine) :
                kepler_step(u, groups_at(T, M, k), groups_at(T, e, k), sine, cosine)
            largest = if_greater(abs(step), largest, abs(step), largest)
            sine, cosine = turned(sine, cosine, step)
            write_lanes!(out, WIDTH * k, u + step)
            write_lanes!(sines.start, WIDTH * k, sine)
            write_lanes!(cosines.start, WIDTH * k, cosine)
        end
        all_greater(T(splat(SMALL_TURN)), largest) || fill_sines!(T, out, groups)
        round > 0 && all_greater(T(splat(KEPLER_TOLERANCE)), largest) && break
    end
    return
end
