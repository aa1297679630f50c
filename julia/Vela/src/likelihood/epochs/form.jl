# What is known beforehand. A *row* is a TOA, or the DM that follows it. The *narrow* columns are the carriers of the
# harmonics, then each column that is no harmonic, and last the residuals. The normal matrix has the harmonics in place
# of their carriers.

"The most processes whose harmonics are summed over epochs, and how many epochs are summed together."
const MOST_RUNS, EPOCH_CHUNK = 4, 32

"""
The sine and the cosine of each of some `harmonics`, times one carrier. They begin at the column `first` of the normal
matrix. From `sums` lie their products with the narrow columns, and from `moments` those of the carriers.
"""
struct HarmonicRun
    first::Int
    harmonics::Int
    sums::Int
    moments::Int
end

"The sines and cosines of the orders from 0 to twice the highest, padded."
moment_width(harmonics::Int) = round_up(4 * harmonics + 2, WIDTH)

"A column of one epoch. Its `variance` is a place among the priors, and `values` is the offset of its rows."
struct OwnColumn
    variance::Int
    values::Int
end

"`count` rows from the row `first`. The factor of their covariance lies from `root`. All three count from zero."
struct Epoch
    first::Int
    count::Int
    root::Int
    own::UnitRange{Int}
end

"""
`program` gives the residuals and their white covariance, and `priors` the precision of each column and then the variances
of the own ones. `places` are those of the columns in the whole likelihood. `table` has the harmonics of each epoch.
"""
struct EpochForm
    epochs::Vector{Epoch}
    own::Vector{OwnColumn}
    own_values::Buffer
    parts::Int # rows for each TOA
    program::Program
    gradient::Program
    priors::Precisions
    runs::Vector{HarmonicRun} # the longest first
    places::Vector{Int}
    narrow::Layout
    narrow_values::Buffer
    table::Buffer
    layout::Layout
    constant::Float64
end

row_count(form::EpochForm) = form.parts * form.program.rows
table_width(form::EpochForm) = moment_width(form.runs[1].harmonics)
harmonic_count(form::EpochForm) = form.runs[end].first + 2 * form.runs[end].harmonics

"The outputs of the program: each residual and its variance, and for wideband data their covariance."
output_count(form::EpochForm) = 3 * form.parts - 1

"The column of the normal matrix for a narrow one that is no carrier or padding."
wide_column(form::EpochForm, j::Int) = j == form.narrow.size - 1 ?
    form.layout.size - 1 :
    j - MOST_RUNS + harmonic_count(form)

"The `k`th of those narrow columns, from zero up to and with `plain_count`."
narrow_column(form::EpochForm, k::Int) = k == plain_count(form) ? form.narrow.size - 1 : MOST_RUNS + k
plain_count(form::EpochForm) = length(form.places) - harmonic_count(form)

"""
One task's memory. `outputs` has those of the program for every TOA, and later the derivatives by them. `carried` has
the products of each carrier with the narrow columns, for a chunk of epochs. The last three fields carry the arguments
and the result through `invokelatest`; a `lnlike` of NaN says that the factor lost its digits.
"""
mutable struct EpochWork
    form::EpochForm
    memory::Buffer
    gradient_memory::Buffer
    priors::PrecisionWork
    outputs::Buffer
    roots::Buffer
    pivots::Buffer
    whitened::Buffer
    weighted::Buffer
    carried::Buffer
    gram::Buffer
    sums::Buffer
    scratch::Buffer
    factor::Factor
    inverse::Buffer
    point::Address
    gradient::Address
    lnlike::Float64
end

function EpochWork(form::EpochForm)
    stride, largest, run = form.narrow.stride, maximum(epoch -> epoch.count, form.epochs), form.runs[end]
    return EpochWork(
        form,
        new_memory(form.program),
        new_memory(form.gradient),
        PrecisionWork(form.priors),
        Buffer(output_count(form) * form.program.rows),
        Buffer(form.epochs[end].root + form.epochs[end].count^2),
        Buffer(row_count(form)),
        Buffer((row_count(form) + 4) * stride),
        Buffer((min(EPOCH_CHUNK * largest, row_count(form)) + 4) * stride),
        Buffer(MOST_RUNS * EPOCH_CHUNK * stride),
        matrix_buffer(form.narrow),
        Buffer(run.moments + WIDTH * moment_width(run.harmonics)),
        Buffer(max(3 * largest^2 + largest, 3 * table_width(form) + 4 * WIDTH)),
        Factor(form.layout),
        matrix_buffer(form.layout),
        C_NULL,
        C_NULL,
        NaN,
    )
end

"The epochs from the `first`, counted from zero, that are summed together, and their rows."
function chunk_from(form::EpochForm, first::Int)
    last = min(first + EPOCH_CHUNK, length(form.epochs))
    row = form.epochs[first + 1].first
    return (count = last - first, row = row, rows = form.epochs[last].first + form.epochs[last].count - row)
end

"The products of the `k`th carrier at the `e`th epoch of a chunk, both from zero."
@inline carried_at(w::EpochWork, k::Int, e::Int) = at(start(w.carried), (k * EPOCH_CHUNK + e) * w.form.narrow.stride)

"Where `outputs` has the residual of a row, or with `shift` 1 its variance. A TOA's row has the covariance at 4."
@inline function output_at(w::EpochWork, row::Int, shift::Int)
    wideband = w.form.parts - 1
    return at(start(w.outputs), (2 * (row & wideband) + shift) * w.form.program.rows + (row >> wideband))
end
