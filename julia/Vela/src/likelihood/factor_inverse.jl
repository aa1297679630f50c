# W = R⁻¹ for a factor with no sparse part, whose last pivot counts as 1. WWᵀ is the Z of `selected_inverse.jl`, so the
# squared norms of W's rows are its diagonal and W's last column is its last column, for half the work.

"How many rows are worked out together, apart from the factor."
const INVERSE_ROWS = 16

"Finish the four `rows` of W at `k`, given the `later` ones that follow them, and put their squared norms in `norms`."
@noinline function invert_panel!(rows::Address, norms::Address, f::Factor, layout::Layout, k::Int, later::Int)
    n, j = layout.stride, k & -WIDTH
    d, inverses = at(start(f.matrix), k * n + k), at(start(f.inverses), k)
    i₀, i₁, i₂, i₃ = read1(inverses, 0),
        read1(inverses, 1),
        read1(inverses, 2),
        k + 4 < layout.size ? read1(inverses, 3) : 1.0
    r₀₁, r₀₂, r₀₃ = -read1(d, 1), -read1(d, 2), -read1(d, 3)
    r₁₂, r₁₃, r₂₃ = -read1(d, n + 2), -read1(d, n + 3), -read1(d, 2n + 3)
    s₀ = s₁ = s₂ = s₃ = splat(0.0)
    while j < layout.size
        add_products!(at(rows, j), n, -1.0, at(rows, 4n + j), n, at(d, 4), n, 1, later)
        x₃ = splat(i₃) * read8(rows, 3n + j)
        x₂ = splat(i₂) * muladd(splat(r₂₃), x₃, read8(rows, 2n + j))
        x₁ = splat(i₁) * muladd(splat(r₁₂), x₂, muladd(splat(r₁₃), x₃, read8(rows, n + j)))
        x₀ = splat(i₀) * muladd(splat(r₀₁), x₁, muladd(splat(r₀₂), x₂, muladd(splat(r₀₃), x₃, read8(rows, j))))
        write8!(rows, j, x₀), write8!(rows, n + j, x₁), write8!(rows, 2n + j, x₂), write8!(rows, 3n + j, x₃)
        s₀, s₁, s₂, s₃ = muladd(x₀, x₀, s₀), muladd(x₁, x₁, s₁), muladd(x₂, x₂, s₂), muladd(x₃, x₃, s₃)
        j += WIDTH
    end
    write1!(norms, k, total(s₀)), write1!(norms, k + 1, total(s₁))
    write1!(norms, k + 2, total(s₂)), write1!(norms, k + 3, total(s₃))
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
            for strip in (top >> 3):((size >> 3) - 1)
                write8!(rows, q * n + WIDTH * strip, splat(0.0))
            end
            write1!(rows, q * n + top + q, 1.0)
        end
        for strip in (beyond >> 3):((size >> 3) - 1), quad in 0:((count >> 2) - 1)
            j, row = WIDTH * strip, 4 * quad * n
            known, factors = at(R, beyond * n + j), at(R, top * n + row + beyond)
            add_products!(at(rows, row + j), n, -1.0, known, n, factors, n, 1, j + WIDTH - beyond)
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
