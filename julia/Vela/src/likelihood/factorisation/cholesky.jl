# The factor RᵀR of the normal matrix, in place: the sparse columns first, then the dense ones. The
# residuals are the last column, so the last pivot is χ². The factorisation is invariant under a
# scaling of the columns, so none is applied.

"A pivot that has lost more than 12 of its 16 digits to cancellation is not trusted."
const PIVOT_TOLERANCE = 1.0e-12

"""
`diagonal` holds the magnitude of each diagonal element before the factorisation (rounding can leave one
negative), `pivots` the square of R's, and `inverses` the reciprocal of R's.
"""
struct Factor
    matrix::Buffer
    diagonal::Buffer
    pivots::Buffer
    inverses::Buffer
end

function Factor(layout::Layout)
    count = layout.size + layout.sparse
    return Factor(matrix_buffer(layout), Buffer(count), Buffer(count), Buffer(count))
end

"Record the `k`th pivot, kept positive whatever rounding did, and return its reciprocal and that of its root."
@inline function take_pivot!(f::Factor, k::Int, pivot::Float64)
    least = @inbounds muladd(eps(), f.diagonal[k], 1.0e-300)
    pivot = ifelse(pivot < least, least, pivot)
    reciprocal = 1 / pivot
    inverse = sqrt(pivot) * reciprocal
    @inbounds f.pivots[k], f.inverses[k] = pivot, inverse
    return reciprocal, inverse
end

@noinline function eliminate_sparse!(f::Factor, layout::Layout)
    matrix, pattern, size = start(f.matrix), layout.pattern, layout.size
    values = at(matrix, layout.entries)
    @inbounds for j in 1:layout.sparse
        first, last, meeting = pattern.starts[j], pattern.starts[j + 1] - 1, pattern.meeting_starts[j]
        _, inverse = take_pivot!(f, size + j - 1, read1(values, first))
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
            j = max(tile, k & -WIDTH)
            factors = Lines(at(done, k), 1, stride)
            subtract_products!(at(matrix, k * stride + j), at(done, j), stride, (tile_stop - j) >> 3, factors, count)
            k += 4
        end
        tile = tile_stop
    end
    return
end

"""
Finish the four rows at `k`, given the `count` rows before them that they still depend on. The pivots of their diagonal
block wait for each other, so they are begun early, and the processor works on the later columns meanwhile.
"""
@noinline function finish_panel!(f::Factor, layout::Layout, k::Int, count::Int)
    n = layout.stride
    rows = at(start(f.matrix), k * n)
    d, done, j = at(rows, k), at(rows, -count * n), k & -WIDTH
    factors, strips = Lines(at(done, k), 1, n), (layout.size - j) >> 3
    early = strips == 4 ? 2 : min(strips, 3)
    count > 0 && subtract_products!(at(rows, j), at(done, j), n, early, factors, count)
    # Each pivot waits for the one before it, so the slow roots are kept out of that sequence.
    a₀₁, a₀₂, a₀₃ = read1(d, 1), read1(d, 2), read1(d, 3)
    q₀, i₀ = take_pivot!(f, k, read1(d, 0))
    l₀₁, l₀₂, l₀₃ = -a₀₁ * q₀, -a₀₂ * q₀, -a₀₃ * q₀
    q₁, i₁ = take_pivot!(f, k + 1, muladd(l₀₁, a₀₁, read1(d, n + 1)))
    a₁₂, a₁₃ = muladd(l₀₁, a₀₂, read1(d, n + 2)), muladd(l₀₁, a₀₃, read1(d, n + 3))
    l₁₂, l₁₃ = -a₁₂ * q₁, -a₁₃ * q₁
    q₂, i₂ = take_pivot!(f, k + 2, muladd(l₁₂, a₁₂, muladd(l₀₂, a₀₂, read1(d, 2n + 2))))
    a₂₃ = muladd(l₁₂, a₁₃, muladd(l₀₂, a₀₃, read1(d, 2n + 3)))
    l₂₃ = -a₂₃ * q₂
    _, i₃ = take_pivot!(f, k + 3, muladd(l₂₃, a₂₃, muladd(l₁₃, a₁₃, muladd(l₀₃, a₀₃, read1(d, 3n + 3)))))
    if count > 0 && strips > early
        subtract_products!(at(rows, j + early * WIDTH), at(done, j + early * WIDTH), n, strips - early, factors, count)
    end
    @rolled while j < layout.size
        x₀ = read8(rows, j)
        x₁ = muladd(splat(l₀₁), x₀, read8(rows, n + j))
        x₂ = muladd(splat(l₁₂), x₁, muladd(splat(l₀₂), x₀, read8(rows, 2n + j)))
        x₃ = muladd(splat(l₂₃), x₂, muladd(splat(l₁₃), x₁, muladd(splat(l₀₃), x₀, read8(rows, 3n + j))))
        write8!(rows, j, splat(i₀) * x₀)
        write8!(rows, n + j, splat(i₁) * x₁)
        write8!(rows, 2n + j, splat(i₂) * x₂)
        write8!(rows, 3n + j, splat(i₃) * x₃)
        j += WIDTH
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

"Factorise, and return whether every pivot can be trusted. Elements below the diagonal end up meaningless."
function factorize!(f::Factor, layout::Layout)
    matrix, size = start(f.matrix), layout.size
    reduce_to_dense!(f, layout)
    for chunk in 0:(cld(size, TILE_ROWS) - 1)
        first = chunk * TILE_ROWS
        stop, done = min(first + TILE_ROWS, size), at(matrix, first * layout.stride)
        for panel in (first >> 2):((stop >> 2) - 1)
            finish_panel!(f, layout, 4 * panel, 4 * panel - first)
        end
        downdate!(matrix, layout, stop, size, done, stop - first)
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
