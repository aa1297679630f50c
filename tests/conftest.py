import os
import signal
from pathlib import Path

import pytest

os.environ["PYVELA_OFFLINE"] = "1"
os.environ.pop("PYVELA_CLOCK_DIR", None)
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # the test processes fill the cores already
os.environ.setdefault("MPLBACKEND", "Agg")
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with Ctrl-C ignored


@pytest.fixture(scope="session")
def shared():
    """The folder of real data beside the checkout, which is not part of the repository."""
    folder = Path(__file__).resolve().parents[2] / "shared" / "data"
    if not folder.is_dir():
        reason = f"the real data sets are not in {folder}"
        if os.environ.get("PYVELA_REQUIRE_SHARED"):
            pytest.fail(reason)
        pytest.skip(reason)
    return folder


@pytest.fixture(scope="session")
def slow_pulsar(tmp_path_factory):
    from tempo2_formulas import SlowPulsar

    return SlowPulsar(tmp_path_factory.mktemp("slow_pulsar"))
