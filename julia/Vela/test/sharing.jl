@testset "$tasks tasks do each piece once before the call returns" for tasks in (1, 2, 5)
    # The longer pause outlasts the threads' patience, and the inner call finds them all busy.
    for pause in (0.0, 3.0e-9 * Vela.PATIENCE), count in (0, 1, 7), _ in 1:10
        done = zeros(Int, 3, count)
        Vela.share_out(count, tasks) do k
            Libc.systemsleep(pause)
            return Vela.share_out(j -> done[j + 1, k + 1] += 1, 3, tasks)
        end
        @test all(==(1), done)
    end
end

@testset "$tasks tasks drain each of $count pieces once" for tasks in (1, 2, 5), count in (0, 1, 9, 1000)
    done, next = [Threads.Atomic{Int}(0) for _ in 1:count], Threads.Atomic{Int}(0)
    Vela.share_out(_ -> Vela.drain(k -> Threads.atomic_add!(done[k + 1], 1), next, count, tasks), tasks, tasks)
    @test all(piece -> piece[] == 1, done)
end

@testset "$tasks tasks pass on the error of any piece" for tasks in (1, 2, 5)
    for failing in 0:5
        @test_throws DomainError Vela.share_out(6, tasks) do k
            Libc.systemsleep(1.0e-4)
            return k == failing && throw(DomainError(k))
        end
    end
end

@testset "$tasks tasks take every step of every sequence, in order" for tasks in (1, 2, 5)
    seen = [Int[] for _ in 1:5]
    Vela.share_in_turns(5, 3:40, tasks) do k, step
        step % k == 0 && yield()
        return push!(seen[k], step)
    end
    @test all(==(3:40), seen)
end
