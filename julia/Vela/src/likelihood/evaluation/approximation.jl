# A likelihood that is nearly the same and much faster: each epoch's harmonics are taken at its mean time, which allows
# the short cut of ../epochs/. It serves to find peaks and to propose moves, which the true likelihood then corrects.

"In seconds. A longer pause begins a new epoch, as in pyvela/_description/observing_epochs.py."
const EPOCH_GAP = 21_600.0

"The TOAs of each epoch, in order of time."
function group_epochs(times::Vector{Float64})
    groups = Vector{Int}[]
    for toa in sortperm(times)
        (isempty(groups) || times[toa] - times[groups[end][end]] > EPOCH_GAP) && push!(groups, Int[])
        push!(groups[end], toa)
    end
    return groups
end

"The places of the dense columns that are a whole run of harmonics, for the longest runs that share a fundamental."
function harmonic_places(basis::Basis)
    runs = UnitRange{Int}[]
    for (place, dense) in enumerate(basis.dense)
        shape = dense.terms[1].shape
        length(dense.terms) == 1 && is_harmonic(shape) || continue
        shape.order == 1 && shape.sine && push!(runs, place:(place - 1))
        isempty(runs) && continue
        count = place - first(runs[end]) + 1
        !shape.sine && count == 2 * shape.order && (runs[end] = first(runs[end]):place)
    end
    sort!(filter!(!isempty, runs); by = length, rev = true)
    fundamental(run) = basis.dense[first(run)].terms[1].shape.fundamental
    return first(filter(run -> fundamental(run) == fundamental(runs[1]), runs), MOST_RUNS)
end

"For each epoch, the sparse columns that are noise of it alone. The places of all other columns but the `runs` come second."
function sort_columns(l::Likelihood, groups::Vector{Vector{Int}}, runs::Vector{UnitRange{Int}})
    owners, own, plain = zeros(Int, l.program.rows), Vector{Int}[Int[] for _ in groups], Int[]
    foreach(e -> owners[groups[e]] .= e, eachindex(groups))
    for (j, sparse) in enumerate(l.basis.sparse)
        epoch = isempty(sparse.rows) ? 1 : owners[sparse.rows[1]]
        is_noise = l.basis.amplitudes[sparse.amplitude].group != TIMING_GROUP
        is_noise && all(toa -> owners[toa] == epoch, sparse.rows) ?
            push!(own[epoch], j) :
            push!(plain, l.layout.size + j)
    end
    return own, append!(plain, filter(place -> !any(run -> place in run, runs), eachindex(l.basis.dense)))
end

"Whether the short cut would save a third of the time. Each side counts its time in multiply-adds, roughly."
function are_epochs_faster(l::Likelihood, groups::Vector{Vector{Int}}, harmonics::Int, plain::Int)
    width, size = plain + WIDTH, l.layout.size
    work = (harmonics + plain)^3 ÷ 6
    for group in groups
        rows = length(group) * data_rows(l) ÷ l.program.rows
        work += 5000 + harmonics * width + rows * width * (width ÷ 2 + 20 + 2 * rows) + 10 * rows^3
    end
    return 3 * work < 2 * (toa_work(l) + size^3 ÷ 6 + l.layout.sparse * size * (size ÷ 2 + 100))
end

function lay_out_runs(places::Vector{UnitRange{Int}}, narrow::Layout)
    runs, first, offset = HarmonicRun[], 0, 0
    for run in places
        moments = offset + round_up(length(run), 4) * narrow.stride
        push!(runs, HarmonicRun(first, length(run) ÷ 2, offset, moments))
        first, offset = first + length(run), moments + WIDTH * moment_width(length(run) ÷ 2)
    end
    return runs
end

"Put the `time` and `dm` parts of a column at the `toas` into `values`, from `offset` on and `step` apart."
function put_rows!(values::Buffer, offset::Int, step::Int, parts::Vector{Vector{Float64}}, toas::Vector{Int})
    for toa in toas, part in parts
        values[offset] = part[toa]
        offset += step
    end
    return
end

"The epochs, their own columns and the values of those. Each distinct variance is added to the `priors`."
function lay_out_epochs!(priors::Vector{Node}, l::Likelihood, groups::Vector{Vector{Int}}, own::Vector{Vector{Int}})
    parts, epochs, columns, known = data_rows(l) ÷ l.program.rows, Epoch[], OwnColumn[], IdDict{Node, Int}()
    values, first, root = Float64[], 0, 0
    for (toas, sparse) in zip(groups, own)
        count = parts * length(toas)
        push!(epochs, Epoch(first, count, root, (length(columns) + 1):(length(columns) + length(sparse))))
        first, root = first + count, root + count^2
        for column in l.basis.sparse[sparse]
            precision, offset = l.basis.amplitudes[column.amplitude].precision, length(values)
            push!(columns, OwnColumn(get!(() -> length(push!(priors, inv(precision))) - 1, known, precision), offset))
            append!(values, zeros(count))
            for (k, toa) in enumerate(column.rows)
                row = offset + parts * (findfirst(==(toa), toas)::Int - 1)
                values[row + 1] = column.time[k]
                parts == 2 && (values[row + 2] = column.dm[k])
            end
        end
    end
    return epochs, columns, Buffer(values)
end

"The rows of the narrow columns, with the TOAs in this `order`. They do not depend on the point `x`."
function narrow_rows(l::Likelihood, x::Vector{Float64}, narrow::Layout, order::Vector{Int}, runs, plain::Vector{Int})
    seen, count, parts = Inspection(l, x), l.program.rows, data_rows(l) ÷ l.program.rows
    values = Buffer(data_rows(l) * narrow.stride)
    for (k, run) in enumerate(runs)
        before = 2 * (l.basis.dense[first(run)].terms[1].carrier - 1)
        put_rows!(values, k - 1, narrow.stride, seen.carriers[(before + 1):(before + parts)], order)
    end
    for (k, place) in enumerate(plain)
        time, dm = zeros(count), zeros(count)
        add_column!(time, dm, l, seen, place, 1.0)
        put_rows!(values, MOST_RUNS + k - 1, narrow.stride, Vector{Float64}[time, dm][1:parts], order)
    end
    return values
end

"The sines and cosines of the orders from 0 up, at some `times`. Spare rows follow, for readers that take four at a time."
function harmonic_table(fundamental::Float64, times::Vector{Float64}, width::Int)
    table = Buffer((length(times) + 4) * width)
    for (e, time) in enumerate(times), j in 0:(width - 1)
        table[(e - 1) * width + j] = harmonic_value(Shape(NO_COLUMN, fundamental, j ÷ 2, iseven(j)), time)
    end
    return table
end

"For a likelihood in which the TOAs of each of the `groups` have one time."
function EpochForm(l::Likelihood, x::Vector{Float64}, groups::Vector{Vector{Int}})
    runs, r, n, order = harmonic_places(l.basis), l.context.trace.residual, dimension(l), reduce(vcat, groups)
    own, plain = sort_columns(l, groups, runs)
    places, narrow = append!(reduce(append!, runs; init = Int[]), plain), Layout(MOST_RUNS + length(plain), 0, Layer[])
    priors, parts = l.scalars[places], data_rows(l) ÷ l.program.rows
    epochs, columns, values = lay_out_epochs!(priors, l, groups, own)
    outputs = Node[r.time, r.time_variance, r.dm, r.dm_variance, r.covariance][1:(3 * parts - 1)]
    gradient = pull_back(outputs, Node[row_input(k) for k in eachindex(outputs)], n)
    fundamental = l.basis.dense[first(runs[1])].terms[1].shape.fundamental
    return EpochForm(
        epochs,
        columns,
        values,
        parts,
        Program(Node[], outputs, n, 0, order),
        Program(gradient, Node[], n, length(outputs), order),
        Precisions(priors, n),
        lay_out_runs(runs, narrow),
        places,
        narrow,
        narrow_rows(l, x, narrow, order, runs, plain),
        harmonic_table(fundamental, l.basis.times[first.(groups)], moment_width(length(runs[1]) ÷ 2)),
        Layout(length(places), 0, Layer[]),
        l.constant,
    )
end

"Whether only the priors of the columns depend on the point, and each column has a prior of its own."
has_plain_columns(l::Likelihood) = isempty(l.basis.blocks) && has_fixed_carriers(l)

"`l` with one time for each of the `groups` of TOAs, and the short cut."
function with_epoch_times(l::Likelihood, groups::Vector{Vector{Int}})
    b, times = l.basis, copy(l.basis.times)
    foreach(toas -> times[toas] .= sum(times[toas]) / length(toas), groups)
    near = Likelihood(l.context, Basis(times, b.carriers, b.amplitudes, b.dense, b.sparse, b.blocks), l.prior)
    push!(near.epochs, EpochForm(near, defaults_of(l.context.handler, l.context.handler.free), groups))
    return near
end

function find_approximation(l::Likelihood)
    runs, groups = harmonic_places(l.basis), group_epochs(l.basis.times)
    has_plain_columns(l) && !is_reduced(l) && !isempty(runs) || return l
    is_faster = are_epochs_faster(l, groups, sum(length, runs), length(sort_columns(l, groups, runs)[2]))
    return is_faster ? with_epoch_times(l, groups) : l
end

"The faster likelihood, if there is one and at `x` it is within the `tolerance` of `l`. Otherwise `l` itself."
function approximation(l::Likelihood, x::Vector{Float64}, tolerance::Float64)
    near = on_demand(find_approximation, l, :approximation)::Likelihood
    near === l && return l
    error = GC.@preserve x evaluate_alone(near, LNLIKE, pointer(x), 1) - evaluate_alone(l, LNLIKE, pointer(x), 1)
    return abs(error) < tolerance ? near : l
end
