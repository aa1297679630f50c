"""
    model, toas = load_pulsar_data(file)

Read a cached model, as `pyvela-jlso` and `SPNTA.save_jlso` write it.
"""
function load_pulsar_data(file::AbstractString)
    description = read_description(file)
    try
        return decode(description)
    catch error
        error isa InterruptException && rethrow()
        throw(ModelFileError("$file does not hold a valid model: $(sprint(showerror, error))"))
    end
end

"Whether two values of plain data are equal, field by field."
function same_data(@nospecialize(a), @nospecialize(b))
    typeof(a) === typeof(b) || return false
    (isbits(a) || a isa String || a isa Description || a isa Vector{<:Real}) && return isequal(a, b)
    a isa Vector && return length(a) == length(b) && all(k -> same_data(a[k], b[k]), eachindex(a))
    return all(k -> same_data(getfield(a, k), getfield(b, k)), 1:nfields(a))
end

"""
    save_pulsar_data(file, model, toas)

Write a model and its TOAs that `load_pulsar_data` or Python gave. A file also holds the par file
that its model came from, so a model that was changed in Julia is refused.
"""
function save_pulsar_data(file::AbstractString, model::TimingModel, toas::TOATable)
    same_data(decode(model.description), (model, toas)) ||
        throw(ArgumentError("this model or its TOAs were changed after loading, and only unchanged ones can be saved"))
    return write_description(file, model.description)
end
