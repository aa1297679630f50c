# The gradient by epochs. Each buffer of forward.jl comes to hold the derivative of J = -2 ln L by what it held. That by
# the normal matrix is the Z of gradient/selected_inverse.jl.

"The transpose of `fill_block!`. The derivatives by one order's sine and cosine go eight apart."
function empty_block!(moments::Address, w::EpochWork, a::HarmonicRun, b::HarmonicRun)
    clear!(w.scratch)
    (P, Q), stride = two_series(w, a.harmonics), w.form.layout.stride
    for order in 1:a.harmonics, side in (-1, 1)
        row, shift = at(start(w.inverse), (a.first + 2 * order - 2) * stride + b.first), 2 + 2 * side * order
        @simd ivdep for j in 0:(2 * b.harmonics - 1)
            add1!(Q, j + shift, -side * read1(row, j))
            add1!(P, j + shift, read1(row, stride + j))
        end
    end
    weight = a === b ? 0.5 : 1.0 # a block off the diagonal stands for two
    for order in (-a.harmonics):(a.harmonics + b.harmonics)
        sine, cosine = read1(P, 2 * order) - read1(Q, 2 * order + 1), read1(P, 2 * order + 1) + read1(Q, 2 * order)
        add1!(moments, WIDTH * 2 * abs(order), weight * sign(order) * sine)
        add1!(moments, WIDTH * (2 * abs(order) + 1), weight * cosine)
    end
    return
end

function disassemble_epochs!(w::EpochWork)
    form, Z, stride = w.form, w.inverse, w.form.layout.stride
    clear!(w.gram), clear!(w.sums)
    for (k, run) in enumerate(form.runs)
        for other in k:length(form.runs)
            empty_block!(at(start(w.sums), run.moments + other - 1), w, run, form.runs[other])
        end
        for j in 0:(2 * run.harmonics - 1), m in 0:plain_count(form)
            i = narrow_column(form, m)
            w.sums[run.sums + j * form.narrow.stride + i] = 2 * Z[(run.first + j) * stride + wide_column(form, i)]
        end
    end
    for k in 0:plain_count(form), m in 0:plain_count(form)
        i, j = narrow_column(form, k), narrow_column(form, m)
        w.gram[i * form.narrow.stride + j] = Z[wide_column(form, i) * stride + wide_column(form, j)]
    end
    return
end

"""
From the derivatives by the products of an epoch's whitened rows X to those by its residuals and its covariance. `Y`
comes as X times those in `gram`. Once it has the carriers' too, H = YXᵀ made symmetric gives ∂J/∂C = L⁻ᵀ(I - H)L⁻¹.
"""
@inline function pull_back_epoch!(w::EpochWork, epoch::Epoch, e::Int, Y::Address)
    form, n, size, stride = w.form, epoch.count, w.form.narrow.size, w.form.narrow.stride
    X, L = at(start(w.whitened), epoch.first * stride), at(start(w.roots), epoch.root)
    D, W, B, slopes = start(w.scratch),
        at(start(w.scratch), n^2),
        at(start(w.scratch), 2n^2),
        at(start(w.scratch), 3n^2)
    for i in 0:(n - 1)
        row, before = at(Y, i * stride), read1(Y, i * stride + size - 1)
        @rolled for strip in 0:((size >> 3) - 1)
            y = read8(row, WIDTH * strip)
            @nexprs 4 k -> y = muladd(
                splat(read1(X, i * stride + k - 1)),
                read8(carried_at(w, k - 1, e), WIDTH * strip),
                y,
            )
            write8!(row, WIDTH * strip, y)
        end
        write1!(slopes, i, before + read1(row, size - 1))
        for j in 0:i
            both = dot_groups(row, at(X, j * stride), size) + dot_groups(at(Y, j * stride), at(X, i * stride), size)
            write1!(D, i * n + j, (i == j) - total(both) / 2)
            write1!(D, j * n + i, read1(D, i * n + j))
            element = Float64(i == j)
            @rolled for k in j:(i - 1)
                element = muladd(-read1(L, i * n + k), read1(W, k * n + j), element)
            end
            write1!(W, i * n + j, element * read1(L, i * n + i))
        end
    end
    for j in 0:(n - 1), i in j:(n - 1)
        write1!(B, i * n + j, strided_dot(at(D, i * n + j), 1, at(W, j * n + j), n, n - j))
    end
    for i in 0:(n - 1)
        row, column = epoch.first + i, at(W, i * n + i)
        for j in 0:i
            write1!(D, i * n + j, strided_dot(column, n, at(B, i * n + j), n, n - i))
        end
        write1!(output_at(w, row, 0), 0, -strided_dot(column, n, at(slopes, i), 1, n - i) / 2)
        write1!(output_at(w, row, 1), 0, -read1(D, i * n + i) / 2)
        form.parts == 2 && isodd(i) && write1!(output_at(w, row - 1, 4), 0, -read1(D, i * n + i - 1))
    end
    @inbounds for k in epoch.own
        values, sum = at(start(form.own_values), form.own[k].values), 0.0
        for i in 0:(n - 1)
            sum += read1(values, i) *
                (strided_dot(at(D, i * n), 1, values, 1, i) + read1(D, i * n + i) * read1(values, i) / 2)
        end
        w.priors.gradient_memory[form.priors.inputs + form.own[k].variance] -= sum
    end
    return
end

@inline function strided_dot(x::Address, x_step::Int, y::Address, y_step::Int, count::Int)
    sum = 0.0
    @rolled for k in 0:(count - 1)
        sum = muladd(read1(x, k * x_step), read1(y, k * y_step), sum)
    end
    return sum
end

@noinline function pull_back_chunk!(w::EpochWork, first::Int)
    form, chunk = w.form, chunk_from(w.form, first)
    size, stride, width = form.narrow.size, form.narrow.stride, table_width(form)
    clear!(w.carried)
    for (k, run) in enumerate(form.runs), e in 0:4:(chunk.count - 1)
        out, table = Lines(carried_at(w, k - 1, e), stride, WIDTH), at(start(form.table), (first + e) * width)
        add_strip!(out, Lines(at(start(w.sums), run.moments), 0, WIDTH), Lines(table, width, 1), 4 * run.harmonics + 2)
        sums = Lines(at(start(w.sums), run.sums), WIDTH, stride)
        add_four_lines!(out, sums, size >> 3, Lines(at(table, 2), width, 1), 2 * run.harmonics)
    end
    gram = Lines(at(start(w.gram), MOST_RUNS * stride), WIDTH, stride)
    for row in 0:4:(chunk.rows - 1)
        Y, X = at(start(w.weighted), row * stride), at(start(w.whitened), (chunk.row + row) * stride + MOST_RUNS)
        set_zeros!(Y, 4 * stride)
        add_four_lines!(Lines(Y, stride, WIDTH), gram, size >> 3, Lines(X, stride, 1), size - MOST_RUNS)
    end
    for e in 0:(chunk.count - 1)
        epoch = @inbounds form.epochs[first + e + 1]
        pull_back_epoch!(w, epoch, e, at(start(w.weighted), (epoch.first - chunk.row) * stride))
    end
    return
end

"Add the gradient at the point of the last `epoch_lnlike!`."
function add_epoch_gradient!(w::EpochWork)
    form, program, memory = w.form, w.form.gradient, start(w.gradient_memory)
    selected_inverse!(w.inverse, w.factor, form.layout, 1.0, w.scratch)
    for k in 0:(form.priors.count - 1)
        is_column = k < length(form.places)
        set_slope!(w.priors, k, is_column ? 0.5 * (1 / w.priors.values[k] - w.inverse[diagonal(form.layout, k)]) : 0.0)
    end
    disassemble_epochs!(w)
    for first in 0:EPOCH_CHUNK:(length(form.epochs) - 1)
        pull_back_chunk!(w, first)
    end
    pull_back_precisions!(w.gradient, w.priors, w.point)
    feed_rows!(start(w.outputs), output_count(form), program, memory, w.point, form.priors.inputs)
    add_outputs!(w.gradient, program, memory)
    return
end
