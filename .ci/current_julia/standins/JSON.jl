# `parse` and `json`, for text that is known to be valid.
module JSON

const TOKEN = r"\"(?:[^\"\\]++|\\.)*+\"|[^\s,:\[\]{}]+|[\[\]{}]"
const WORDS = Dict("true" => true, "false" => false, "null" => nothing)

function parse(text::AbstractString; dicttype)
    tokens = reverse!([String(found.match) for found in eachmatch(TOKEN, text)])
    return read_value!(tokens, dicttype)
end

function read_value!(tokens::Vector{String}, dicttype)
    token = pop!(tokens)
    if token in ("[", "{")
        items = Any[]
        while !(last(tokens) in ("]", "}"))
            push!(items, read_value!(tokens, dicttype))
        end
        return pop!(tokens) == "]" ? items : dicttype(zip(items[1:2:end], items[2:2:end]))
    end
    startswith(token, '"') && return unescape_string(chop(token; head = 1))
    return get(() -> something(tryparse(Int, token), tryparse(Float64, token)), WORDS, token)
end

json(::Nothing) = "null"
json(x::Real) = string(x)
json(x::Union{AbstractString, Symbol}) = '"' * escape_string(String(x), '"') * '"'
json(x::Union{AbstractVector, Tuple}) = '[' * join(map(json, x), ',') * ']'
json(x::AbstractDict) = '{' * join([json(key) * ':' * json(item) for (key, item) in x], ',') * '}'

end
