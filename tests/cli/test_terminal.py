"""What a run says as it goes, and last."""

import io
import re
import sys
import warnings

import pytest
from small_pulsar import STORED, arguments

from pyvela._cli.run import main
from pyvela._notes import grouped, notes_grouped
from pyvela._sampling.progress import Progress
from pyvela.errors import PyvelaWarning
from pyvela.results import SPNTAResults


class Terminal(io.StringIO):
    def isatty(self):
        return True


def test_notes_of_one_kind_share_a_line_and_no_other_is_touched():
    empty = [f"{name} -f {flag} selects no TOA, so it is not sampled." for name in ("EFAC", "JUMP") for flag in "ab"]
    others = [
        "The residual of 3 TOAs is over 0.3 turns.",
        "MODE 0 in a.par is unused.",
        "MODE 0 in a.par is read as 1.",
    ]
    assert grouped([empty[0], *others, *empty], most=2) == [
        f"{empty[0]} Likewise: EFAC -f b; JUMP -f a; and 1 more.",
        *others,
    ]
    assert grouped(["PX is 3 in b.par.", "KOM is 7 in b.par."]) == ["PX is 3 in b.par. Likewise: KOM is 7."]


def test_held_notes_are_shown_after_an_error_too():
    with pytest.warns(PyvelaWarning) as shown, pytest.raises(KeyError), notes_grouped():
        for name in ("F1", "F2"):
            warnings.warn(f"{name} is unused.", PyvelaWarning, stacklevel=1)
        raise KeyError
    assert [str(note.message) for note in shown] == ["F1 is unused. Likewise: F2."]


def test_the_time_left_follows_the_expected_end(monkeypatch):
    clock = [0.0]
    monkeypatch.setattr("pyvela._sampling.progress.time", type("Clock", (), {"monotonic": lambda: clock[0]}))
    monkeypatch.setattr(sys, "stderr", Terminal())
    with Progress("steps", 100, 10_000) as progress:
        clock[0] = 20.0
        progress.advance(300)
        progress.report(456.7, 1200)
        assert re.search(r"\r 25%\|.*\| 300 steps, 457 effective samples, about 01:30 left", sys.stderr.getvalue())


@pytest.mark.filterwarnings("always::pyvela.errors.PyvelaWarning")
def test_off_a_terminal_a_run_writes_plain_lines_and_ends_with_the_verdict_and_the_report(tmp_path, monkeypatch):
    empty = "".join(f"EFAC -f none{k} 1.1 1\n" for k in range(3))
    (tmp_path / "a b.par").write_text((STORED / "run" / "psr.par").read_text() + empty)
    for stream in ("stdout", "stderr"):
        monkeypatch.setattr(sys, stream, sys.stdout if stream == "stderr" else io.StringIO())
    more = ["--sampler", "nuts", "--effective-samples", 2500, "--seed", 1]
    assert main([str(tmp_path / "a b.par"), *arguments(tmp_path / "out", *more, cached=False)[1:]]) == 0
    text = sys.stdout.getvalue()
    *_, verdict, path = text.splitlines()
    assert verdict.startswith("Converged.") and path == f"Report: {tmp_path / 'out' / 'report.html'}"
    assert "\r" not in text and re.search(
        r"^600 steps; \d+ effective samples.*; about [\d:]+ left$", text, re.MULTILINE
    )
    (note,) = (line for line in text.splitlines() if "selects no TOA" in line)
    assert all(f"none{k}" in note for k in range(3))
    results = SPNTAResults(tmp_path / "out")
    assert results.summary["commands"][0].startswith(f"pyvela '{tmp_path}/a b.par' ")
    assert results._description.header["backends"] == ["A", "B", "C"] and not (tmp_path / "out" / "plots").exists()
