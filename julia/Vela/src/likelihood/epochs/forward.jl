# The log-likelihood by epochs.

"The lower factor L of an epoch's covariance, row by row, with the reciprocals on its diagonal."
@inline function factorize_epoch!(w::EpochWork, epoch::Epoch)
    form, n, L = w.form, epoch.count, at(start(w.roots), epoch.root)
    for i in 0:(n - 1)
        row, line = epoch.first + i, at(L, i * n)
        for j in 0:i
            element = j == i ? read1(output_at(w, row, 1), 0) : 0.0
            form.parts == 2 && isodd(i) && j == i - 1 && (element = read1(output_at(w, row - 1, 4), 0))
            @inbounds for k in epoch.own
                values = at(start(form.own_values), form.own[k].values)
                element = muladd(w.priors.values[form.own[k].variance] * read1(values, i), read1(values, j), element)
            end
            least = PIVOT_TOLERANCE * element
            @rolled for k in 0:(j - 1)
                element = muladd(-read1(line, k), read1(L, j * n + k), element)
            end
            if j < i
                write1!(line, j, element * read1(L, j * n + j))
            else
                pivot = ifelse(element > least, element, NaN)
                write1!(start(w.pivots), row, pivot)
                write1!(line, i, safe_sqrt(pivot) * (1 / pivot))
            end
        end
    end
    return
end

const LAST_LANE = Lanes(ntuple(k -> VecElement(Float64(k == WIDTH)), WIDTH))

"X = L⁻¹ times the narrow columns of an epoch."
@inline function whiten_epoch!(w::EpochWork, epoch::Epoch)
    n, size, stride = epoch.count, w.form.narrow.size, w.form.narrow.stride
    X, values = at(start(w.whitened), epoch.first * stride), at(start(w.form.narrow_values), epoch.first * stride)
    for i in 0:(n - 1)
        line, residual = at(start(w.roots), epoch.root + i * n), splat(read1(output_at(w, epoch.first + i, 0), 0))
        @rolled for strip in 0:((size >> 3) - 1)
            x = read8(values, i * stride + WIDTH * strip)
            strip == (size >> 3) - 1 && (x = muladd(residual, LAST_LANE, x))
            @rolled for j in 0:(i - 1)
                x = muladd(splat(-read1(line, j)), read8(X, j * stride + WIDTH * strip), x)
            end
            write8!(X, i * stride + WIDTH * strip, splat(read1(line, i)) * x)
        end
    end
    return X
end

"Add a chunk of epochs to the `sums`, and take it from the `gram` matrix of the narrow columns."
@noinline function add_chunk!(w::EpochWork, first::Int)
    form, chunk = w.form, chunk_from(w.form, first)
    stride, strips, width = form.narrow.stride, form.narrow.size >> 3, table_width(form)
    clear!(w.carried)
    for e in 1:chunk.count
        factorize_epoch!(w, @inbounds form.epochs[first + e])
    end
    for e in 0:(chunk.count - 1)
        epoch = @inbounds form.epochs[first + e + 1]
        X, out = whiten_epoch!(w, epoch), Lines(carried_at(w, 0, e), EPOCH_CHUNK * stride, WIDTH)
        add_four_lines!(out, Lines(X, WIDTH, stride), strips, Lines(X, 1, stride), epoch.count)
    end
    for row in 0:TILE_ROWS:(chunk.rows - 1)
        X = at(start(w.whitened), (chunk.row + row) * stride)
        downdate!(start(w.gram), form.narrow, MOST_RUNS, form.narrow.size, X, min(TILE_ROWS, chunk.rows - row))
    end
    table = at(start(form.table), first * width)
    for (k, run) in enumerate(form.runs)
        carried, own_width = carried_at(w, k - 1, 0), moment_width(run.harmonics)
        out = Lines(at(start(w.sums), run.moments), own_width, WIDTH)
        add_four_lines!(out, Lines(table, WIDTH, width), own_width >> 3, Lines(carried, 1, stride), chunk.count)
        for j in 0:4:(2 * run.harmonics - 1)
            out = Lines(at(start(w.sums), run.sums + j * stride), stride, WIDTH)
            add_four_lines!(out, Lines(carried, WIDTH, stride), strips, Lines(at(table, j + 2), 1, width), chunk.count)
        end
    end
    return
end

"""
Room for two series that run from minus the order `lowest`, as the addresses of their order 0. For the sums S and C of
the sines and cosines of each order, the first holds (S, C) / 2 and the second (C, -S) / 2.
"""
two_series(w::EpochWork, lowest::Int) = at(start(w.scratch), 2 * lowest), at(start(w.scratch), 8 * lowest + 2)

"Products of harmonics are sums of harmonics, so each row of a block is the sum of two pieces of a series."
function fill_block!(w::EpochWork, a::HarmonicRun, b::HarmonicRun, moments::Address)
    P, Q = two_series(w, a.harmonics)
    for order in (-a.harmonics):(a.harmonics + b.harmonics)
        sine, cosine = sign(order) * read1(moments, 2 * abs(order)) / 2, read1(moments, 2 * abs(order) + 1) / 2
        write1!(P, 2 * order, sine), write1!(P, 2 * order + 1, cosine)
        write1!(Q, 2 * order, cosine), write1!(Q, 2 * order + 1, -sine)
    end
    stride = w.form.layout.stride
    for order in 1:a.harmonics
        row, above, below = at(start(w.factor.matrix), (a.first + 2 * order - 2) * stride + b.first),
            2 + 2 * order,
            2 - 2 * order
        @simd ivdep for j in (a === b ? 2 * order - 2 : 0):(2 * b.harmonics - 1)
            write1!(row, j, read1(Q, j + below) - read1(Q, j + above))
            write1!(row, stride + j, read1(P, j + below) + read1(P, j + above))
        end
    end
    return
end

"Make the normal matrix at the point, without the priors. Returns log det C, which is NaN if a factor lost its digits."
function assemble_epochs!(w::EpochWork)
    form, matrix, stride = w.form, start(w.factor.matrix), w.form.layout.stride
    fetch_rows!(start(w.outputs), output_count(form), form.program, start(w.memory), w.point, form.priors.inputs)
    find_precisions!(w.priors, w.point)
    clear!(w.gram), clear!(w.sums), clear!(w.factor.matrix)
    for first in 0:EPOCH_CHUNK:(length(form.epochs) - 1)
        add_chunk!(w, first)
    end
    for (k, run) in enumerate(form.runs)
        for other in k:length(form.runs)
            moments = at(start(w.sums), run.moments + (other - 1) * moment_width(run.harmonics))
            fill_block!(w, run, form.runs[other], moments)
        end
        for j in 0:(2 * run.harmonics - 1)
            sums, row = at(start(w.sums), run.sums + j * form.narrow.stride), at(matrix, (run.first + j) * stride)
            unsafe_copyto!(at(row, harmonic_count(form)), at(sums, MOST_RUNS), plain_count(form))
            write1!(row, form.layout.size - 1, read1(sums, form.narrow.size - 1))
        end
    end
    for k in 0:plain_count(form), m in k:plain_count(form)
        i, j = narrow_column(form, k), narrow_column(form, m)
        write1!(matrix, wide_column(form, i) * stride + wide_column(form, j), -w.gram[i * form.narrow.stride + j])
    end
    for k in length(form.places):(form.layout.size - 2)
        write1!(matrix, diagonal(form.layout, k), 1.0)
    end
    return log_product(start(w.pivots), row_count(form))
end

function epoch_lnlike!(w::EpochWork)
    logdet, f, layout, count = assemble_epochs!(w), w.factor, w.form.layout, length(w.form.places)
    for k in 0:(layout.size - 1)
        k < count && (f.matrix[diagonal(layout, k)] += w.priors.values[k])
        k < count && w.priors.values[k] == 0 && (w.priors.values[k] = 1.0) # a flat prior has unit density
        f.diagonal[k] = abs(f.matrix[diagonal(layout, k)])
    end
    is_trusted = factorize!(f, layout)
    logdet += log_product(start(f.pivots), count) - log_product(start(w.priors.values), count)
    result = w.form.constant - 0.5 * (f.pivots[layout.size - 1] + logdet)
    w.lnlike = is_trusted && isfinite(result) ? result : NaN
    return
end
