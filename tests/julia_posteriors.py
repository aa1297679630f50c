"""Posteriors on the unit square that are no pulsar's, defined in Julia through the samplers' interface."""

from functools import cache
from typing import NamedTuple

from pyvela._julia.session import session

SOURCE = """
module Squares
import Vela

# One type for them all, so that the samplers are compiled once.
struct Square
    kind::Int
end

function lnpost(kind, a, b)
    kind == 1 && return log(a) + 4 * log1p(-a) + 30 * log(b) + 10 * log1p(-b)
    kind == 2 && return -((10^(4a) + 10^(4b) - 1000) / 30)^2 / 2 - ((b - 0.5) / 0.5)^2
    kind == 3 && return -1.0e7 * max(a - 0.7, 0.0)^2
    kind == 5 && return -1.0e14 * max(a - 0.7, 0.0)^2
    return a < 0.7 ? 0.0 : -Inf
end

Vela.dimension(::Square) = 2
Vela.default_point(::Square) = [0.5, 0.5]
Vela.coordinates(::Square) = [Vela.Coordinate(0.0, 1.0), Vela.Coordinate(0.0, 1.0)]

function Vela.log_posterior_and_gradient!(gradient::Vector{Float64}, p::Square, x::Vector{Float64})
    (a, b), h = x, 1.0e-7
    h < a < 1 - h && h < b < 1 - h || return -Inf
    gradient[1] = (lnpost(p.kind, a + h, b) - lnpost(p.kind, a - h, b)) / 2h
    gradient[2] = (lnpost(p.kind, a, b + h) - lnpost(p.kind, a, b - h)) / 2h
    return lnpost(p.kind, a, b)
end

mutable struct Cache
    x::Vector{Float64}
    trial::Vector{Float64}
end

Vela.gibbs_cache(p::Square, x::Vector{Float64}) = p.kind == 1 ? Cache(x, x) : nothing
Vela.accept_change!(cache::Cache) = cache.x = cache.trial

function Vela.log_posterior_change(cache::Cache, places::Vector{Int}, values::Vector{Float64})
    cache.trial = Vela.set_entries!(copy(cache.x), places, values)
    return lnpost(1, cache.trial...) - lnpost(1, cache.x...)
end
end
"""
KINDS = ("betas", "corner", "cliff", "wall", "chasm")
"""Beta(2, 5) times Beta(31, 11); an L of two amplitudes that share the work; and a plateau that ends at a = 0.7:
in a steep slope, in a density of zero, or in a slope too steep for any step."""


class Square(NamedTuple):
    handle: int
    ndim: int = 2


@cache
def _define():
    session().main.seval(SOURCE + "nothing")


def square(kind):
    _define()
    return Square(int(session().main.seval(f"Vela.hold_posterior!(Squares.Square({KINDS.index(kind) + 1}))")))
