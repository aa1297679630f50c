"""Nested sampling against a closed form, and the Bayes factor between two folders."""

import shutil

import numpy as np
import pytest
from linear_model import solve
from small_pulsar import STORED

from pyvela import SPNTA
from pyvela._cli import bayes_factor, run
from pyvela.results import SPNTAResults


@pytest.mark.slow
def test_the_evidence_and_the_posterior_of_a_linear_model(tmp_path):
    pytest.importorskip("nautilus")
    linear = solve(tmp_path)
    linear.spnta.save_jlso(tmp_path / "model.jlso")
    files = [tmp_path / "psr.par", tmp_path / "psr.tim", "-J", tmp_path / "model.jlso", "-o", tmp_path / "out"]
    given = list(map(str, [*files, "--sampler", "nested", "--seed", 1, "--no-plots"]))
    assert run.main(given) == 0
    results = SPNTAResults(tmp_path / "out")
    (value, error), draws = results.logZ, linear.standardized(results.samples_raw)
    assert error < 0.03 and value == pytest.approx(linear.log_evidence, abs=4 * error)
    assert np.abs(draws.mean(axis=0)).max() < 4 * error
    assert np.abs(np.cov(draws.T) - np.eye(draws.shape[1])).max() < 6 * error
    assert run.main([*given, "-r"]) == 0
    assert np.array_equal(SPNTAResults(tmp_path / "out").logZ, results.logZ)


def folder_with(tmp_path, name, logZ, tim=STORED / "run" / "psr.tim", marginalized=("PHOFF", "F"), **options):
    spnta = SPNTA(STORED / "run" / "psr.par", tim, analytic_marginalized_params=marginalized, **options)
    spnta.save_results(tmp_path / name, [spnta.default_params] * 3, logZ)
    return str(tmp_path / name)


@pytest.fixture(scope="module")
def first(tmp_path_factory):
    return folder_with(tmp_path_factory.mktemp("evidence"), "first", [105.0, 0.3])


def test_the_bayes_factor(first, tmp_path, capsys):
    second = shutil.copytree(first, tmp_path / "second")
    (second / "logZ.txt").write_text("100.0\n0.4\n")
    assert bayes_factor.main([str(second), first]) == 0
    shown = capsys.readouterr()
    assert "ln B = -5.00 ± 0.50 (log10 B = -2.17)" in shown.out and f"higher for {first}" in shown.out
    assert not shown.err
    (second / "logZ.txt").unlink()
    assert bayes_factor.main([first, str(second)]) == 1
    assert "--sampler nested" in capsys.readouterr().err


def test_other_data_are_refused(first, tmp_path, capsys):
    (tmp_path / "fewer.tim").write_text("\n".join((STORED / "run" / "psr.tim").read_text().splitlines()[:-1]))
    assert bayes_factor.main([first, folder_with(tmp_path, "second", 100.0, tmp_path / "fewer.tim")]) == 1
    assert "different data" in capsys.readouterr().err


def test_other_flat_priors_are_refused(first, tmp_path, capsys):
    assert bayes_factor.main([first, folder_with(tmp_path, "second", 100.0, marginalized=["PHOFF", "F", "DM"])]) == 1
    assert "marginalises DM under a flat prior" in capsys.readouterr().err


@pytest.mark.filterwarnings("always:The cheat priors")
def test_other_cheat_priors_get_a_warning(first, tmp_path, capsys):
    assert bayes_factor.main([first, folder_with(tmp_path, "second", 100.0, cheat_prior_scale=50)]) == 0
    shown = capsys.readouterr()
    assert "ln B = 5.00 (" in shown.out and "The cheat priors of DECJ, DM" in shown.err
