"""Translators for the pulse phase."""

from pyvela._translate.builder import Builder


def absolute_phase(b: Builder) -> None:
    """The reference TOA is the last row of every column."""
    b.claimed.update(["TZRMJD", "TZRSITE", "TZRFRQ"])


def spindown(b: Builder) -> None:
    b.add("Spindown", F=b.series("F", 0), PEPOCH=b.required("PEPOCH"))


def phase_offset(b: Builder) -> None:
    b.add("PhaseOffset", PHOFF=b.parameter("PHOFF"))


def phase_jump(b: Builder) -> None:
    names, selection = b.masks("JUMP")
    b.add("PhaseJump", JUMP=names, selection=selection, F0=b.parameter("F0"))
