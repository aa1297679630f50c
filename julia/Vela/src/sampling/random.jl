"""
Random numbers named by a key, such as (seed, chain, step), by SplitMix64 (Steele, Lea & Flood 2014).
A chain then needs no stored generator, and is the same on every Julia version and thread count.
"""
mutable struct Stream
    state::UInt64
end

function next!(stream::Stream)
    z = stream.state += 0x9e3779b97f4a7c15
    z = (z ⊻ (z >> 30)) * 0xbf58476d1ce4e5b9
    z = (z ⊻ (z >> 27)) * 0x94d049bb133111eb
    return z ⊻ (z >> 31)
end

function Stream(seed::Int, chain::Int, step::Int)
    stream = Stream(seed % UInt64)
    stream.state = next!(stream) ⊻ (chain % UInt64)
    stream.state = next!(stream) ⊻ (step % UInt64)
    stream.state = next!(stream)
    return stream
end

"Uniform between 0 and 1, and never either."
uniform!(stream::Stream) = ((next!(stream) >> 12) + 0.5) * 2.0^-52

function normals!(stream::Stream, count::Int)
    values = zeros(count)
    for k in 1:count
        values[k] = sqrt(-2 * log(uniform!(stream))) * cos(2π * uniform!(stream))
    end
    return values
end
