"""The process that reads pulsars for an array."""

import subprocess
import sys

SCRIPT = """
import sys, time, types
from pyvela._cli.pta_child import main

def prepare_share(*_):
    for _ in range(6000):
        time.sleep(0.01)

sys.modules["pyvela._workflow.array.prepare"] = types.SimpleNamespace(prepare_share=prepare_share)
sys.exit(main(['{"options": {}, "jobs": []}']))
"""


def test_a_reader_of_pulsars_stops_once_its_worker_has_gone():
    done = subprocess.run([sys.executable, "-c", SCRIPT], stdin=subprocess.DEVNULL, capture_output=True, text=True)
    assert (done.returncode, done.stderr.strip()) == (130, "interrupted")
