"""The Julia package by itself, in processes without Python: its own tests, the manual's scripts, other processors."""

import os
import platform
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from pyvela import SPNTA
from pyvela._julia.runtime import package_dir

EXAMPLES = Path(__file__).parents[2] / "docs" / "examples"
EXAMPLE_MODEL = package_dir() / "data" / "example.jlso"
VALUES = """
using InteractiveUtils, Vela
model, toas = load_pulsar_data(ARGS[1])
pulsar, x = Pulsar(model, toas), prior_transform(model, fill(0.5001, length(model.priors)))
lnpost, gradient = calc_lnpost_and_gradient(pulsar, x)
println(join([calc_lnlike(pulsar, x); calc_lnprior(pulsar, x); lnpost; gradient], " "))
code_native(Vela.finish_panel!, (Vela.Factor, Vela.Layout, Int, Int); debuginfo = :none)
"""


def julia(*arguments, threads=2):
    command = [sys.executable, "-c", "import sys; from pyvela._cli.julia import main; sys.exit(main())"]
    variables = os.environ | {"PYVELA_THREADS": str(threads)}
    done = subprocess.run([*command, *map(str, arguments)], env=variables, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.parametrize("samplers", [False, pytest.param(True, marks=pytest.mark.slow)])
def test_the_julia_tests(samplers):
    script = package_dir() / "test" / "runtests.jl"
    listed = re.findall(r'"(\w+)"', re.search(r"const FILES = \[(.*?)\]", script.read_text(), re.DOTALL)[1])
    names = [name for name in listed if (name in ("sampling", "modes")) == samplers]
    shown = julia(script, *names)
    print(shown)
    assert "Test Summary" in shown


def test_the_script_that_samples():
    first, *rows = julia(EXAMPLES / "sample.jl").splitlines()
    spnta = SPNTA.load_jlso(EXAMPLE_MODEL)
    assert float(first.split()[-1]) == pytest.approx(spnta.lnpost(spnta.default_params), rel=1e-13)
    table = {name: (float(median), float(std)) for name, median, _, std in map(str.split, rows)}
    truths = dict(zip(spnta.param_names, spnta.rescale_samples(spnta.default_params), strict=True))
    assert list(table) == list(truths)
    for name in spnta.param_names[~np.isin(spnta.param_prefixes, ["EQUAD", "ECORR"])]:
        assert abs(table[name][0] - truths[name]) < 4 * table[name][1], name


def test_the_script_that_adds_a_component():
    change, slope, difference = (float(line.split()[-1]) for line in julia(EXAMPLES / "component.jl").splitlines())
    spnta = SPNTA.load_jlso(EXAMPLE_MODEL)
    sines = np.sin(2 * np.pi * (np.append(spnta.mjds, 55000.123) - 55000) / 365.25)
    assert change == pytest.approx(1e-6 * np.abs(sines[:-1] - sines[-1]).max(), rel=1e-3)
    assert slope == pytest.approx(difference, rel=1e-3)


@pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="these are x86 processors")
@pytest.mark.parametrize(
    ("target", "threads", "instruction"), [("haswell", 3, r"vfmadd\d+pd.*ymm"), ("nehalem", 1, "mulpd")]
)
@pytest.mark.slow
def test_other_processors_and_thread_counts_give_the_same_values_by_vector_code(
    target, threads, instruction, tmp_path, monkeypatch
):
    """Haswell has AVX2. Nehalem has registers of 128 bits, as ARM's NEON has."""
    spnta = SPNTA.load_jlso(EXAMPLE_MODEL)
    depots = julia("-e", "foreach(println, DEPOT_PATH)").splitlines()
    # On the standard route Julia would store this slower code in the user's depot, and go on using it.
    monkeypatch.setenv("JULIA_DEPOT_PATH", os.pathsep.join([str(tmp_path), *depots]))
    values, code = julia(f"--cpu-target={target}", "-e", VALUES, EXAMPLE_MODEL, threads=threads).split("\n", 1)
    x = spnta.prior_transform(np.full(spnta.ndim, 0.5001))
    lnpost, gradient = spnta.lnpost_and_gradient(x)
    found = np.array(values.split(), dtype=float)
    np.testing.assert_allclose(found[:3], [spnta.lnlike(x), spnta.lnprior(x), lnpost], rtol=1e-9)
    np.testing.assert_allclose(found[3:], gradient, rtol=1e-5)
    assert re.search(instruction, code) and "zmm" not in code
