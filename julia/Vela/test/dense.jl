# Plain-matrix references, and models that several test files use.

"The residuals, white covariance, columns and prior precisions of a likelihood, as plain matrices."
function dense_system(l, x)
    seen, rows = Vela.Inspection(l, x), length(l.order)
    active = findall(!iszero, l.places)
    precisions = Vela.evaluate(
        Vela.Program([a.precision for a in l.basis.amplitudes[active]], Vela.Node[], length(x), 0, Int[]),
        x,
        0,
    )[1]
    U = hcat(zeros(2rows, 0), (vcat(Vela.realization(l, x, float.(eachindex(l.places) .== k))...) for k in active)...)
    N = diagm(0 => [seen.time_variance; seen.dm_variance], rows => seen.covariance, -rows => seen.covariance)
    return [seen.time; seen.dm], N, U, precisions
end

"The log-likelihood, and the mean and covariance of the amplitudes, in BigFloat."
function dense_solution(l, x)
    y, N, U, precisions = dense_system(l, x)
    root = cholesky(Symmetric(N)).L
    y, U = big.(root \ y), big.(root \ U)
    normal = cholesky(Symmetric(U' * U + Diagonal(precisions)))
    mean = isempty(precisions) ? BigFloat[] : normal \ (U' * y) # Julia 1.10 cannot solve an empty system
    misfit = y' * y -
        (U' * y)' * mean +
        2 * logdet(root) +
        logdet(normal) -
        sum(log, filter(>(0), precisions); init = 0.0)
    return -(misfit + (length(y) - count(iszero, precisions)) * log(2π)) / 2, mean, normal
end

"The model with ECORR epochs that overlap at random, which fills in the sparse factor."
function tangled_model(rng)
    layers = [[Int32.(rand(rng, [0; (1:8) .+ 8 * (k - 1)], length(TOAS))); Int32(0)] for k in 1:3]
    inner = EcorrKernel(MODEL.kernel.inner.ECORR, Vela.Selection(layers), rand(rng, Int32(1):Int32(2), 24))
    return with_kernel(WoodburyKernel(inner, MODEL.kernel.components))
end

with_kernel(kernel) = TimingModel((
    name == :kernel ? kernel : getfield(MODEL, name)
    for name in fieldnames(TimingModel)
)...)

"The example with four low frequencies and so many `harmonics` in each process. `longer` stretches its DM noise."
function low_frequency_model(harmonics; longer = 1.0)
    components = map(MODEL.kernel.components) do c
        c isa Vela.GaussianProcess || return c
        fundamental = c.coupling isa Vela.Dispersive ? c.fundamental / longer : c.fundamental
        return Vela.GaussianProcess(
            c.name,
            c.coupling,
            c.spectrum,
            fundamental ./ [16, 8, 4, 2],
            fundamental,
            harmonics,
        )
    end
    return with_kernel(WoodburyKernel(MODEL.kernel.inner, Vela.Component[components...]))
end

"The result of `work` with the tiles of the other kind of processor."
function with_other_tiles(work)
    Vela.WIDE_TILES[] = !Vela.WIDE_TILES[]
    try
        return work()
    finally
        Vela.WIDE_TILES[] = !Vela.WIDE_TILES[]
    end
end
