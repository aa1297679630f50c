"""`table.tex`. It needs no package, and is both a document and a file to `\\input`."""

import re
import unicodedata
from collections.abc import Mapping, Sequence

import jinja2

from pyvela._output.report.estimates import Estimate
from pyvela._output.report.notation import Digits, unit_text
from pyvela._output.report.pages import MARK
from pyvela._output.report.titles import title

_ROWS_ON_A_PAGE = 42
_PLAIN = re.compile(r"[A-Za-z0-9 .,:;+=()/@!?]")
_SPELLED = {"_": r"\_", "&": r"\&", "%": r"\%", "#": r"\#", "-": "-{}", "µ": r"$\mu$", "–": "--"}


def _character(character: str) -> str:
    if character in _SPELLED or _PLAIN.fullmatch(character):
        return _SPELLED.get(character, character)
    if "!" <= character <= "~":
        return rf"\texttt{{\char{ord(character)}}}"  # the typewriter font alone has all of ASCII
    if character.isspace():
        return " "
    letter = unicodedata.normalize("NFD", character)[0]
    return letter if letter.isascii() and letter.isalpha() else f"(U+{ord(character):04X})"


def escaped(text: object) -> str:
    """Any text as itself. What pdfTeX's own fonts lack loses its accent, or is given by its code."""
    return "".join(map(_character, str(text)))


def _math(digits: Digits, errors: str = "") -> str:
    number = digits.mantissa.replace(":", "{:}")
    if digits.power and errors.startswith("^"):
        return rf"({number}{errors}) \times 10^{{{digits.power}}}"
    return number + errors + (rf" \times 10^{{{digits.power}}}" if digits.power else "")


def value_cell(estimate: Estimate) -> str:
    if estimate.limit:
        return f"${estimate.limit.sign} {_math(estimate.shown(estimate.limit.value))}$"
    digits, (minus, plus) = estimate.shown(estimate.median), estimate.errors
    if not minus + plus:
        return f"${_math(digits)}$"
    if not estimate.is_lopsided:
        return f"${_math(digits, f'({digits.count((minus + plus) / 2)})')}$"
    places = len(digits.mantissa.partition(".")[2])
    down, up = (f"{digits.count(error) / 10**places:.{places}f}" for error in (minus, plus))
    if places > 5:
        return f"${_math(digits, f'({{}}^{{+{digits.count(plus)}}}_{{-{digits.count(minus)}}})')}$"
    return f"${_math(digits, f'^{{+{up}}}_{{-{down}}}')}$"


def _name_cell(estimate: Estimate) -> str:
    unit = unit_text(estimate.name, estimate.unit, "latex_inline")
    if unit is None or (estimate.offset and estimate.unit == "d"):
        unit = escaped(estimate.unit) if unit is None else "MJD"
    words = ", ".join(filter(None, [title(estimate.name, estimate.prefix), estimate.label]))
    return f"{escaped(words)} ({unit})" if unit else escaped(words)


def latex_table(
    subject: str, facts: Mapping[str, str], groups: Mapping[str, Sequence[Estimate]], caution: str = ""
) -> bytes:
    """`subject` and `caution` go into the caption. `facts` are lines of plain text about the data."""
    rows = [("Data", escaped(name), escaped(value)) for name, value in facts.items()]
    rows += [(escaped(heading), _name_cell(row), value_cell(row)) for heading, group in groups.items() for row in group]
    environment = jinja2.Environment(
        "<%", "%>", "<<", ">>", "<#", "#>", loader=jinja2.PackageLoader("pyvela._output.report"), trim_blocks=True
    )
    text = environment.get_template("table.tex").render(
        mark=MARK,
        subject=re.sub(r"(?<=\d)-\{\}(?=\d)", "$-$", escaped(subject)),
        caution=escaped(caution),
        pages=[rows[start : start + _ROWS_ON_A_PAGE] for start in range(0, len(rows), _ROWS_ON_A_PAGE)],
    )
    return f"{text}\n".encode()
