# Runs the workload while the package is compiled.
module PrecompileTools

macro compile_workload(code)
    return :(ccall(:jl_generating_output, Cint, ()) == 1 && $(esc(code)))
end

end
