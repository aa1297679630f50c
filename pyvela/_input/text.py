"""From the bytes of a file to its lines, and what messages about them share."""

import codecs
import difflib
import os
import re
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

from pyvela._types import PathLike
from pyvela.errors import InputError, MissingFileError

NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eEdD][+-]?[0-9]{1,4})?")
_MARKS = {
    "utf-32": (codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE),
    "utf-16": (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE),
}
_LOOKALIKES = {"\ufeff": "", "\u200b": "", "\x1a": "", "\u2212": "-", "\xa0": " ", "\r\n": "\n", "\r": "\n"}
"""Marks left inside joined files, DOS's end of file, and what text pasted from a paper brings."""


def existing_file(path: PathLike, kind: str) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"The {kind} must be given by its path, not as {type(path).__name__}.")
    if not os.path.isfile(path):
        raise MissingFileError(f"The {kind} {path} does not exist, or is not a file. Check the path.")
    return Path(path)


def _decode_line(line: bytes) -> str:
    try:
        return line.decode("utf-8")
    except UnicodeDecodeError:
        return line.decode("latin-1")


def _decode(data: bytes) -> str:
    for encoding, marks in _MARKS.items():
        if data.startswith(marks):
            return data.decode(encoding)
    for encoding, high_bytes in (("utf-16-le", data[1:200:2]), ("utf-16-be", data[0:200:2])):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return data.decode(encoding)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return "\n".join(map(_decode_line, data.split(b"\n")))


def read_text(path: PathLike, kind: str, most_bytes: int) -> str:
    """The text of a file in any Unicode encoding or in Latin-1, with plain line ends."""
    file = existing_file(path, kind)
    try:
        if file.stat().st_size > most_bytes:
            raise InputError(f"The {kind} {path} is larger than the limit of {most_bytes >> 20} MiB. Check the path.")
        text = _decode(file.read_bytes())
    except OSError as error:
        raise InputError(f"The {kind} {path} cannot be read: {error.strerror}. Check its permissions.") from error
    except UnicodeDecodeError as error:
        raise InputError(f"The {kind} {path} is not whole {error.encoding} text. Save it again as UTF-8.") from error
    if "\0" in text:
        raise InputError(f"The {kind} {path} is not a text file. Check the path, and unpack it if it is compressed.")
    for lookalike, plain in _LOOKALIKES.items():
        text = text.replace(lookalike, plain)
    return text


def words_of(line: str) -> list[str]:
    """The words of a line, up to any that begins a `#` comment."""
    return (re.split(r"(?:^|\s)#", line, maxsplit=1)[0] if "#" in line else line).split()


def plain_number(word: str) -> str:
    """A number with an E for Fortran's D. Any other word is left as it is."""
    return word.replace("D", "e").replace("d", "e") if NUMBER.fullmatch(word) else word


def number(word: str) -> float:
    """The value of a word, or NaN if it is no number."""
    try:
        return float(word)
    except ValueError:
        return float(plain_number(word)) if NUMBER.fullmatch(word) else float("nan")


def place(file: PathLike, line_number: int) -> str:
    return f"{file}, line {line_number}"


def excerpt(text: str) -> str:
    """A line, short enough and safe to show."""
    text = " ".join(text.split())
    return repr(text if len(text) <= 70 else f"{text[:70]}…")


def listed(items: Sequence[str], most: int = 20) -> str:
    return ", ".join(items[:most]) + (f" and {len(items) - most} more" if len(items) > most else "")


def counted(count: int, thing: str) -> str:
    return f"{count:,} {thing}{'' if count == 1 else 's'}"


def suggestion(word: Any, choices: Iterable[str], cutoff: float = 0.5) -> str:
    """A question that names the nearest of the choices, if one is near."""
    by_upper = {choice.upper(): choice for choice in sorted(choices)}
    near = difflib.get_close_matches(str(word).upper(), by_upper, 1, cutoff)
    return f" Did you mean {by_upper[near[0]]}?" if near else ""
