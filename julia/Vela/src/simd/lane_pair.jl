# Two `Lanes` that take each step together. An elementary function is one long chain of dependent
# instructions, and a processor keeps busy only if two such chains are interleaved.

struct LanePair
    first::Lanes
    second::Lanes
end

"`Lanes` beside a `LanePair` stand for both of its halves."
const AnyLanes = Union{Lanes, LanePair}

@inline LanePair(x::LanePair) = x
@inline LanePair(x::Lanes) = LanePair(x, x)
@inline Lanes(x::Lanes) = x

for (arity, functions) in (
        1 => (:(Base.:-), :(Base.sqrt), :(Base.abs)),
        2 => (:(Base.:+), :(Base.:-), :(Base.:*), :(Base.:/), :bits_and, :bits_or, :bits_xor, :bits_left, :bits_right),
        3 => (:(Base.muladd),),
        4 => (:if_greater,),
    )
    names = [Symbol(:x, k) for k in 1:arity]
    arguments = [:($x::AnyLanes) for x in names]
    firsts, seconds = [:(LanePair($x).first) for x in names], [:(LanePair($x).second) for x in names]
    for f in functions
        @eval @inline $f($(arguments...)) = LanePair($f($(firsts...)), $f($(seconds...)))
    end
end

@inline all_greater(a::LanePair, b::LanePair) = all_greater(a.first, b.first) & all_greater(a.second, b.second)

@inline write_lanes!(p::Address, offset::Int, x::Lanes) = write8!(p, offset, x)

@inline function write_lanes!(p::Address, offset::Int, x::LanePair)
    write8!(p, offset, x.first)
    return write8!(p, offset + WIDTH, x.second)
end
