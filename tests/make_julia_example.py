"""Write julia/Vela/data/example.jlso: simulated wideband data for the Julia tests, docs and precompilation.

Run it from the top of the checkout: python tests/make_julia_example.py
"""

import tempfile
from pathlib import Path

from simulate import BASE, ECLIPTIC, simulate

from pyvela import SPNTA

MODEL = """
DM1 1e-4 1 1e-4
DMEPOCH 55000
NE_SW 4
FD1 1e-5 1 1e-6
BINARY DD
PB 8.5 1 1e-9
A1 12 1 1e-6
ECC 0.2 1 1e-7
T0 55000.3 1 1e-7
OM 70 1 1e-5
OMDOT 0.01 1 1e-6
M2 0.3 1 0.03
SINI 0.97 1 0.01
JUMP -fe L 1e-5 1
DMJUMP -fe L 1e-4 1
DMX_0001 1e-4 1
DMXR1_0001 53600
DMXR2_0001 54000
DMX_0002 -1e-4 1
DMXR1_0002 53900
DMXR2_0002 54300
EFAC -f A 1.1 1
EQUAD -f A 0.3 1
DMEFAC -f A 0.9 1
ECORR -f A 0.2 1
ECORR -f C 0.1 1
TNREDAMP -14.5 1
TNREDGAM 3 1
TNREDC 6
TNREDFLOG 2
TNDMAMP -14.5 1
TNDMGAM 2.5 1
TNDMC 5
"""

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        files = simulate(folder, BASE + ECLIPTIC + MODEL, count=50, channels=3, wideband=True)
        spnta = SPNTA(*files, analytic_marginalized_params=["PHOFF", "F", "JUMP", "DMJUMP", "DMX_"])
        Path("julia/Vela/data/example.jlso").write_bytes(spnta._description.to_bytes())
