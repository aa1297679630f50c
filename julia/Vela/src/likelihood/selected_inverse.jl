# The elements of Z = Σ + w zzᵀ where the factor has elements (Takahashi, Fagan & Chen 1973). Σ is
# the conditional covariance of the amplitudes, and z is their mean negated, followed by 1 for the
# residuals. With w = 1, -Z/2 is the derivative of the log-likelihood by the normal matrix.

"Take from `count` rows of Z at `out` the same rows of R times Z, all within the columns from `first` on."
@noinline function subtract_known!(out::Address, R::Address, count::Int, Z::Address, layout::Layout, first::Int)
    n, size, m = layout.stride, layout.size, first
    while m < size
        depth, tile = min(TILE_ROWS, size - m), first
        while tile < size
            tile_stop = min(tile + TILE_COLUMNS, size)
            for quad in 0:(cld(count, 4) - 1), strip in (tile >> 3):((tile_stop >> 3) - 1)
                row, j = 4 * quad * n, WIDTH * strip
                add_products!(at(out, row + j), n, -1.0, at(Z, m * n + j), n, at(R, row + m), n, 1, depth)
            end
            tile = tile_stop
        end
        m += depth
    end
    return
end

@noinline function invert_dense!(Z::Address, f::Factor, layout::Layout, w::Float64, scratch::Address)
    R, n, size = start(f.matrix), layout.stride, layout.size
    @inbounds for panel in ((size >> 2) - 1):-1:0
        k = 4 * panel
        rows, later, first = at(R, k * n), size - k - 4, (k + 4) & -WIDTH
        # What lies wholly beyond a tile of rows is taken from all of them at once.
        top = k - k % TILE_ROWS
        beyond = min(top + TILE_ROWS, size)
        k + 4 == beyond && subtract_known!(at(Z, top * n), at(R, top * n), beyond - top, Z, layout, beyond)
        for strip in (first >> 3):((size >> 3) - 1)
            j = WIDTH * strip
            depth = j < beyond ? later : beyond - k - 4
            add_products!(at(Z, k * n + j), n, -1.0, at(Z, (k + 4) * n + j), n, at(rows, k + 4), n, 1, depth)
        end
        for q in 3:-1:0
            row = at(Z, (k + q) * n)
            for p in (q + 1):3
                combine!(row, 1.0, -read1(rows, q * n + k + p), at(Z, (k + p) * n), first, size)
            end
            combine!(row, f.inverses[k + q], 0.0, row, first, size)
            write8!(scratch, q * WIDTH, splat(0.0))
        end
        for m in (k + 4):(size - 1), q in 0:3
            write1!(Z, m * n + k + q, read1(Z, (k + q) * n + m))
        end
        add_products!(scratch, WIDTH, -1.0, at(Z, (k + 4) * n + (k & -WIDTH)), n, at(rows, k + 4), n, 1, later)
        for q in 3:-1:0, p in 3:-1:q
            z = read1(scratch, q * WIDTH + (k & 4) + p) + (p == q ? f.inverses[k + q] : 0.0)
            for m in (q + 1):3
                z -= read1(rows, q * n + k + m) * read1(Z, (k + m) * n + k + p)
            end
            z = k + q == size - 1 ? w : z * f.inverses[k + q]
            write1!(Z, (k + q) * n + k + p, z)
            write1!(Z, (k + p) * n + k + q, z)
        end
    end
    return
end

@inline function dot_row(x::Address, y::Address, size::Int)
    sum = splat(0.0)
    for strip in 0:((size >> 3) - 1)
        sum = muladd(read8(x, WIDTH * strip), read8(y, WIDTH * strip), sum)
    end
    return total(sum)
end

@noinline function invert_sparse!(Z::Address, f::Factor, layout::Layout)
    R, size, pattern = start(f.matrix), layout.size, layout.pattern
    r, z = at(R, layout.entries), at(Z, layout.entries)
    subtract_known!(at(Z, sparse_row(layout, 1)), at(R, sparse_row(layout, 1)), layout.sparse, Z, layout, 0)
    @inbounds for j in layout.sparse:-1:1
        first, last, meeting = pattern.starts[j], pattern.starts[j + 1] - 1, pattern.meeting_starts[j]
        inverse, row, factor_row = f.inverses[size + j - 1], at(Z, sparse_row(layout, j)), at(R, sparse_row(layout, j))
        own = inverse
        for a in (first + 1):last
            neighbour = at(Z, sparse_row(layout, pattern.columns[a]))
            combine!(row, 1.0, -read1(r, a), neighbour, 0, size)
            for b in a:last
                shared = read1(z, pattern.meetings[meeting])
                add1!(z, a, -read1(r, b) * shared)
                b == a || add1!(z, b, -read1(r, a) * shared)
                meeting += 1
            end
            write1!(z, a, inverse * (read1(z, a) - dot_row(factor_row, neighbour, size)))
            own -= read1(r, a) * read1(z, a)
        end
        combine!(row, inverse, 0.0, row, 0, size)
        write1!(z, first, inverse * (own - dot_row(factor_row, row, size)))
    end
    return
end

"Fill `Z`, which has the layout of the normal matrix. `scratch` holds 32 numbers."
function selected_inverse!(Z::Buffer, f::Factor, layout::Layout, w::Float64, scratch::Buffer)
    clear!(Z)
    invert_dense!(start(Z), f, layout, w, start(scratch))
    invert_sparse!(start(Z), f, layout)
    return Z
end
