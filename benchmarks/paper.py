"""Set an output folder for PSR J1923+2515 beside the paper's table."""

import argparse

import numpy as np

from pyvela.results import SPNTAResults

TABLE = {
    "ELONG": (297.98094796, 1e-8),
    "ELAT": (46.69619879, 2e-8),
    "PMELONG": (-9.74, 0.02),
    "PMELAT": (-12.51, 0.03),
    "PX": (0.5, 0.2),
    "DM": (18.8558, 3e-4),
    "DM1": (1e-4, 4e-5),
    "TNDMAMP": (-13.7, 0.2),
    "TNDMGAM": (2.7, 0.8),
}
"""Each median and its 1σ, as the paper prints them."""
RED_NOISE_LIMIT = -13.7

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("outdir")
    results = SPNTAResults(parser.parse_args().outdir)
    samples = dict(zip(results.param_names, results.samples.T, strict=True))
    print("| parameter | paper | pyvela | difference, in the paper's σ |\n|---|---|---|---|")
    for name, (value, sigma) in TABLE.items():
        low, median, high = np.quantile(samples[name], [0.1587, 0.5, 0.8413])
        digits = 1 - int(np.floor(np.log10(sigma)))
        print(
            f"| {name} | {value:.{digits - 1}f} ± {sigma:.{digits - 1}f} "
            f"| {median:.{digits}f} ± {(high - low) / 2:.{digits}f} | {(median - value) / sigma:+.1f} |"
        )
    print(f"| TNREDAMP, 95.45% limit | {RED_NOISE_LIMIT} | {np.quantile(samples['TNREDAMP'], 0.9545):.2f} | |")
