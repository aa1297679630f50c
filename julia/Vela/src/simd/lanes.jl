# Eight Float64s as one value. LLVM splits it into the registers that the processor has (one of
# AVX-512, two of AVX2, four of NEON), so the same code serves every processor.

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

@inline all_greater(a::Lanes, b::Lanes) = Base.llvmcall(
    "%m = fcmp ogt <8 x double> %0, %1\n %r = bitcast <8 x i1> %m to i8\n ret i8 %r",
    UInt8,
    Tuple{RawLanes, RawLanes},
    a.raw,
    b.raw,
) ==
    0xff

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

# The even and the odd runs of 1, 2 or 4 lanes, from each of two in turn.
for run in (1, 2, 4), (side, name) in ((0, :even_runs), (1, :odd_runs))
    picks = join(["i32 $((k & ~run) + side * run + ((k & run) > 0) * WIDTH)" for k in 0:(WIDTH - 1)], ", ")
    @eval @lanewise $(Symbol(name, run)) 2 $("%r = shufflevector V %0, V %1, <8 x i32> <$picks>\n ret V %r")
end

"The transpose of an 8 × 8 matrix."
@inline function transpose8(a::NTuple{WIDTH, Lanes})
    b = @ntuple 8 k -> (k - 1) & 1 == 0 ? even_runs1(a[k], a[k + 1]) : odd_runs1(a[k - 1], a[k])
    c = @ntuple 8 k -> (k - 1) & 2 == 0 ? even_runs2(b[k], b[k + 2]) : odd_runs2(b[k - 2], b[k])
    return @ntuple 8 k -> (k - 1) & 4 == 0 ? even_runs4(c[k], c[k + 4]) : odd_runs4(c[k - 4], c[k])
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

"`a` after the first `count` lanes, and `filler` in those."
@inline trailing(a::Lanes, count::Int, filler::Lanes) = if_greater(splat(Float64(count)), LANE_NUMBERS, filler, a)
