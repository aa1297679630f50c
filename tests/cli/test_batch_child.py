"""The process of one pulsar in a batch."""

import os
import subprocess
import sys
from pathlib import Path

WITHOUT_SIGNALS = """
import os, signal, sys, time
from pyvela._cli import batch_child
from pyvela._host.signals import Terminated

def run(args):
    try:
        print("running", flush=True)
        for _ in range(6000):
            time.sleep(0.01)
    except Terminated:
        return 143

batch_child.run, os.kill, signal.raise_signal = run, None, None
sys.exit(batch_child.main(['{"outdir": ""}']))
"""


def test_it_stops_when_its_worker_dies_with_no_signal_of_the_system():
    """On Windows `os.kill` ends a process at once, and on macOS Julia would hear of the signal too."""
    variables = os.environ | {"PYTHONPATH": str(Path(__file__).resolve().parents[2])}
    command = [sys.executable, "-c", WITHOUT_SIGNALS]
    with subprocess.Popen(command, env=variables, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as child:
        assert child.stdout.readline().strip() == b"running"
        child.stdin.close()
        assert child.wait() == 143
