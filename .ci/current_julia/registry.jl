# julia registry.jl FOLDER ...
# Install the package in each folder into the first depot, and list it in a registry there, so that Pkg works offline.

import Pkg
import TOML

const REGISTRY = joinpath(first(DEPOT_PATH), "registries", "Local")

write_toml(file, table) = (mkpath(dirname(file)); open(io -> TOML.print(io, table), file, "w"))

function register(folder)
    project, tree = TOML.parsefile(joinpath(folder, "Project.toml")), Base.SHA1(Pkg.GitTools.tree_hash(folder))
    name, uuid, version = project["name"], project["uuid"], project["version"]
    installed = joinpath(first(DEPOT_PATH), "packages", name, Base.version_slug(Base.UUID(uuid), tree))
    cp(folder, mkpath(installed); force = true)
    write_toml(joinpath(REGISTRY, name, "Package.toml"), Dict("name" => name, "uuid" => uuid, "repo" => folder))
    write_toml(joinpath(REGISTRY, name, "Versions.toml"), Dict(version => Dict("git-tree-sha1" => string(tree))))
    write_toml(joinpath(REGISTRY, name, "Deps.toml"), Dict(version => get(project, "deps", Dict())))
    return uuid => Dict("name" => name, "path" => name)
end

write_toml(
    joinpath(REGISTRY, "Registry.toml"),
    Dict("name" => "Local", "uuid" => "7d1c2f0e-5b7a-4f43-9d0c-3e6a8b51c294", "packages" => Dict(map(register, ARGS))),
)
