# Run by `julia --output-o` for image.py: what is loaded and compiled when this script ends becomes the system
# image. The argument is the output of `--trace-compile`. This uses internals of the pinned Julia, and no other runs it.

# Julia runs no `__init__` while it makes an image.
Base.reinit_stdio()
Base.init_depot_path()
Base.init_load_path()
Base.init_active_project()
Sys.__init_build()

module PyvelaRecipe

    "The packages of the solver whose wheel the pinned Julia comes from. They are two fifths of its image."
const SOLVERS = split(
        """
    AMD COSMO COSMOAccelerators ECOS ECOS_jll JuMP MathOptInterface Mosek Mosek_jll MosekTools MutableArithmetics
    OSQP OSQP_jll PMPC QDLDL
""",
    )

    bindings(mod::Module) = [
        getfield(mod, name)
        for name in names(mod; all = true)
        if isdefined(mod, name) && !Base.isdeprecated(mod, name)
    ]

    function with_submodules!(found::Vector{Module}, mod::Module)
        push!(found, mod)
        for x in bindings(mod)
            x isa Module && parentmodule(x) === mod && !(x in found) && with_submodules!(found, x)
        end
        return found
    end

    with_submodules(roots) = foldl(with_submodules!, roots; init = Module[])

    "Let PythonCall's modules start only once they have been told where Python is, which `pyvela-julia` never does."
function start_only_in_python(python_call::Module)
        for mod in with_submodules([python_call])
            isdefined(mod, :__init__) || continue
            source = read(string(only(methods(mod.__init__)).file), String)
            body = match(r"^function __init__\(\)$(.*?)^end"ms, source)[1]
            Core.eval(mod, Meta.parse("__init__() = if isdefined(Main, :__PythonCall_libptr) $body end"))
        end
        return
    end

    function mentions(@nospecialize(T), modules::Set{Module})
        T isa UnionAll && return mentions(T.body, modules)
        T isa Union && return mentions(T.a, modules) || mentions(T.b, modules)
        return T isa DataType && (T.name.module in modules || any(P -> mentions(P, modules), T.parameters))
    end

    "Neither start the solvers nor compile them again, which saves two fifths of the time."
function drop_solvers()
        everything, tables = with_submodules(values(Base.loaded_modules)), Base.IdSet{Core.MethodTable}()
        solvers = Set(mod for mod in everything if string(nameof(Base.moduleroot(mod))) in SOLVERS)
        for mod in solvers
            isdefined(mod, :__init__) && Core.eval(mod, :(__init__() = nothing))
        end
        for mod in everything, x in bindings(mod)
            T = Base.unwrap_unionall(x)
            T isa DataType && isdefined(T.name, :mt) && push!(tables, T.name.mt)
        end
        cache = fieldoffset(Core.MethodInstance, Base.fieldindex(Core.MethodInstance, :cache))
        for table in tables, method in Base.MethodList(table), k in 1:length(method.specializations)
            instance = isassigned(method.specializations, k) ? method.specializations[k] : nothing
            if instance isa Core.MethodInstance && (method.module in solvers || mentions(instance.specTypes, solvers))
                unsafe_store!(Ptr{Ptr{Cvoid}}(pointer_from_objref(instance) + cache), C_NULL)
            end
        end
        return
    end

    "Compile each statement. Those that name something of the traced process alone, such as a closure, are left out."
function replay(file::String)
        scope = Module()
        for (id, mod) in Base.loaded_modules
            isdefined(scope, Symbol(id.name)) || Core.eval(scope, :(const $(Symbol(id.name)) = $mod))
        end
        for statement in eachline(file)
            types = try
                Any[Core.eval(scope, Meta.parse(statement).args[2]).parameters...]
            catch
                continue
            end
            # A method for any number of arguments is reached by giving it many.
            Base.isvarargtype(types[end]) && append!(types, fill(Base.unwrapva(pop!(types)), 100))
            precompile(Tuple{types...})
        end
        return
    end

end

PyvelaRecipe.start_only_in_python(Base.require(Main, :PythonCall))
Base.require(Main, :Vela)
PyvelaRecipe.replay(ARGS[1])
PyvelaRecipe.drop_solvers()
foreach(empty!, (ARGS, LOAD_PATH, DEPOT_PATH))
Base.ACTIVE_PROJECT[] = nothing
