"""PINT's white noise, ECORR and power-law processes against the dense likelihood."""

import numpy as np
import pytest
from agreement import with_wide_priors
from reference import Reference, dense_lnlike
from scipy.stats import norm
from simulate import simulate_toas
from timing_cases import DMX, free, par

WHITE = "EFAC -f A 1.2 1\nEFAC -fe L 0.9 1\nEQUAD -f B 0.7 1\nEQUAD -fe U 0.4 1\n"
ECORR = "ECORR -f A 1.5 1\nECORR -f B 0.6 1\n"
RED = free(TNREDAMP=-13.2, TNREDGAM=3.1) + "TNREDC 8\n"
DM = free(TNDMAMP=-13.4, TNDMGAM=2.2) + "TNDMC 6\n"
CHROMATIC = free(TNCHROMAMP=-13.9, TNCHROMGAM=2.5) + "TNCHROMC 5\nTNCHROMIDX 4.4\n"
NOISE = {
    "ECORR alone": WHITE + ECORR,
    "overlapping ECORRs": ECORR + "ECORR -fe U 0.8 1\nECORR MJD 54000 55000 1.1 1",
    "ECORR inside Woodbury": WHITE + ECORR + RED + DM + CHROMATIC,
    "log-spaced harmonics": RED + DM + "TNREDFLOG 3\nTNREDFLOG_FACTOR 1.7\nTNDMFLOG 2\nTNDMFLOG_FACTOR 3",
    "spans": RED + DM + CHROMATIC + "TNREDTSPAN 14.5\nTNDMTSPAN 5\nTNCHROMTSPAN 20",
    "DMX beside a DM process": DMX + DM,
}


def data(lines, wideband):
    lines += "\nDMEFAC -f A 1.3 1\nDMEQUAD -f B 2e-4 1\nDMEQUAD -fe L 1e-4 1" * wideband
    # PINT's wideband basis for a DM process is NaN at infinite frequency.
    return simulate_toas(par(lines), count=24, channels=3, wideband=wideband, unusual=not wideband)


@pytest.mark.parametrize("wideband", [False, True], ids=["narrowband", "wideband"])
@pytest.mark.parametrize("case", NOISE)
def test_likelihood_with_each_noise_parameter_moved(case, wideband):
    model, toas = data(NOISE[case], wideband)
    spnta = with_wide_priors(model, toas[np.random.default_rng(1).permutation(len(toas))])
    reference, x = Reference(spnta), spnta.default_params
    noise = [name.startswith(("E", "TN", "DME")) for name in spnta.param_names]
    for point in [x, *(x + np.diag(0.05 * x))[noise]]:
        assert spnta.lnlike(point) == pytest.approx(reference.lnlike(point), abs=1e-3)
    assert spnta.has_ecorr_noise == ("ECORR" in case)
    assert np.isfinite(spnta.lnpost_and_gradient(x)[1]).all()


def test_rnamp_is_converted_as_in_pint():
    model, toas = data("RNAMP 0.017 1\nRNIDX -4.91 1\nTNREDC 10", False)
    spnta = with_wide_priors(model, toas)
    values = dict(zip(spnta.param_names, spnta.rescale_samples(spnta.default_params), strict=True))
    assert values["TNREDAMP"] == pytest.approx(-14.23, abs=0.005)
    assert values["TNREDGAM"] == 4.91
    weights = [m.components["PLRedNoise"].get_noise_weights(toas) for m in (model, spnta.model_pint)]
    np.testing.assert_allclose(*weights, rtol=1e-10)
    assert spnta.lnlike(spnta.default_params) == pytest.approx(Reference(spnta).lnlike(spnta.default_params), abs=1e-3)


@pytest.mark.parametrize("wideband", [False, True], ids=["narrowband", "wideband"])
def test_sampled_amplitudes_integrate_to_the_marginal_likelihood(wideband):
    """The posterior is Gaussian in the amplitudes, so Laplace's integral is exact."""
    model, toas = data(ECORR + RED + DM + CHROMATIC + "TNREDFLOG 2\nTNREDFLOG_FACTOR 2", wideband)
    marginal, sampled = (with_wide_priors(model, toas, marginalize_gp_noise=choice) for choice in (True, False))
    x, chosen = sampled.default_params, np.array([name.startswith("PL") for name in sampled.param_names])
    assert chosen.sum() == 2 * (10 + 6 + 5)
    assert sampled.full_prior_dict()["PLREDSIN_0001"]["args"] == [0, 1]

    slopes = sampled.lnpost_and_gradient_vectorized(np.vstack([x, x + np.eye(sampled.ndim)[chosen]]))[1][:, chosen]
    precision = slopes[0] - slopes[1:]
    x[chosen] = np.linalg.solve(precision, slopes[0])
    volume = (chosen.sum() * np.log(2 * np.pi) - np.linalg.slogdet(precision)[1]) / 2
    integral = sampled.lnlike(x) + norm.logpdf(x[chosen]).sum() + volume

    assert integral == pytest.approx(marginal.lnlike(marginal.default_params), abs=1e-3)
    system = Reference(marginal).system(marginal.default_params)
    assert integral == pytest.approx(dense_lnlike(*system, np.empty((len(system[0]), 0))), abs=1e-3)
