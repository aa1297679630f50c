# Unchecked access to memory for the hot loops. Offsets count Float64s from zero, and whoever
# takes a `start` pointer keeps the buffer's owner alive with `GC.@preserve`.

const Address = Ptr{Float64}

"Zeroed Float64s that begin on a cache line. Indexing is checked, and counts from zero."
struct Buffer
    data::Vector{Float64}
    skip::Int
    length::Int
end

function Buffer(length::Int)
    data = zeros(length + 2 * WIDTH)
    return Buffer(data, Int(-UInt(pointer(data)) % 64) ÷ 8, length)
end

function Buffer(values::Vector{Float64})
    buffer = Buffer(length(values))
    copyto!(buffer.data, buffer.skip + 1, values, 1, length(values))
    return buffer
end

@inline start(b::Buffer) = at(pointer(b.data), b.skip)
Base.@propagate_inbounds Base.getindex(b::Buffer, i::Integer) = b.data[b.skip + i + 1]
Base.@propagate_inbounds Base.setindex!(b::Buffer, x::Float64, i::Integer) = (b.data[b.skip + i + 1] = x)
clear!(b::Buffer) = (fill!(b.data, 0.0); nothing)

@inline at(p::Address, offset::Integer) = p + 8 * Int(offset)
@inline read1(p::Address, offset::Integer) = unsafe_load(p, Int(offset) + 1)
@inline write1!(p::Address, offset::Integer, x::Float64) = unsafe_store!(p, x, Int(offset) + 1)
@inline add1!(p::Address, offset::Integer, x::Float64) = write1!(p, offset, read1(p, offset) + x)
@inline read8(p::Address, offset::Integer) = Lanes(unsafe_load(Ptr{RawLanes}(at(p, offset))))
@inline write8!(p::Address, offset::Integer, x::Lanes) = unsafe_store!(Ptr{RawLanes}(at(p, offset)), x.raw)

"Add `x * y` to the eight numbers at `offset`."
@inline add8!(p::Address, offset::Integer, x::Lanes, y::Lanes) = write8!(p, offset, muladd(x, y, read8(p, offset)))

"""
Keep LLVM from unrolling a loop. For some processors it makes eight copies of the body, and to prepare for those costs
more than a short loop does.
"""
macro rolled(loop::Expr)
    push!(loop.args[2].args, Expr(:loopinfo, (Symbol("llvm.loop.unroll.disable"),)))
    return esc(loop)
end

round_up(n::Int, multiple::Int) = cld(n, multiple) * multiple
