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
            for quad in 0:(cld(count, 4) - 1)
                row, width = 4 * quad * n, (tile_stop - tile) >> 3
                factors = Lines(at(R, row + m), n, 1)
                subtract_products!(Val(4), at(out, row + tile), at(Z, m * n + tile), n, width, factors, depth)
            end
            tile = tile_stop
        end
        m += depth
    end
    return
end

"""
Divide the four `rows` at `k`, from the column `j` on, by R's 4 × 4 diagonal block, whose last reciprocal is `i₃`.
Returns the squares of each row, summed in each lane.
"""
@inline function solve_upwards!(rows::Address, f::Factor, layout::Layout, k::Int, j::Int, i₃::Float64)
    n, d, inverses = layout.stride, at(start(f.matrix), k * layout.stride + k), at(start(f.inverses), k)
    i₀, i₁, i₂ = read1(inverses, 0), read1(inverses, 1), read1(inverses, 2)
    r₀₁, r₀₂, r₀₃ = -read1(d, 1), -read1(d, 2), -read1(d, 3)
    r₁₂, r₁₃, r₂₃ = -read1(d, n + 2), -read1(d, n + 3), -read1(d, 2n + 3)
    s₀ = s₁ = s₂ = s₃ = splat(0.0)
    @rolled while j < layout.size
        x₃ = splat(i₃) * read8(rows, 3n + j)
        x₂ = splat(i₂) * muladd(splat(r₂₃), x₃, read8(rows, 2n + j))
        x₁ = splat(i₁) * muladd(splat(r₁₂), x₂, muladd(splat(r₁₃), x₃, read8(rows, n + j)))
        x₀ = splat(i₀) * muladd(splat(r₀₁), x₁, muladd(splat(r₀₂), x₂, muladd(splat(r₀₃), x₃, read8(rows, j))))
        write8!(rows, j, x₀), write8!(rows, n + j, x₁), write8!(rows, 2n + j, x₂), write8!(rows, 3n + j, x₃)
        s₀, s₁, s₂, s₃ = muladd(x₀, x₀, s₀), muladd(x₁, x₁, s₁), muladd(x₂, x₂, s₂), muladd(x₃, x₃, s₃)
        j += WIDTH
    end
    return s₀, s₁, s₂, s₃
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
        out, known, factors = at(Z, k * n), at(Z, (k + 4) * n), Lines(at(rows, k + 4), n, 1)
        subtract_products!(Val(4), at(out, first), at(known, first), n, (beyond - first) >> 3, factors, later)
        subtract_products!(Val(4), at(out, beyond), at(known, beyond), n, (size - beyond) >> 3, factors, beyond - k - 4)
        solve_upwards!(out, f, layout, k, first, f.inverses[k + 3])
        @rolled for m in (k + 4):(size - 1)
            @nexprs 4 q -> write1!(Z, m * n + k + q - 1, read1(out, (q - 1) * n + m))
        end
        set_zeros!(scratch, 4 * WIDTH)
        strip = Lines(at(known, k & -WIDTH), 0, n)
        add_tile!(Val(4), Val(1), Lines(scratch, WIDTH, 0), splat(-1.0), strip, factors, later)
        for q in 3:-1:0, p in 3:-1:q
            z = read1(scratch, q * WIDTH + (k & 4) + p) + (p == q ? f.inverses[k + q] : 0.0)
            @rolled for m in (q + 1):3
                z -= read1(rows, q * n + k + m) * read1(Z, (k + m) * n + k + p)
            end
            z = k + q == size - 1 ? w : z * f.inverses[k + q]
            write1!(Z, (k + q) * n + k + p, z)
            write1!(Z, (k + p) * n + k + q, z)
        end
    end
    return
end

@inline dot_row(x::Address, y::Address, size::Int) = total(dot_groups(x, y, size))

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
            @rolled for b in a:last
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
