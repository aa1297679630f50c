"""
Which TOAs each of several things applies to, such as the ranges of DMX or the masks of EFAC.
In each layer a TOA holds the number of one thing, or 0. Masks that overlap lie in different layers.
"""
struct Selection
    layers::Vector{Vector{Int32}}
end

"For `toa`, `choices[k]` where `layer` holds `k`, and `otherwise` where it holds 0."
choose(choices::Vector{T}, layer::Vector{Int32}, toa::TOA, otherwise::Float64) where {T <: Real} = choose_at_row(
    choices,
    layer,
    toa.index,
    otherwise,
)

choose_at_row(choices::Vector{T}, layer::Vector{Int32}, row::Int, otherwise::Float64) where {T <: Real} = layer[row] ==
    0 ?
    convert(T, otherwise) :
    choices[layer[row]]

function choose(choices::Vector{Node}, layer::Vector{Int32}, toa::TOA, otherwise::Float64)
    toa.index == EVERY_TOA || return choose_at_row(choices, layer, toa.index, otherwise)
    index, used, renumbered = Int32[], Node[], zeros(Int32, length(choices) + 1)
    for row in 1:(length(layer) - 1)
        if renumbered[layer[row] + 1] == 0
            push!(used, choose_at_row(choices, layer, row, otherwise))
            renumbered[layer[row] + 1] = length(used)
        end
        push!(index, renumbered[layer[row] + 1])
    end
    return length(used) == 1 ? used[1] : gather(used, index)
end

"The sum of the `values` that apply to `toa`."
function selected_sum(values::Vector{T}, selection::Selection, toa::TOA) where {T <: Real}
    sum = zero(T)
    for layer in selection.layers
        sum += choose(values, layer, toa, 0.0)
    end
    return sum
end

"The product of the `values` that apply to `toa`."
function selected_product(values::Vector{T}, selection::Selection, toa::TOA) where {T <: Real}
    product = one(T)
    for layer in selection.layers
        product *= choose(values, layer, toa, 1.0)
    end
    return product
end
