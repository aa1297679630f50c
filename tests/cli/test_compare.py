"""The check against PINT, `pyvela-compare`, and `from_pint`."""

import numpy as np
import pytest
from reference import Reference
from simulate import BASE, EQUATORIAL, simulate, simulate_toas

from pyvela import SPNTA
from pyvela._cli.compare import main
from pyvela._model.translators.registry import TRANSLATORS
from pyvela.errors import CheckError

PAR = BASE + EQUATORIAL + "FD1 1e-7\nDMJUMP -f A 1e-6\n"


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    return [str(path) for path in simulate(tmp_path_factory.mktemp("compare"), PAR, count=20, wideband=True)]


def drop(monkeypatch, component, name):
    """Make a translator leave out its effect, as a faulty one might."""
    monkeypatch.setitem(TRANSLATORS, component, lambda b: b.parameter(name))


@pytest.mark.parametrize(("component", "name", "what"), [("FD", "FD1", "time"), ("DispersionJump", "DMJUMP1", "DM")])
def test_disagreement_is_raised_and_shown(files, monkeypatch, capsys, component, name, what):
    drop(monkeypatch, component, name)
    with pytest.raises(CheckError, match=f"{what}.* differs from PINT's"):
        SPNTA(*files)
    assert SPNTA(*files, check=False).ndim == 9
    assert main([*files, "-q"]) == 1
    assert "DISAGREE" in capsys.readouterr().out


def test_table(files, capsys):
    assert main(files) == 0
    table = np.loadtxt(capsys.readouterr().out.splitlines())
    spnta = SPNTA(*files)
    np.testing.assert_allclose(table[:, 1], spnta.mjds, rtol=0, atol=1e-7)
    expected = Reference(spnta).time_residuals(spnta.default_params) * 1e6
    np.testing.assert_allclose(table[:, 2:4].T, [expected, expected], atol=1e-3)
    np.testing.assert_allclose(table[:, 5], spnta.model_dm(spnta.default_params), rtol=0, atol=1e-9)


def test_missing_file(files, capsys):
    assert main([files[0], "nowhere.tim"]) == 1
    assert "nowhere.tim" in capsys.readouterr().err


def test_from_pint_leaves_its_arguments_alone():
    extra = "RNAMP 0.02\nRNIDX -3\nEFAC -f A 1.1\nJUMP -f Z 0 1\nCORRECT_TROPOSPHERE Y\n"
    model, toas = simulate_toas(PAR.replace("PHOFF 0 1\n", "") + extra, count=20, wideband=True)
    text, columns = model.as_parfile(include_info=False), list(toas.table.colnames)
    spnta = SPNTA.from_pint(model, toas, center_epochs=True, free_noise=True)
    assert {"PHOFF", "EFAC1", "TNREDAMP"} <= set(spnta.param_names)
    assert (model.as_parfile(include_info=False), toas.table.colnames) == (text, columns)
