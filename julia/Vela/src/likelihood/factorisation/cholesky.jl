# The factor RᵀR of the normal matrix, in place: the sparse columns first, then the dense ones. The
# residuals are the last column, so the last pivot is χ². The factorisation is invariant under a
# scaling of the columns, so none is applied.

"A pivot that has lost more than 12 of its 16 digits to cancellation is not trusted."
const PIVOT_TOLERANCE = 1.0e-12

"""
`diagonal` holds the magnitude of each diagonal element before the factorisation (rounding can leave one
negative), `pivots` the square of R's, and `inverses` the reciprocal of R's. `ratios` is room for one square of
eight rows, each divided by its pivot.
"""
struct Factor
    matrix::Buffer
    diagonal::Buffer
    pivots::Buffer
    inverses::Buffer
    ratios::Buffer
end

function Factor(layout::Layout)
    count = layout.size + layout.sparse
    return Factor(matrix_buffer(layout), Buffer(count), Buffer(count), Buffer(count), Buffer(WIDTH^2))
end

"The least that a pivot is taken to be, whatever rounding did, given the magnitude of its `diagonal` element."
@inline least_pivot(diagonal) = muladd(like(diagonal, eps()), diagonal, like(diagonal, 1.0e-300))

"Record the `k`th pivot, and return the reciprocal of its root."
@inline function take_pivot!(f::Factor, k::Int, pivot::Float64)
    least = least_pivot(@inbounds f.diagonal[k])
    pivot = ifelse(pivot < least, least, pivot)
    inverse = sqrt(pivot) * (1 / pivot)
    @inbounds f.pivots[k], f.inverses[k] = pivot, inverse
    return inverse
end

@noinline function eliminate_sparse!(f::Factor, layout::Layout)
    matrix, pattern, size = start(f.matrix), layout.pattern, layout.size
    values = at(matrix, layout.entries)
    @inbounds for j in 1:layout.sparse
        first, last, meeting = pattern.starts[j], pattern.starts[j + 1] - 1, pattern.meeting_starts[j]
        inverse = take_pivot!(f, size + j - 1, read1(values, first))
        row = at(matrix, sparse_row(layout, j))
        combine!(row, inverse, 0.0, row, 0, size)
        @rolled for a in (first + 1):last
            write1!(values, a, inverse * read1(values, a))
        end
        @rolled for a in (first + 1):last
            combine!(at(matrix, sparse_row(layout, pattern.columns[a])), 1.0, -read1(values, a), row, 0, size)
            @rolled for b in a:last
                add1!(values, pattern.meetings[meeting], -read1(values, a) * read1(values, b))
                meeting += 1
            end
        end
    end
    return
end

"A large matrix is worked on in tiles of so many rows and columns, which stay in the nearest cache."
const TILE_ROWS, TILE_COLUMNS = 64, 48

"Take from the dense rows `first:(stop - 1)` what `count` finished rows from `done` account for."
@noinline function downdate!(matrix::Address, layout::Layout, first::Int, stop::Int, done::Address, count::Int)
    stride, tile = layout.stride, first & -WIDTH
    while tile < layout.size
        tile_stop, k = min(tile + TILE_COLUMNS, layout.size), first
        while k < min(stop, tile_stop)
            j, factors = max(tile, k & -WIDTH), Lines(at(done, k), 1, stride)
            out, width = at(matrix, k * stride + j), (tile_stop - j) >> 3
            k % WIDTH == 0 ?
                subtract_products!(Val(8), out, at(done, j), stride, width, factors, count) :
                subtract_products!(Val(4), out, at(done, j), stride, width, factors, count)
            k = (k & -WIDTH) + WIDTH
        end
        tile = tile_stop
    end
    return
end

"Whether `count` pivots from `first` are so large, from priors of no variance, that their columns change nothing."
are_switched_off(f::Factor, first::Int, count::Int) = all(k -> f.inverses[k] < 1.0e-42, first:(first + count - 1))

"Eliminate the sparse columns, which leaves their Schur complement in the dense rows."
function reduce_to_dense!(f::Factor, layout::Layout)
    matrix, size = start(f.matrix), layout.size
    eliminate_sparse!(f, layout)
    for chunk in 0:(cld(layout.sparse, TILE_ROWS) - 1)
        done = chunk * TILE_ROWS
        are_switched_off(f, size + done, min(TILE_ROWS, layout.sparse - done)) && continue
        downdate!(
            matrix,
            layout,
            0,
            size,
            at(matrix, sparse_row(layout, done + 1)),
            min(TILE_ROWS, layout.sparse - done),
        )
    end
    return
end

"Factorise, and return whether every pivot can be trusted. Elements below the diagonal may hold anything."
function factorize!(f::Factor, layout::Layout)
    matrix, size = start(f.matrix), layout.size
    reduce_to_dense!(f, layout)
    for chunk in 0:(cld(size, 2 * TILE_ROWS) - 1)
        first = chunk * 2 * TILE_ROWS
        stop = min(first + 2 * TILE_ROWS, size)
        for panel in (first >> 3):((stop >> 3) - 1)
            finish_panel!(f, layout, WIDTH * panel, WIDTH * panel - first)
        end
        stop < size || break
        for done in (first, first + TILE_ROWS)
            downdate!(matrix, layout, stop, size, at(matrix, done * layout.stride), TILE_ROWS)
        end
    end
    trusted = true
    @inbounds for k in 0:(layout.size + layout.sparse - 1)
        trusted &= !(f.pivots[k] < PIVOT_TOLERANCE * f.diagonal[k])
    end
    return trusted
end

"""
Turn standard normal `z`, one for each place on the diagonal, into amplitudes drawn from their
conditional distribution, in place. Zeros give the conditional mean.
"""
function back_substitute!(z::Vector{Float64}, f::Factor, layout::Layout)
    size, pattern = layout.size, layout.pattern
    z[size] = -1.0
    for k in Iterators.flatten(((size - 1):-1:1, (size + layout.sparse):-1:(size + 1)))
        for m in (k > size ? 1 : k + 1):size
            z[k] -= f.matrix[(k - 1) * layout.stride + m - 1] * z[m]
        end
        if k > size
            for a in (pattern.starts[k - size] + 1):(pattern.starts[k - size + 1] - 1)
                z[k] -= f.matrix[layout.entries + a] * z[size + pattern.columns[a]]
            end
        end
        z[k] *= f.inverses[k - 1]
    end
    return z
end
