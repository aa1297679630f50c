"""Install pyvela into a new environment outside the checkout, and run the example there.

    python .ci/installed.py wheel|git

`wheel` builds the wheel from the source distribution, and borrows this environment's dependencies to save time.
`git` installs the last commit from its URL, and every dependency afresh.
"""

import argparse
import importlib.util
import json
import site
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

CHECKOUT = Path(__file__).resolve().parents[1]
WHERE = """
import contextlib, io, juliapkg
from pyvela._julia.package import package_dir
with contextlib.redirect_stdout(io.StringIO()):
    _, packages = juliapkg.deps.find_requirements()
print(package_dir(), *(package.path for package in packages if package.name == "Vela"), sep="\\n")
"""


def run(*command: str | Path, folder: Path) -> str:
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


def install(source: str, folder: Path) -> Path:
    """Returns the new environment's folder of programs."""
    venv.create(folder / "venv", with_pip=True)
    programs = folder / "venv" / "bin"
    if source == "git":
        run(programs / "pip", "install", "--quiet", f"git+{CHECKOUT.as_uri()}", folder=folder)
        return programs
    run(sys.executable, "-m", "build", "--outdir", folder, CHECKOUT, folder=folder)
    run(programs / "pip", "install", "--quiet", "--no-deps", *folder.glob("*.whl"), folder=folder)
    # The .pth files of a folder that is named in one are not read, so the checkout stays out of reach.
    (packages,) = (folder / "venv").glob("lib/*/site-packages")
    (packages / "dependencies.pth").write_text(site.getsitepackages()[0])
    return programs


def check(programs: Path, folder: Path) -> None:
    package, required = map(Path, run(programs / "python", "-c", WHERE, folder=folder).splitlines())
    if not package.is_relative_to(folder) or required != package:
        sys.exit(f"The installed pyvela uses the Julia package in {package}, and juliapkg that in {required}")
    pint = importlib.util.find_spec("pint")
    files = Path(pint.origin).parent / "data" / "examples" / "J1614-2230_NANOGrav_12yv3.wb"
    options = ["--ephem", "DE440", "--free-noise", "-A", "all", "--seed", "1"]
    print(run(programs / "pyvela", f"{files}.gls.par", f"{files}.tim", *options, folder=folder))
    if not json.loads((folder / "pyvela_results" / "summary.json").read_text())["converged"]:
        sys.exit("The example has not converged")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("source", choices=("wheel", "git"))
    source = parser.parse_args().source
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name).resolve()
        check(install(source, folder), folder)
