"""The table of medians and intervals."""

import math
import sys
from collections import Counter
from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from pyvela._output.reading.pulsar import SPNTAResults
from pyvela._output.report.notation import error_text, readable
from pyvela._output.report.quantities.folding import folded_families
from pyvela._types import Array

PERCENTILES = (50, 15.865, 84.135, 2.275, 97.725)


def aligned(rows: Sequence[Sequence[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def rounded(value: float, width: float, offset: float = 0.0) -> str:
    """`offset + value`, to the second significant digit of `width`."""
    if not 0 < width < math.inf:
        return repr(float(offset + value))
    number = (Decimal(offset) + Decimal(value)).quantize(Decimal(1).scaleb(math.floor(math.log10(width)) - 1))
    return f"{number:f}" if 1e-4 <= max(abs(float(number)), width) < 1e6 else f"{number:e}"


def _cells(values: Array, offset: float) -> list[str]:
    median, low, high, least, most = np.percentile(values, PERCENTILES).tolist()
    width = min(median - low, high - median) or max(median - low, high - median) or most - least
    cells = [
        rounded(median, width, offset),
        error_text(median - low, high - median),
        f"{rounded(least, width, offset)} to {rounded(most, width, offset)}",
    ]
    is_unicode = (getattr(sys.stdout, "encoding", None) or "utf").lower().startswith("utf")
    return [readable(cell) if is_unicode else cell.replace("±", "+/-") for cell in cells]


def result_table(results: SPNTAResults) -> str:
    rows = [["parameter", "median", "68.27% interval", "95.45% interval", "unit"]]
    families = folded_families(results._description.free)
    for parameter, values in zip(results._description.free, results.samples.T, strict=True):
        if parameter["name"] not in families:
            name = f"{parameter['name']} {parameter['mask']}".strip()
            rows.append([name, *_cells(values, parameter["offset"]), parameter["unit"]])
    counts = ", ".join(f"{family} ({count})" for family, count in Counter(families.values()).items())
    return aligned(rows) + (f"\nThe report also has these sampled parameters: {counts}." if counts else "")
