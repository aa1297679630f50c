"""Whether a run's numbers can be trusted, as the terminal and the pages say it."""

from typing import Literal, NamedTuple

from pyvela._types import Json

_GO_ON = "To go on, repeat the pyvela command with -r and a larger -N."


class Verdict(NamedTuple):
    kind: Literal["good", "bad", "unknown"]
    word: str
    headline: str
    reason: str = ""
    remedy: str = ""


def failed(reason: str) -> Verdict:
    return Verdict("bad", "FAILED", "FAILED.", reason)


def verdict(summary: Json) -> Verdict:
    diagnosis = summary.get("diagnosis", {})
    reason = diagnosis.get("message", "")
    if summary.get("status") != "finished":
        headline = "NOT FINISHED. These numbers are those of an earlier stop. Do not publish them."
        return Verdict("bad", "NOT FINISHED", headline, "", "To finish the run, repeat the pyvela command with -r.")
    if summary["converged"] is None:
        return Verdict("unknown", "Not judged", "Convergence was not judged, since pyvela did not make this chain.")
    if summary["converged"]:
        return Verdict("good", "Converged", "Converged.", reason)
    steps = summary.get("sampler", {}).get("nsteps")
    headline = f"NOT CONVERGED{f' after {steps} steps' if steps else ''}. Do not publish these numbers."
    return Verdict("bad", "NOT CONVERGED", headline, reason, diagnosis.get("remedy") or _GO_ON)
