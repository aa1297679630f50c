"""The four benchmark models against PINT and the dense likelihood."""

import numpy as np
import pytest
from reference import Reference, assert_lnlike_differences_match, assert_residuals_match, nearby_points

from pyvela import SPNTA


@pytest.mark.parametrize("name", ["J1923", "J1713", "B1855", "SIM10K"])
@pytest.mark.slow
def test_benchmark_model(shared, name):
    files, clock_dir = shared / "bench" / name, shared / "clock"
    marginalized = ["PHOFF", "F0", "F1", "JUMP", "DMJUMP"]
    spnta = SPNTA(f"{files}.par", f"{files}.tim", analytic_marginalized_params=marginalized, clock_dir=clock_dir)
    reference, points = Reference(spnta, clock_dir), nearby_points(spnta, 2)
    for x in points[:2]:
        assert_residuals_match(spnta, reference, x)
    assert_lnlike_differences_match(spnta, reference, points)
    np.testing.assert_allclose(spnta.lnlike_vectorized(points), [spnta.lnlike(x) for x in points], rtol=1e-10)
