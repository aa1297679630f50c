import pytest
from simulated_array import DIP, DM, RED, pulsar

WHITE = "EFAC -f A 1.2 1\nEQUAD -f B 0.4\nECORR -f C 0.6 1\nJUMP -f A 0 1\n"
CHROMATIC = "TNCHROMAMP -14 1\nTNCHROMGAM 2 1\nTNCHROMC 3\nTNCHROMIDX 4 1 0.01\n"


@pytest.fixture(scope="package")
def mixed():
    """Narrowband with ECORR; wideband with a dip; with a free chromatic index; and with no process of its own."""
    return [
        pulsar(0, WHITE + RED.format(5) + DM.format(4), count=25, channels=2),
        pulsar(1, DM.format(3) + DIP + "DMJUMP -f A 0 1\n", wideband=True),
        pulsar(2, RED.format(3) + CHROMATIC),
        pulsar(3),
    ]
