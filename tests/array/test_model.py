"""What `PTA` makes of its pulsars, and what it refuses."""

import pickle

import numpy as np
import pytest
from simulated_array import RED, pulsar, with_residuals

from pyvela import PTA
from pyvela.errors import InputError


def renamed(spnta, name):
    return with_residuals(spnta, spnta.time_residuals(spnta.default_params), name)


def test_the_parameters_are_the_processes_the_events_and_the_common_process(mixed):
    before = [spnta._description.sha256() for spnta in mixed]
    pta = PTA(mixed, 3, gamma=13 / 3, red_noise=2)
    own = {name: {p.split("_", 1)[1] for p in pta.param_names if p.startswith(name)} for name in pta.pulsar_names}
    red, dm = {"TNREDAMP", "TNREDGAM"}, {"TNDMAMP", "TNDMGAM"}
    assert list(own.values()) == [
        red | dm,
        red | dm | {"EXPDIPEP_1", "EXPDIPAMP_1", "EXPDIPTAU_1"},
        red | {"TNCHROMAMP", "TNCHROMGAM", "TNCHROMIDX"},
        red,
    ]
    assert (pta.param_names[-1], pta.ndim, pta.ntmdim) == ("gw_log10_A", 19, 4)
    assert pta.notes == ["J0000+00: The white noise was free, and is fixed at the values of its model."]
    assert [spnta._description.sha256() for spnta in mixed] == before
    draws = pta.draw_from_prior(50, seed=1)
    assert ((pta.prior_bounds[:, 0] <= draws) & (draws <= pta.prior_bounds[:, 1])).all()
    assert np.isfinite(pta.lnpost_vectorized(draws)).all()
    outside = np.append(draws[0, :-1], -10)
    assert np.isfinite(pta.lnlike(outside)) and pta.lnprior(outside) == -np.inf
    assert not pta.lnpost_and_gradient(outside)[1].any()
    assert pta.lnlike(np.append(np.nan, draws[0, 1:])) == -np.inf
    assert pta.lnpost_vectorized(np.empty((0, pta.ndim))).shape == (0,)


def test_a_model_is_the_same_however_it_was_given(mixed, tmp_path):
    """Frozen, with sampled amplitudes, with marginalised timing parameters, cached, or pickled."""
    frozen = RED.format(3).replace(" 1\n", "\n")
    expected = PTA([pulsar(4, RED.format(3)), mixed[3]], 3)
    other = pulsar(4, frozen, options={"marginalize_gp_noise": False, "analytic_marginalized_params": ["F", "DM"]})
    other.save_jlso(tmp_path / "other.jlso")
    found = pickle.loads(pickle.dumps(PTA([tmp_path / "other.jlso", mixed[3]], 3)))
    assert found.param_names.tolist() == expected.param_names.tolist()
    assert found.lnlike(found.default_params) == pytest.approx(expected.lnlike(expected.default_params), abs=1e-7)
    assert PTA([other, mixed[3]], 3, keep_frozen=True).param_names.tolist() == ["gw_log10_A", "gw_gamma"]


def test_a_finished_run_gives_its_medians_as_the_white_noise(mixed, tmp_path):
    spnta = pulsar(4, "EFAC -f A 1 1\n")
    samples = np.tile(spnta.default_params, (20, 1))
    samples[:, spnta.param_names == "EFAC1"] = np.linspace(1.9, 2.1, 20)[:, None]
    spnta.save_results(tmp_path / "run", samples)
    found, expected = (PTA([given, mixed[3]], 3) for given in (tmp_path / "run", pulsar(4, "EFAC -f A 2\n")))
    assert found.lnlike([-14, 4]) == pytest.approx(expected.lnlike([-14, 4]), abs=1e-7)


def test_the_nearest_key_gives_a_prior(mixed):
    def uniform(lower):
        return {"distribution": "Uniform", "args": [lower, -12]}

    keys = {"TNREDAMP": -17, "J0002+00_TNREDAMP": -16, "gw_log10_A": -15, "PX": -20}
    pta = PTA([mixed[0], mixed[2]], 2, custom_priors={key: uniform(lower) for key, lower in keys.items()})
    lower = dict(zip(pta.param_names, pta.prior_bounds[:, 0], strict=True))
    assert [lower["J0000+00_TNREDAMP"], lower["J0002+00_TNREDAMP"], lower["gw_log10_A"]] == [-17, -16, -15]
    assert "The prior of PX in custom_priors is unused" in pta.notes[-1]
    with pytest.raises(InputError, match=r"'gw_log10A' is not a parameter.*gw_log10_A"):
        PTA(mixed, custom_priors={"gw_log10A": uniform(-15)})


def test_pulsars_that_do_not_belong_together_are_refused(mixed):
    with pytest.raises(InputError, match=r"pulsars\[0\] .* and pulsars\[2\] .* both are J0003\+00"):
        PTA([mixed[3], mixed[2], mixed[3]])
    with pytest.raises(InputError, match=r"J0003\+00 and B0001\+00 have one position and one spin"):
        PTA([mixed[3], renamed(mixed[3], "B0001+00")], 2)
    other = renamed(mixed[3], "J0003+00")
    other._description.header["options"]["ephem"] = "DE421"
    with pytest.raises(InputError, match=r"different ephemerides.*DE440 in .*J0002.*DE421 in .*J0003.*--ephem"):
        PTA([mixed[2], other])
    other._description.header["options"] |= {"ephem": "DE440", "clock": "TT(BIPM2019)"}
    with pytest.raises(InputError, match=r"different clock standards.*TT\(TAI\) in .*TT\(BIPM2019\) in"):
        PTA([mixed[2], other])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"harmonics": 0}, "harmonics is 0"),
        ({"harmonics": 2.5}, "harmonics is 2.5"),
        ({"spectrum": "powerlaw"}, "no common spectrum 'powerlaw'"),
        ({"gamma": np.nan}, "gamma is nan"),
        ({"gamma": 3, "spectrum": "free_spectrum"}, "A free spectrum has no index"),
        ({"correlations": "quadrupole"}, "correlations is 'quadrupole'"),
        ({"pulsars": []}, "An array needs pulsars"),
        ({"pulsars": "folder"}, "Give a list"),
        ({"pulsars": [("a.par", "a.tim")]}, r"pulsars\[0\] is \('a.par'"),
        ({"pulsars": ["missing.jlso"]}, "missing.jlso does not exist"),
    ],
)
def test_bad_arguments_are_named(mixed, options, message):
    with pytest.raises(InputError, match=message):
        PTA(**{"pulsars": mixed} | options)
