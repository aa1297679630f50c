# A large model does not fit in the caches, and a pass over its TOAs would wait for memory. So while the program works
# on one block, it asks for what comes next: the table for the moments, and its own columns of the next block.

"A pass that reads fewer bytes than this is served by the nearer caches, and hints would only slow it."
const CACHED_BYTES = 3_000_000

"Add the pieces that hold the numbers `first:(stop - 1)` of a buffer."
function push_pieces!(pieces::Vector{Address}, buffer::Buffer, first::Int, stop::Int)
    for piece in 0:(cld(min(stop, buffer.length) - first, PIECE) - 1)
        push!(pieces, at(start(buffer), first + PIECE * piece))
    end
    return
end

"Add what the moments of a block read of the interpolated sums, and of the `table`, where a piece is 8 rows by 8 columns."
function push_block!(pieces::Vector{Address}, plan::MomentPlan, block::Int, table::Buffer, width::Int, transposed::Bool)
    seen = zeros(Bool, BLOCK ÷ WIDTH, width ÷ WIDTH)
    for loop in plan.loops[block + 1], strip in (loop.first >> 3):((loop.first >> 3) + (loop.width >> 3) - 1)
        for octet in (loop.row >> 3):((loop.row + loop.count - 1) >> 3)
            seen[octet + 1, strip + 1] && continue
            seen[octet + 1, strip + 1] = true
            offset = table_offset(width, block * BLOCK + WIDTH * octet, WIDTH * strip, transposed)
            push!(pieces, at(start(table), offset))
        end
    end
    interpolated = plan.interpolated.blocks[block + 1]
    isempty(interpolated) ||
        push_pieces!(pieces, plan.interpolated.values, interpolated[1].values, values_end(interpolated[end]))
    return
end

"""
For each block, the pieces to ask for while `program` runs on it. The `transposed` table is the gradient's, which is read
before the program runs and not after.
"""
function lookahead(program::Program, plan::MomentPlan, table::Buffer, width::Int, transposed::Bool)
    blocks, columns, bytes = Vector{Address}[], BLOCK * program.column_count, 0
    for block in 0:(block_count(program) - 1)
        pieces, next = Address[], block + transposed
        next < block_count(program) && push_block!(pieces, plan, next, table, width, transposed)
        push_pieces!(pieces, program.columns, (block + 1) * columns, (block + 2) * columns)
        push!(blocks, pieces)
        bytes += 8 * PIECE * length(pieces)
    end
    return bytes < CACHED_BYTES ? fill(NO_PIECES, length(blocks)) : blocks
end
