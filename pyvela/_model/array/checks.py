"""What the pulsars of one array must have in common, and what they must not."""

import itertools
import math
import re
from collections import defaultdict
from collections.abc import Callable, Sequence

from pyvela._description.parameters import par_value
from pyvela._model.array.member import Member, Source
from pyvela._types import Array
from pyvela.errors import InputError

_SAME_PLACE = math.radians(1 / 60)
_SAME_SPIN = 1e-6


def _clock(source: Source) -> str:
    header = source.description.header
    line = re.search(r"(?m)^CLO?C?K +(\S+)", header["par"])
    return str(header["options"].get("clock") or (line[1] if line else "none"))


def _refuse_mixed(sources: Sequence[Source], what: str, read: Callable[[Source], str], remedy: str) -> None:
    groups = defaultdict(list)
    for source in sources:
        groups[read(source)].append(source.origin)
    if len(groups) > 1:
        uses = (
            f"{value} in {', '.join(origins[:3])}{f' and {len(origins) - 3} more' if origins[3:] else ''}"
            for value, origins in groups.items()
        )
        raise InputError(
            f"The pulsars have different {what}, which would pass for a common signal: {'; '.join(uses)}. {remedy}"
        )


def _twice(first: Source, second: Source, why: str) -> InputError:
    return InputError(f"{first.origin} and {second.origin} are one pulsar: {why}. Leave one of them out.")


def check_sources(sources: Sequence[Source]) -> None:
    if not sources:
        raise InputError("An array needs pulsars, and none was given.")
    for first, second in itertools.combinations(sources, 2):
        if (name := first.description.header["pulsar"]) == second.description.header["pulsar"]:
            raise _twice(first, second, f"both are {name}")
    _refuse_mixed(
        sources,
        "ephemerides",
        lambda source: str(source.description.header["options"]["ephem"]),
        "Read them all with one, by --ephem (ephem=).",
    )
    _refuse_mixed(sources, "clock standards", _clock, "Give their par files one CLK line.")


def check_distinct(members: Sequence[Member], angles: Array) -> None:
    """Find one pulsar under two names, such as its B and its J name."""
    for (first, second), angle in zip(itertools.combinations(members, 2), angles, strict=True):
        spins = (par_value(member.records["F0"]) for member in (first, second))
        if angle < _SAME_PLACE and math.isclose(*spins, rel_tol=_SAME_SPIN):
            raise _twice(first.source, second.source, f"{first.name} and {second.name} have one position and one spin")
