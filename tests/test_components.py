"""Every timing component against PINT, on data that include barycentred and infinite-frequency TOAs."""

import pytest
from agreement import (
    assert_derivatives_match_differences,
    assert_equal_to_pint,
    assert_plain_numbers_agree,
    with_wide_priors,
)
from simulate import simulate_toas
from timing_cases import BINARIES, CASES, ROTATION


@pytest.mark.parametrize("case", CASES)
def test_component(case):
    wideband = case not in BINARIES | ROTATION
    spnta = with_wide_priors(*simulate_toas(CASES[case], count=30, wideband=wideband, unusual=True))
    assert_equal_to_pint(spnta)
    assert_derivatives_match_differences(spnta)
    assert_plain_numbers_agree(spnta)
