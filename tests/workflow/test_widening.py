"""A cheat prior that clips its posterior is widened, and the folder stays true and resumable."""

import json
import os
import shutil

import numpy as np
import pytest
from small_pulsar import STORED

from pyvela import SPNTA
from pyvela._cli.run import main
from pyvela.errors import PyvelaWarning
from pyvela.results import SPNTAResults

TIM = STORED / "run" / "psr.tim"
MARGINALIZED = ["PHOFF", "F"]


@pytest.fixture(scope="module")
def narrow(tmp_path_factory):
    """The uncertainty of DM in the par file is some 10,000 times too small."""
    folder = tmp_path_factory.mktemp("narrow")
    text = (STORED / "run" / "psr.par").read_text()
    (folder / "psr.par").write_text(text.replace("DM 21.3 1 1e-4", "DM 21.3 1 1e-8"))
    SPNTA(folder / "psr.par", TIM, analytic_marginalized_params=MARGINALIZED).save_jlso(folder / "narrow.jlso")
    return folder


def command(narrow, out, *more):
    files = [narrow / "psr.par", TIM, "-J", narrow / "narrow.jlso", "-o", out]
    options = ["--sampler", "nuts", "--chains", 2, "--effective-samples", 200, "--seed", 1, "--no-plots"]
    return main(list(map(str, [*files, *options, *more])))


def dm_of(names, samples):
    return samples[:, list(names).index("DM")]


def test_from_python(narrow):
    spnta, sound = SPNTA.load_jlso(narrow / "narrow.jlso"), SPNTA(STORED / "run" / "psr.par", TIM, True, MARGINALIZED)
    with pytest.warns(PyvelaWarning, match="cheat prior of DM clipped its posterior"):
        run = spnta.sample("nuts", effective_samples=1000, seed=0)
    expected = dm_of(sound.param_names, sound.sample("nuts", effective_samples=1000, seed=1).samples_raw)
    found = dm_of(spnta.param_names, run.samples_raw)
    assert run.converged and np.isfinite(spnta.lnpost_vectorized(run.samples_raw)).all()
    assert abs(found.mean() - expected.mean()) < 0.2 * expected.std()
    assert found.std() == pytest.approx(expected.std(), rel=0.12)


def test_a_users_prior_is_never_changed(narrow):
    prior = {"distribution": "Uniform", "args": [21.299999, 21.300001]}
    spnta = SPNTA(narrow / "psr.par", TIM, analytic_marginalized_params=MARGINALIZED, custom_priors={"DM": prior})
    run = spnta.sample("nuts", chains=2, effective_samples=200, seed=0)
    assert not run.info["actions"] and spnta.full_prior_dict()["DM"]["args"] == prior["args"]


@pytest.mark.slow
def test_the_folder_is_true_and_resumes_from_every_moment_of_a_widening(narrow, tmp_path, monkeypatch, capsys):
    out, moments, replace = tmp_path / "out", [], os.replace

    def replace_with_snapshot(source, target):
        replace(source, target)
        if not os.path.basename(target).startswith(".") and (out / "summary.json").exists():
            summary = json.loads((out / "summary.json").read_text())
            if "next_model_sha256" in summary and len(summary["widened_priors"]) == 1:
                moments.append(shutil.copytree(out, tmp_path / str(len(moments))))

    with monkeypatch.context() as patch:
        patch.setattr(os, "replace", replace_with_snapshot)
        assert command(narrow, out) == 0
    results, stored = SPNTAResults(out), SPNTA.load_jlso(out / "model.jlso")
    summary, priors = results.summary, json.loads((out / "prior_info.json").read_text())
    assert results.converged and not summary["warnings"]
    assert summary["diagnosis"]["actions"][0] in capsys.readouterr().out
    assert priors == stored.full_prior_dict() and priors["DM"]["args"] == summary["widened_priors"][-1]["after"]
    assert np.allclose(stored.lnpost_vectorized(results.chain.get_chain()[0]), results.chain.get_log_prob()[0], 0, 1e-6)
    assert len(moments) == 4
    for folder in [*moments, shutil.copytree(out, tmp_path / "finished")]:
        assert command(narrow, folder, "-r") == 0
        assert np.array_equal(SPNTAResults(folder).samples, results.samples)
        assert (folder / "model.jlso").read_bytes() == (out / "model.jlso").read_bytes()
