"""How one part of a header refers to the parameters and to the arrays."""

from typing import TypedDict

Name = str | None
"""The name of a parameter. Julia reads None, or a missing key, as a parameter that is absent."""
Names = list[str] | list[Name]
"""A series, in the order of its terms, or one parameter for each member of a `Selection`."""
ArrayName = str
"""A key of `Description.arrays`."""


class Selection(TypedDict):
    """Which TOAs each of several things applies to.

    A layer has, for each TOA, the number of a thing, from 1, or else 0. Things that overlap lie in different layers.
    """

    layers: list[ArrayName]
