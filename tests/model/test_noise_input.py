"""The `noise_model` argument, TempoNest's lines and -pp_dmcorr, as users give them."""

import json

import numpy as np
import pytest
from noise_reference import TIMING, analysis, simulated_toas, with_correlations

from pyvela import SPNTA
from pyvela._model.noise import read_noise_model
from pyvela.errors import InputError, MissingFileError, UnsupportedModelError

RED = "TNREDAMP -13\nTNREDGAM 3\nTNREDC 3\n"
TEMPONEST = "TNBandNoise 0 1000 -13.1 2.5 4\nTNGroupNoise -f B -13.4 1.5 3\n"


@pytest.fixture(scope="module")
def wideband(tmp_path_factory):
    return simulated_toas(tmp_path_factory.mktemp("wideband"), wideband=True, count=15)


@pytest.fixture(scope="module")
def toas(wideband):
    return wideband[1]


def one(name="X", **entry):
    return {"processes": {name: entry}}


def new(**entry):
    return one(**({"kind": "achromatic", "harmonics": 3} | entry))


def from_files(folder, timfile, lines, **options):
    (folder / "psr.par").write_text(TIMING + lines)
    return SPNTA(folder / "psr.par", timfile, **options)


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ([], "must be an object"),
        ({"proceses": {}}, "Did you mean processes"),
        ({"processes": [{}]}, "processes must be an object"),
        (one(), "has no kind"),
        (one("red", kind="dm"), "needs another name"),
        (one("ECORR", kind="dm"), "needs another name"),
        (one("A\tB", kind="dm"), "needs another name"),
        (one("PLRED", kind="dm"), "one of the par file's"),
        (one("PLRED", spectrum="t_process", harmonics=3), "one of the par file's"),
        (new(kind="red"), "one of achromatic, dm"),
        (new(spectrum=["t_process"]), "one of power_law"),
        (new(harmonic=3), "Did you mean harmonics"),
        (new(harmonics=0), "whole number"),
        (new(harmonics=2.5), "whole number"),
        (new(harmonics=True), "whole number"),
        (new(harmonics=10**400), "whole number"),
        (new(harmonics=1000, log_harmonics=1), "too many frequencies"),
        (new(log_factor=1), "above 1"),
        (new(span=float("nan")), "above 0"),
        (new(band=[1000, 300]), "a lower and a higher"),
        (new(flag="-f B"), "a flag and one or more"),
        (new(flag=["f", "B"]), "a flag of the tim file"),
        (new(free=["AMP"]), "must be an object"),
        (new(free={"AMP": "-13"}), "a finite number"),
        (new(free={"AMP": -13}, frozen={"AMP": -13}), "both free and frozen"),
        ({"dm_correlation": True}, "must be an object"),
        ({"dm_correlation": {"frozen": {"A": 1}}}, "above -1 and below 1"),
    ],
)
def test_malformed_noise_model(given, message):
    with pytest.raises(InputError, match=f"^noise_model.*{message}"):
        read_noise_model(given)


def test_content_does_not_depend_on_its_source(tmp_path):
    """A run is resumed only if it equals the stored one."""
    (tmp_path / "noise.json").write_text(json.dumps(new(band=[0, 1000])))
    assert read_noise_model(tmp_path / "noise.json") == read_noise_model(new(band=np.array([0, 1000])))


def test_bad_file(tmp_path):
    path = tmp_path / "noise.json"
    with pytest.raises(MissingFileError, match=r"noise\.json"):
        read_noise_model(path)
    for text, message in [("{", "not valid JSON"), ('{"processes": {}, "processes": {}}', "twice"), ("3", "object")]:
        path.write_text(text)
        with pytest.raises(InputError, match=rf"noise\.json.*{message}"):
            read_noise_model(str(path))


@pytest.mark.parametrize(
    ("lines", "given", "message"),
    [
        ("", one("PLDM", spectrum="t_process"), "PLDM is not in"),
        (RED, one("PLRED", spectrum="t_process", frozen={"GAM": 3}), "no parameter 'GAM'.*in the par file"),
        ("", new(free={"IDX": 3}), "no parameter 'IDX'"),
        ("", new(free={"AMP": [1, 2]}), "one number"),
        ("", new(spectrum="free_spectrum", free={"RHO": [-7, -7]}), "3 frequencies and 2 values"),
        ("", new(spectrum="t_process", frozen={"ALPHA": 0}), "must be positive"),
        ("", new(band=[0.3, 1.0]), "selects no TOA"),
        ("", new(flag=["-f", "A", "D"]), r"no TOA has -f D.*\(A, B, C\)"),
        ("", {"dm_correlation": {"flag": "-sys"}}, "has the flag -sys"),
        ("", {"dm_correlation": {"frozen": {"D": 0.1}}}, "has -f D"),
        ("TDSWLOGSIG 0\nTDSWDT 0.01\n", None, "Raise TDSWDT"),
        ("TDSWLOGSIG 0\nTDSWNODE_0001 100\nTDSWNODE_0002 200\n", None, "cover the TOAs"),
        (RED + "TNREDTSPAN -1\n", None, "TNREDTSPAN"),
    ],
)
def test_noise_that_does_not_fit_the_data(toas, lines, given, message):
    with pytest.raises(InputError, match=message):
        analysis(toas, lines, given)


@pytest.mark.parametrize("text", ["1", "-1.0", "2", "nan", "high"])
def test_impossible_correlation(toas, text):
    with pytest.raises(InputError, match=f"TOA 4 .* -pp_dmcorr {text}"):
        analysis(with_correlations(toas, {3: text}))


def test_correlation_needs_dms(tmp_path):
    narrow = simulated_toas(tmp_path, wideband=False, count=8)[1]
    with pytest.raises(InputError, match="needs wideband TOAs"):
        analysis(narrow, "", {"dm_correlation": {}})
    assert any("-pp_dmcorr is unused" in note for note in analysis(with_correlations(narrow, {0: 0.5})).notes)


def test_correlation_from_a_tim_file(tmp_path, wideband):
    lines = wideband[0].read_text().splitlines()
    last = max(k for k, line in enumerate(lines) if "-pp_dm " in line)
    lines[last] += " -pp_dmcorr -0.25"
    (tmp_path / "psr.tim").write_text("\n".join(lines) + "\n")
    spnta = from_files(tmp_path, tmp_path / "psr.tim", "")
    seen = spnta._engine.inspect(spnta.default_params)
    np.testing.assert_allclose(seen.covariance / np.sqrt(seen.time_variance * seen.dm_variance), [0] * 29 + [-0.25])
    assert any(note.startswith("29 TOAs have neither") for note in spnta.notes)


def test_nodes_cannot_be_sampled(toas):
    with pytest.raises(UnsupportedModelError, match="marginalize_gp_noise=True"):
        analysis(toas, "TDSWLOGSIG 0\nTDSWDT 500\n", marginalize_gp_noise=False)


def test_temponest_lines_equal_their_noise_model(tmp_path, wideband):
    band = {"kind": "achromatic", "band": [0, 1000], "harmonics": 4, "free": {"AMP": -13.1, "GAM": 2.5}}
    system = {"kind": "achromatic", "flag": ["-f", "B"], "harmonics": 3, "free": {"AMP": -13.4, "GAM": 1.5}}
    (tmp_path / "noise.json").write_text(json.dumps({"processes": {"LOW": band, "SYS": system}}))
    given = from_files(tmp_path, wideband[0], "", noise_model=tmp_path / "noise.json")
    free = from_files(tmp_path, wideband[0], TEMPONEST, free_noise=True)
    frozen = from_files(tmp_path, wideband[0], TEMPONEST + "TNBandNoise 5000 6000 -13 2 4\n")
    assert list(free.param_names[frozen.ndim :]) == ["TNBAND1_AMP", "TNBAND1_GAM", "TNGROUP1_AMP", "TNGROUP1_GAM"]
    assert free.lnpost(free.default_params) == given.lnpost(given.default_params)
    assert frozen.lnlike(frozen.default_params) == pytest.approx(given.lnlike(given.default_params), abs=1e-9)
    assert any("5000" in note and "selects no TOA" in note for note in frozen.notes)


@pytest.mark.parametrize(
    "line", ["TNBandNoise 0 1000 -13 2", "TNBandNoise 1000 300 -13 2 5", "TNGroupNoise -f B -13 2 0"]
)
def test_malformed_temponest_line(tmp_path, wideband, line):
    with pytest.raises(InputError, match=r"psr\.par.*Write it as TN"):
        from_files(tmp_path, wideband[0], line + "\n")


def test_priors(toas):
    processes = {
        "PLRED": {"spectrum": "free_spectrum"},
        "WIND": {"kind": "solar_wind", "spectrum": "t_process", "harmonics": 2},
    }
    own = {"PLRED_RHO_0002": {"distribution": "Normal", "args": [-7, 1]}}
    spnta = analysis(toas, RED, {"processes": processes, "dm_correlation": {}}, custom_priors=own)
    priors = {name: (prior["distribution"], *prior["args"]) for name, prior in spnta.full_prior_dict().items()}
    assert "TNREDAMP" not in priors and any("TNREDAMP and TNREDGAM are unused" in note for note in spnta.notes)
    assert priors["PLRED_RHO_0001"] == ("Uniform", -10, -4)
    assert priors["PLRED_RHO_0002"] == ("Normal", -7, 1)
    assert priors["WIND_AMP"] == ("Uniform", -12, -4)
    assert priors["WIND_ALPHA_0002"] == ("InverseGamma", 1, 1)
    assert priors["DMCORR3"] == ("Uniform", -1, 1)
    assert np.isfinite(spnta.lnpost_vectorized(spnta.draw_from_prior(200, seed=0))).all()
