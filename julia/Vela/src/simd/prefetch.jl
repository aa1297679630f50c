# Asking for memory some time before it is read. A hint changes no result, whatever its address.

let (pointer, suffix) = Base.libllvm_version < v"17" ? ("i8*", "p0i8") : ("ptr", "p0")
    code = """
    declare void @llvm.prefetch.$suffix($pointer, i32, i32, i32)
    define void @entry(i64 %0) #0 {
        %p = inttoptr i64 %0 to $pointer
        call void @llvm.prefetch.$suffix($pointer %p, i32 0, i32 2, i32 1)
        ret void
    }
    attributes #0 = { alwaysinline }
    """
    @eval @inline prefetch(p::Address) = Base.llvmcall(($code, "entry"), Cvoid, Tuple{UInt64}, UInt64(UInt(p)))
end

"How many numbers are asked for at a time."
const PIECE = 8 * WIDTH

"Ask for the `pieces` in the places `first:last`, as far as there are any."
@inline function prefetch(pieces::Vector{Address}, first::Int, last::Int)
    for place in first:min(last, length(pieces))
        piece = @inbounds pieces[place]
        @nexprs 8 k -> prefetch(at(piece, WIDTH * (k - 1)))
    end
    return
end

const NO_PIECES = Address[]
