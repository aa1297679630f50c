"""An unfinished run on real data, as the first release wrote it."""

import shutil

import numpy as np
import pytest

from pyvela import SPNTA
from pyvela._cli import run
from pyvela.results import SPNTAResults


@pytest.mark.slow
def test_it_opens_and_resumes(shared, tmp_path):
    folder = shutil.copytree(shared / "stored" / "v1", tmp_path / "run", copy_function=shutil.copyfile)
    folder.chmod(0o755)
    stored = SPNTAResults(folder).chain
    chain, lnposts = stored.get_chain(), stored.get_log_prob()
    spnta = SPNTA.load_jlso(folder / "model.jlso", folder / "J1923.par", folder / "J1923.tim")
    np.testing.assert_allclose(spnta.lnpost_vectorized(chain[-1]), lnposts[-1], rtol=0, atol=1e-6)
    files = [str(folder / "J1923.par"), str(folder / "J1923.tim")]
    assert run.main([*files, "-o", str(folder), "-r", "-N", str(len(chain) + 20), "--no-plots"]) == 0
    resumed = SPNTAResults(folder).chain.get_chain()
    assert len(resumed) == len(chain) + 20
    assert np.array_equal(resumed[: len(chain)], chain)
    assert (folder / "report.html").is_file()
