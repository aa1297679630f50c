import csv
import json
import math
import os
import shutil
import signal
import subprocess
import sys
import time

import numpy as np
import pytest
from small_pulsar import OPTIONS, STORED, copy_of_run

from pyvela._cli import batch, run
from pyvela._workflow.batch.enterprise import noise_dictionary
from pyvela._workflow.batch.pairs import find_pairs
from pyvela.errors import InputError, PyvelaWarning
from pyvela.results import SPNTAResults

distributed = pytest.importorskip("distributed")


@pytest.fixture(autouse=True)
def loopback_only(monkeypatch):
    """Dask finds its own address by routing to another, which must be this machine's."""
    real = distributed.utils._get_ip

    def get_ip(host, port, family):
        assert host == "127.0.0.1"
        return real(host, port, family)

    monkeypatch.setattr(distributed.utils, "_get_ip", get_ip)


def make_files(root, *paths):
    for path in paths:
        (root / path).parent.mkdir(parents=True, exist_ok=True)
        (root / path).touch()


def test_pairing(tmp_path):
    expected = {
        "J1_NG.wb.gls": ("par/J1_NG.wb.gls.par", "tim/J1_NG.wb.tim"),
        "J1_NG.nb.gls": ("par/J1_NG.nb.gls.par", "tim/J1_NG.nb.tim"),
        "epta_J2": ("epta/J2.par", "epta/J2_all.tim"),
        "ppta_J2": ("ppta/J2.par", "ppta/J2.tim"),
        "model": ("alone/model.par", "alone/toas.tim"),
    }
    left_out = ["par/J1_NG.wb.gls.t2.par", "par/J10.par", "tie/J3.par", "tie/J3_a.tim", "tie/J3_b.tim"]
    ignored = ["epta/J2.tim", "old/.pyvela-files", "old/J4.par", "old/J4.tim", "out/J5.par", "out/J5.tim"]
    make_files(tmp_path, *(path for pair in expected.values() for path in pair), *left_out, *ignored)
    (tmp_path / "epta/J2_all.tim").write_text("FORMAT 1\nINCLUDE J2.tim\n")
    with pytest.warns(PyvelaWarning) as notes:
        pairs = find_pairs(tmp_path, tmp_path / "out")
    assert {name: (par, tim) for name, par, tim in pairs} == {
        name: (tmp_path / par, tmp_path / tim) for name, (par, tim) in expected.items()
    }
    assert sorted(str(note.message).split()[0] for note in notes) == sorted(left_out)
    assert [pair.name for pair in find_pairs(tmp_path, tmp_path / "out", "ppta/*")] == ["ppta_J2"]
    with pytest.raises(InputError, match="no pair"):
        find_pairs(tmp_path, tmp_path / "out", "tie/*")


def test_the_nanograv_wideband_pairs(shared, tmp_path):
    pairs = find_pairs(shared / "pulsars", tmp_path, "*_ng12_wb/*")
    assert len(pairs) == len(list(shared.glob("pulsars/*_ng12_wb")))
    assert all(par.parent == tim.parent and par.name.endswith(".wb.gls.par") for _, par, tim in pairs)


def test_the_noise_dictionary_is_in_enterprises_names_and_units():
    results = SPNTAResults(STORED / "run")
    median = dict(zip(results.param_names, np.median(results.samples, axis=0), strict=True))
    expected = {
        "A_efac": median["EFAC1"],
        "B_log10_t2equad": math.log10(median["EQUAD1"]) - 6,
        "C_log10_ecorr": math.log10(0.3e-6),
        "U_dmefac": 1,
        "red_noise_log10_A": median["TNREDAMP"],
        "red_noise_gamma": 3,
        "dm_gp_log10_A": -14,
        "dm_gp_gamma": 2,
    }
    found = noise_dictionary(results)
    assert found == pytest.approx({f"J0000+0000_{key}": value for key, value in expected.items()})


def statuses(out):
    with (out / "table.csv").open() as file:
        return {row["name"]: row["status"] for row in csv.DictReader(file)}


def data_folder(tmp_path, **pars):
    (tmp_path / "data").mkdir(exist_ok=True)
    for name, text in pars.items():
        (tmp_path / "data" / f"{name}.par").write_text(text)
        shutil.copy(STORED / "run" / "psr.tim", tmp_path / "data" / f"{name}.tim")
    return [str(tmp_path / "data"), "-o", str(tmp_path / "out"), *OPTIONS, "--no-plots"]


def test_a_local_cluster_skips_what_has_finished_but_not_what_has_changed(tmp_path, capsys):
    par = (STORED / "run" / "psr.par").read_text()
    given = data_folder(tmp_path, done=par, changed=par + "# edited\n")
    (tmp_path / "out").mkdir()
    for name in ("done", "changed"):
        copy_of_run(tmp_path).rename(tmp_path / "out" / name)
    assert batch.main([*given, "--workers", "1"]) == 1
    assert statuses(tmp_path / "out") == {"done": "NOT CONVERGED", "changed": "FAILED"}
    assert "has changed since" in capsys.readouterr().err
    assert not (tmp_path / "out" / "done.log").exists()


def wait_for(condition, process):
    deadline = time.monotonic() + 900
    while not (found := condition()):
        assert time.monotonic() < deadline and process.poll() is None
        time.sleep(0.05)
    return found


@pytest.mark.slow
def test_a_killed_worker_and_a_bad_pulsar_stop_nothing(tmp_path):
    import psutil

    par = (STORED / "run" / "psr.par").read_text()
    options = ["-N", "1500", "-w", "2", "--seed", "4", "--tau_mult", "1000"]
    given, out = data_folder(tmp_path, good=par, bad="F0 nonsense\n"), tmp_path / "out"
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard": False, "dashboard_address": "127.0.0.1:0"},
    }
    with distributed.LocalCluster(n_workers=0, protocol="tcp", processes=False, **local) as cluster:
        address = cluster.scheduler_address
        script = "from distributed.cli.dask_worker import main; main()"
        flags = [
            "--host",
            "127.0.0.1",
            "--nthreads",
            "1",
            "--no-nanny",
            "--no-dashboard",
            "--dashboard-address",
            "127.0.0.1:0",
        ]
        workers = [subprocess.Popen([sys.executable, "-c", script, address, *flags]) for _ in range(2)]
        script = "import sys; from pyvela._cli.batch import main; sys.exit(main())"
        driver = subprocess.Popen([sys.executable, "-c", script, *given, *options, "--scheduler", address])
        try:
            wait_for(lambda: (out / "good" / "summary.json").exists(), driver)
            (victim,) = (
                w for w in workers if any("good.par" in c.cmdline()[-1] for c in psutil.Process(w.pid).children())
            )
            os.kill(victim.pid, signal.SIGKILL)
            assert driver.wait(900) == 1
        finally:
            for process in (driver, *workers):
                process.kill()
                process.wait()
    assert statuses(out) == {"bad": "FAILED", "good": "NOT CONVERGED"}
    assert "Resuming at step" in (out / "good.log").read_text()
    assert json.loads((out / "noise.json").read_text()) == noise_dictionary(SPNTAResults(out / "good"))
    files = [str(tmp_path / "data" / f"good.{kind}") for kind in ("par", "tim")]
    cached = ["-J", str(out / "good" / "model.jlso"), "-o", str(tmp_path / "unbroken"), "--no-plots"]
    assert run.main([*files, *cached, *options]) == 0
    assert np.array_equal(
        SPNTAResults(out / "good").chain.get_chain(), SPNTAResults(tmp_path / "unbroken").chain.get_chain()
    )
