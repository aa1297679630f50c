"""A model that is linear in every parameter, with Gaussian priors, so its posterior and evidence have closed forms."""

from typing import NamedTuple

import numpy as np
from reference import Reference
from scipy import stats
from simulate import simulate

from pyvela import SPNTA

PAR = """
PSR J0000+0000
EPHEM DE440
CLK TT(TAI)
UNITS TDB
RAJ 07:40:45.79
DECJ 36:20:33.5
F0 245.4261196898081
F1 -5.38e-16 1
PEPOCH 55000
DM 21.3 1
FD1 1e-5 1
JUMP -f B 2e-6 1
TZRMJD 55000.123
TZRSITE gmrt
TZRFRQ 1400
PHOFF 0 1
"""
PRIORS = {
    "F1": (-5.38e-16, 1e-18),
    "DM": (21.3, 1e-4),
    "FD1": (1.05e-5, 1e-6),
    "JUMP1": (2e-6, 3e-7),
    "PHOFF": (0.0, 1e-2),
}
"""Each mean and standard deviation. The samplers draw F1 and PHOFF, whose priors are wide, and move the others."""


class Solved(NamedTuple):
    spnta: SPNTA
    mean: np.ndarray
    covariance: np.ndarray
    log_evidence: float

    def standardized(self, points):
        """Standard normal and uncorrelated, if the points follow the posterior."""
        scales = np.sqrt(np.diag(self.covariance))
        root = np.linalg.cholesky(self.covariance / np.outer(scales, scales))
        return np.linalg.solve(root, ((points.reshape(-1, len(scales)) - self.mean) / scales).T).T


def solve(folder):
    priors = {name: {"distribution": "Normal", "args": list(args)} for name, args in PRIORS.items()}
    spnta = SPNTA(*simulate(folder, PAR, count=40), custom_priors=priors)
    centre, widths = np.array([PRIORS[name] for name in spnta.param_names]).T * spnta.scale_factors
    reference = Reference(spnta)
    residuals, sigma, _ = reference.system(centre)
    # The columns are PINT's, for parameters in units of their prior widths.
    design = np.transpose([residuals - reference.time_residuals(centre + step) for step in np.diag(widths)])
    whitened, data = design / sigma[:, None], residuals / sigma
    covariance = np.linalg.inv(whitened.T @ whitened + np.eye(len(widths)))
    evidence = stats.multivariate_normal(cov=np.eye(len(data)) + whitened @ whitened.T).logpdf(data)
    mean = centre + widths * (covariance @ whitened.T @ data)
    return Solved(spnta, mean, covariance * np.outer(widths, widths), evidence - np.log(sigma).sum())
