# W = R⁻¹ for a factor with no sparse part, whose last pivot counts as 1. WWᵀ is the Z of `selected_inverse.jl`, so the
# squared norms of W's rows are its diagonal and W's last column is its last column, for half the work.

"How many rows are worked out together, apart from the factor."
const INVERSE_ROWS = 16

"Finish the four `rows` of W at `k`, given the `later` ones that follow them, and put their squared norms in `norms`."
@noinline function invert_panel!(rows::Address, norms::Address, f::Factor, layout::Layout, k::Int, later::Int)
    n, j = layout.stride, k & -WIDTH
    factors = Lines(at(start(f.matrix), k * n + k + 4), n, 1)
    subtract_products!(Val(4), at(rows, j), at(rows, 4n + j), n, (layout.size - j) >> 3, factors, later)
    squares = solve_upwards!(rows, f, layout, k, j, k + 4 < layout.size ? f.inverses[k + 3] : 1.0)
    @nexprs 4 q -> write1!(norms, k + q - 1, total(squares[q]))
    return
end

"Replace R by W, and `f.diagonal` by the squared norms of its rows. `scratch` has room for `INVERSE_ROWS` rows."
function invert_factor!(f::Factor, layout::Layout, scratch::Buffer)
    R, rows, n, size = start(f.matrix), start(scratch), layout.stride, layout.size
    for tile in (cld(size, INVERSE_ROWS) - 1):-1:0
        top = tile * INVERSE_ROWS
        beyond = min(top + INVERSE_ROWS, size)
        count = beyond - top
        for q in 0:(count - 1)
            set_zeros!(at(rows, q * n + top), size - top)
            write1!(rows, q * n + top + q, 1.0)
        end
        # W is triangular, so a tile of columns needs only the rows down to its own.
        for j in beyond:INVERSE_ROWS:(size - 1), quad in 0:((count >> 2) - 1)
            row, stop = 4 * quad * n, min(j + INVERSE_ROWS, size)
            known, factors = at(R, beyond * n + j), Lines(at(R, top * n + row + beyond), n, 1)
            subtract_products!(Val(4), at(rows, row + j), known, n, (stop - j) >> 3, factors, stop - beyond)
        end
        for quad in ((count >> 2) - 1):-1:0
            invert_panel!(at(rows, 4 * quad * n), start(f.diagonal), f, layout, top + 4 * quad, count - 4 * quad - 4)
        end
        for q in 0:(count - 1), strip in (top >> 3):((size >> 3) - 1)
            write8!(R, (top + q) * n + WIDTH * strip, read8(rows, q * n + WIDTH * strip))
        end
    end
    return
end
