"""`auto_noise`: what it offers and finds, its Bayes factors, and the files that repeat it."""

import json
import pickle

import numpy as np
import pytest
from scipy.special import logsumexp
from simulate import BASE, ECLIPTIC, frozen, simulate

from pyvela import PTA, SPNTA
from pyvela._cli import run
from pyvela._noise_search.switches import thresholds
from pyvela.errors import InputError
from pyvela.results import SPNTAResults

PAR = BASE.replace("DM 21.3 1 1e-4", "DM 0") + frozen(ECLIPTIC) + "NE_SW 0\n"
ALL = {"analytic_marginalized_params": "all"}


def with_noise(folder, lines, *, seed=0, noise_model=None, edit=str, **data):
    """A par file without the noise `lines`, and TOAs that have that noise."""
    par, tim = simulate(folder, PAR, **data)
    tim.write_text(edit(tim.read_text()))
    (folder / "true.par").write_text(PAR.replace("NE_SW 0\n", "") + lines)
    truth = SPNTA(folder / "true.par", tim, noise_model=noise_model, **ALL)
    truth.simulate(truth.default_params, seed=seed).save_tim(folder / "noisy.tim")
    return par, folder / "noisy.tim"


def at_one_frequency(text):
    rows = [line.split() for line in text.splitlines()]
    return "\n".join(" ".join([row[0], "1400", *row[2:5]] if len(row) > 5 else row) for row in rows) + "\n"


@pytest.fixture(scope="module")
def wideband(tmp_path_factory):
    """Red noise, and a DM that is white from epoch to epoch."""
    model = {"processes": {"DAY": {"kind": "dm", "spectrum": "white", "frozen": {"RHO": -5.9}}}}
    lines = "TNREDAMP -12.1\nTNREDGAM 3\nTNREDC 10\n"
    return with_noise(tmp_path_factory.mktemp("wide"), lines, noise_model=model, count=40, channels=2, wideband=True)


@pytest.fixture(scope="module", params=["pint", "tempo2"])
def finished(request, wideband, tmp_path_factory):
    folder = tmp_path_factory.mktemp("run") / "out"
    options = ["--auto-noise", "--dialect", request.param, "-A", "all", "--chains", 2, "--seed", 1, "--no-plots"]
    arguments = list(map(str, [*wideband, *options, "-o", folder]))
    assert run.main([*arguments, "-N", "220"]) == run.main([*arguments, "-r", "-N", "300"]) == 0
    return SPNTAResults(folder)


def test_the_terms_of_the_data_are_found(finished):
    terms = finished.summary["noise_terms"]
    assert {name for name, term in terms.items() if term["probability"] > 0.9} == {"red", "white_dm"}
    assert {"dm", "chromatic", "solar_wind", "varying_solar_wind", "white_solar_wind", "dip"} < terms.keys()
    assert terms["white_dm"]["medians"]["WHITEDM_RHO"] == pytest.approx(-5.9, abs=0.2)
    assert finished.fit["ok"]
    prefixes = finished.param_prefixes.tolist()
    assert [prefixes.count(key) for key in ("EFAC", "EQUAD", "ECORR", "DMEFAC", "DMEQUAD", "JITTERCORR")] == [3] * 6
    assert finished.samples[:, finished.param_names == "NE_SW"].min() == 0
    assert "The noise that was found" in (finished.outdir / "report.html").read_text()


def test_the_favoured_files_repeat_the_model_without_the_search(finished, wideband):
    par, model = (finished.outdir / f"J0000+0000.favoured.{end}" for end in ("par", "json"))
    dialect = finished.summary["dialect"]["name"]
    favoured = SPNTA(par, wideband[1], noise_model=model, free_noise=True, dialect=dialect, **ALL)
    searched = SPNTA.load_jlso(finished.outdir / "model.jlso")
    point = searched.default_params
    for name, threshold in thresholds(searched._description).items():
        point[searched.param_names == name] = threshold.value - 1e-3 * abs(threshold.value or 1)
    for name, value in zip(favoured.param_names, favoured.default_params, strict=True):
        point[searched.param_names == name] = value
    assert set(favoured.param_names) < set(searched.param_names)
    assert favoured.lnlike(favoured.default_params) == pytest.approx(searched.lnlike(point), abs=0.01)
    assert favoured.full_prior_dict()["EFAC1"] == searched.full_prior_dict()["EFAC1"]


def test_a_resumed_run_is_the_unbroken_one(finished):
    spnta = pickle.loads(pickle.dumps(SPNTA.load_jlso(finished.outdir / "model.jlso")))
    sampled = spnta.sample("nuts", seed=1, chains=2, nsteps=300)
    assert np.array_equal(sampled.samples_raw, finished.samples_raw)
    assert json.loads(json.dumps(sampled.info["noise_terms"])) == finished.noise_terms


def test_an_array_takes_the_favoured_terms(finished):
    pta = PTA([finished.outdir], harmonics=3, correlations=None)
    own = {name.removeprefix("J0000+0000_") for name in pta.param_names if name.endswith(("AMP", "RHO"))}
    stems = {"red": "TNREDAMP", "dm": "TNDMAMP", "chromatic": "TNCHROMAMP", "varying_solar_wind": "TNSWAMP"}
    assert own == {key for name, key in stems.items() if finished.noise_terms[name]["probability"] >= 0.5}
    assert pta.full_prior_dict()["J0000+0000_TNREDAMP"]["args"] == [-18, -9]
    assert "WHITEDM" in [part.get("name") for part in pta._model.descriptions[0].low_rank]
    assert np.isfinite(pta.lnpost(pta.default_params))


def test_a_dip_is_found(tmp_path):
    dip = "EXPDIPEP_1 55200\nEXPDIPAMP_1 6e-6\nEXPDIPTAU_1 120\nEXPDIPIDX_1 -1\n"
    spnta = SPNTA(*with_noise(tmp_path, dip, count=150, channels=2), auto_noise=True, **ALL)
    values = dict(zip(spnta.param_names, spnta.rescale_samples(spnta.default_params), strict=True))
    first, last = spnta.full_prior_dict()["EXPDIPEP_1"]["args"]
    assert first < 55200 < last < first + 100
    assert values["EXPDIPTAU_1"] == pytest.approx(120, rel=0.4)
    assert "EXPDIPEP_2" not in values


def test_a_process_gets_the_harmonics_that_it_needs(tmp_path):
    files = with_noise(tmp_path, "TNREDAMP -11.5\nTNREDGAM 2\nTNREDC 50\n", count=250, edit=at_one_frequency)
    spnta = SPNTA(*files, auto_noise=True, **ALL)
    assert spnta.model_pint.TNREDC.value == 50
    assert not {"TNDMAMP", "TNCHROMAMP", "WHITEDM_RHO"} & set(spnta.param_names)
    assert any("does not offer dm, chromatic, white_dm" in note for note in spnta.notes)


def in_one_band(text):
    rows = [line.split() for line in text.splitlines()]
    moved = ([row[0], f"{1200 + float(row[1]) / 4:.3f}", *row[2:]] if len(row) > 5 else row for row in rows)
    return "\n".join(map(" ".join, moved)) + "\n"


@pytest.mark.parametrize(("stem", "is_offered"), [("TNDM", False), ("TNCHROM", True)])
def test_one_band_is_offered_scattering_only_if_the_data_ask_for_it(tmp_path, stem, is_offered):
    lines = f"{stem}AMP -11.5\n{stem}GAM 3\n{stem}C 10\n" + "CM 0\nTNCHROMIDX 4\n" * is_offered
    spnta = SPNTA(*with_noise(tmp_path, lines, count=24, channels=4, edit=in_one_band), auto_noise=True, **ALL)
    assert "TNDMAMP" in spnta.param_names
    assert ("TNCHROMAMP" in spnta.param_names) == is_offered
    assert any("lie in one band" in note for note in spnta.notes) != is_offered


def test_the_faster_likelihood_is_used_only_where_it_is_close(tmp_path):
    noise = "TNREDAMP -12\nTNREDGAM 2\nTNREDC 60\nECORR -fe L 1 1\nECORR -fe U 1 1\nEFAC -f A 1.1 1\n"
    model = {"processes": {"DAY": {"kind": "dm", "spectrum": "white", "free": {"RHO": -6}}}}
    par, tim = simulate(tmp_path, PAR + noise, count=250, channels=2)
    spnta = SPNTA(par, tim, noise_model=model, **ALL)
    point, exact = spnta.default_params, spnta.lnlike(spnta.default_params)
    assert spnta._engine.approximate(point, 0.1)
    assert spnta.lnlike(point) == pytest.approx(exact, abs=0.1)
    assert not spnta._engine.approximate(point, 0.0)
    assert spnta.lnlike(point) == exact


def test_the_lines_of_the_par_file_are_kept_and_freed(tmp_path):
    dmx = "DMX_0001 0 1\nDMXR1_0001 53000\nDMXR2_0001 55000\nDMX_0002 0 1\nDMXR1_0002 55000.01\nDMXR2_0002 57000\n"
    files = simulate(tmp_path, PAR + dmx + "EFAC -f A 1.3\nTNEQ -f B -6.5\n", count=30)
    priors = {"TNREDAMP": {"distribution": "Normal", "args": [-14, 1]}}
    spnta = SPNTA(*files, auto_noise=True, custom_priors=priors, **ALL)
    masks = [(p["prefix"], p["mask"][-1]) for p in spnta._description.free if p["mask"]]
    assert sorted(masks) == [*(("EFAC", key) for key in "ABC"), ("EQUAD", "A"), ("EQUAD", "C"), ("TNEQ", "B")]
    assert spnta.model_pint.EFAC1.value == 1.3
    assert any("DMX takes up" in note for note in spnta.notes)
    assert any("red is not optional" in note for note in spnta.notes)
    with pytest.raises(InputError, match="marginalize_gp_noise"):
        SPNTA(*files, marginalize_gp_noise=False, auto_noise=True)


@pytest.mark.slow
@pytest.mark.parametrize("amplitude", [-14.5, -13.1, -12.7])
def test_bayes_factors_equal_those_from_the_whole_prior(tmp_path, amplitude):
    """With so few parameters, each evidence is the mean likelihood of draws from the prior."""
    files = with_noise(tmp_path, f"TNREDAMP {amplitude}\nTNREDGAM 3\nTNREDC 10\n", count=50, edit=at_one_frequency)
    spnta = SPNTA(*files, auto_noise=True, **ALL)
    sampled, draws = spnta.sample("nuts", seed=1, effective_samples=1500), spnta.draw_from_prior(600_000, seed=0)
    lnlikes, switches = spnta.lnlike_vectorized(draws), thresholds(spnta._description)
    for name, term in spnta._description.header["noise_search"]["terms"].items():
        is_on = draws[:, spnta.param_names == term["amplitude"]].ravel() > switches[term["amplitude"]].value
        expected = logsumexp(lnlikes[is_on]) - logsumexp(lnlikes[~is_on])
        found = sampled.info["noise_terms"][name]
        assert not found["is_rough"]
        assert abs(found["ln_bayes_factor"] - expected) < 0.3
    weights, column = np.exp(lnlikes - logsumexp(lnlikes)), spnta.param_names == "EFAC1"
    efacs = sampled.samples_raw[:, column]
    assert abs(efacs.mean() - weights @ draws[:, column].ravel()) < 0.15 * efacs.std()
