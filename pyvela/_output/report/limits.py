"""Which amplitudes have only an upper limit."""

import re

import numpy as np

from pyvela._output.reader import SPNTAResults

_AMPLITUDES = re.compile(r"TN\w*AMP|TN(GLOBAL)?EQ|(DM)?EQUAD|ECORR|M2|H3|PX")


def upper_limits(results: SPNTAResults) -> dict[str, float]:
    """The 95th percentile by name, of each amplitude whose posterior runs down to the lower edge of its prior."""
    limits = {}
    for parameter, values in zip(results._description.free, results.samples.T, strict=True):
        prior = parameter["prior"]
        if _AMPLITUDES.fullmatch(parameter["prefix"]) or parameter.get("meaning", "").endswith(("AMP", "RHO")):
            edge = prior.get("lower", prior["args"][0] if prior["distribution"].endswith("Uniform") else None)
            if edge is not None:
                limit = float(np.percentile(values, 95))
                scale = np.log if prior["distribution"] == "LogUniform" else np.asarray
                if np.mean(scale(values) < 0.9 * scale(edge) + 0.1 * scale(limit)) > 0.02:
                    limits[parameter["name"]] = limit
    return limits
