# Where the time of one likelihood goes, on one thread:  pyvela-julia stages.jl MODEL.jlso ...

using Vela
using Vela: start

"The least time of `work`, in microseconds."
function microseconds(work, calls)
    return minimum(1:30) do _
        began = time_ns()
        foreach(_ -> work(), 1:calls)
        return (time_ns() - began) / calls / 1.0e3
    end
end

function report(file)
    model, toas = load_pulsar_data(file)
    l, x = Pulsar(model, toas).likelihood, get_default_params(model)
    w, plan, gradient = Vela.acquire!(l), Vela.gradient_plan(l), zero(x)
    calls, blocks = max(1, 5000 ÷ length(toas)), 0:(Vela.block_count(l.program) - 1)
    GC.@preserve l w x gradient begin
        point, memory = pointer(x), start(w.memory)
        whole = microseconds(() -> Vela.lnlike!(w, l, point), calls)
        residuals = microseconds(calls) do
            Vela.begin_point!(l.program, memory, point, length(x))
            return foreach(block -> Vela.run_block!(l.program, memory, block), blocks)
        end
        pass = microseconds(() -> Vela.sum_blocks!(w, l, point, 0, last(blocks)), calls)
        factor = microseconds(() -> Vela.finish_lnlike!(w, l, point), calls)
        slope = microseconds(() -> Vela.lnpost_and_gradient!(pointer(gradient), w, l, plan, point), calls)
    end
    share(part) = string(round(Int, 100 * part / (pass + factor)), "%")
    println(
        basename(file),
        ": ",
        round(whole; digits = 1),
        " µs; residuals and weights ",
        share(residuals),
        ", moments ",
        share(pass - residuals),
        ", factorisation ",
        share(factor),
        "; a gradient costs ",
        round(slope / whole; digits = 1),
        " likelihoods",
    )
    return
end

foreach(report, ARGS)
