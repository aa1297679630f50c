mktempdir() do folder
    file = joinpath(folder, "copy.jlso")

    @testset "a saved model reads back the same" begin
        save_pulsar_data(file, MODEL, TOAS)
        @test calc_lnpost(load_pulsar_data(file)..., DEFAULT) == calc_lnpost(MODEL, TOAS, DEFAULT)
    end

    @testset "a changed model is not saved as if it were the old one" begin
        model, toas = load_pulsar_data(file)
        pop!(model.components)
        @test_throws ArgumentError save_pulsar_data(file, model, toas)
    end

    @testset "a damaged file is refused" begin
        bytes, rng = read(file), MersenneTwister(9)
        for _ in 1:20
            damaged = copy(bytes)
            damaged[rand(rng, eachindex(bytes))] ⊻= 0x10
            write(file, rand(rng, Bool) ? damaged : bytes[1:rand(rng, 0:(length(bytes) - 1))])
            @test_throws Vela.ModelFileError load_pulsar_data(file)
        end
    end
end
