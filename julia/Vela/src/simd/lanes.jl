# Eight Float64s as one value. LLVM splits it into the registers that the processor has (one of
# AVX-512, two of AVX2, four of NEON), so no code here depends on the processor.

const WIDTH = 8
const RawLanes = NTuple{WIDTH, VecElement{Float64}}

struct Lanes
    raw::RawLanes
end

"Define `name` on `arity` `Lanes` by LLVM instructions, in which `V` and `I` are the vector types."
macro lanewise(name, arity::Int, body::String)
    code = replace(replace(body, "V" => "<8 x double>"), "I" => "<8 x i64>")
    names = [Symbol(:x, k) for k in 1:arity]
    types = Tuple{fill(RawLanes, arity)...}
    arguments = [:($x::Lanes) for x in names]
    raw = [:($x.raw) for x in names]
    return esc(:(@inline $name($(arguments...)) = Lanes(Base.llvmcall($code, RawLanes, $types, $(raw...)))))
end

@lanewise Base.:+ 2 "%r = fadd V %0, %1\n ret V %r"
@lanewise Base.:- 2 "%r = fsub V %0, %1\n ret V %r"
@lanewise Base.:* 2 "%r = fmul V %0, %1\n ret V %r"
@lanewise Base.:/ 2 "%r = fdiv V %0, %1\n ret V %r"
@lanewise Base.:- 1 "%r = fneg V %0\n ret V %r"
@lanewise if_greater 4 "%m = fcmp ogt V %0, %1\n %r = select <8 x i1> %m, V %2, V %3\n ret V %r"

# Integer operations on the bit patterns.
for (name, instruction) in (
        (:bits_and, "and"),
        (:bits_or, "or"),
        (:bits_xor, "xor"),
        (:bits_left, "shl"),
        (:bits_right, "lshr"),
    )
    body = "%a = bitcast V %0 to I\n %b = bitcast V %1 to I\n %c = $instruction I %a, %b\n" *
        "%r = bitcast I %c to V\n ret V %r"
    @eval @lanewise $name 2 $body
end

@inline Base.muladd(a::Lanes, b::Lanes, c::Lanes) = Lanes(ccall(
    "llvm.fmuladd.v8f64",
    llvmcall,
    RawLanes,
    (RawLanes, RawLanes, RawLanes),
    a.raw,
    b.raw,
    c.raw,
))
@inline Base.sqrt(a::Lanes) = Lanes(ccall("llvm.sqrt.v8f64", llvmcall, RawLanes, (RawLanes,), a.raw))
@inline Base.abs(a::Lanes) = Lanes(ccall("llvm.fabs.v8f64", llvmcall, RawLanes, (RawLanes,), a.raw))
@inline Base.round(a::Lanes) = Lanes(ccall("llvm.rint.v8f64", llvmcall, RawLanes, (RawLanes,), a.raw))

@inline function splat(x::Float64)
    v = VecElement(x)
    return Lanes((v, v, v, v, v, v, v, v))
end

@inline bit_pattern(bits::Integer) = splat(reinterpret(Float64, bits % UInt64))

@inline function total(a::Lanes)
    v = a.raw
    return ((v[1].value + v[5].value) + (v[3].value + v[7].value)) +
        ((v[2].value + v[6].value) + (v[4].value + v[8].value))
end

const LANE_NUMBERS = Lanes(ntuple(k -> VecElement(k - 1.0), WIDTH))

"`a` in the first `count` lanes and `filler` in the rest."
@inline leading(a::Lanes, count::Int, filler::Float64) = if_greater(
    splat(Float64(count)),
    LANE_NUMBERS,
    a,
    splat(filler),
)
