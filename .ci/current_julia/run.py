"""Run a command with pyvela on a current Julia, by the standard route, where Julia's servers cannot be reached.

    python .ci/current_julia/run.py JULIA COMMAND ...

Julia, Pkg, juliapkg, juliacall and PythonCall are the real ones. The other registered packages are the files in
`standins/`, of which SpecialFunctions needs R's mathematical library (Debian's r-mathlib). All goes into `build/`.
"""

import argparse
import importlib.metadata
import os
import shutil
import ssl
import subprocess
import sys
import tarfile
import tempfile
import tomllib
from pathlib import Path

HERE = Path(__file__).resolve().parent
CHECKOUT = HERE.parents[1]
OPENSSL_UUID = "458c3c95-2e84-50aa-8efc-19380b2a3a95"


def read_project(package: Path) -> dict:
    return tomllib.loads((package / "Project.toml").read_text())


def fetch_pythoncall(scratch: Path) -> Path:
    """It is in juliacall's source distribution."""
    version = importlib.metadata.version("juliacall")
    pip = [sys.executable, "-m", "pip", "download", "--quiet", "--no-deps", "--no-binary=juliacall", "-d", scratch]
    subprocess.run([*pip, f"juliacall=={version}"], check=True)
    with tarfile.open(scratch / f"juliacall-{version}.tar.gz") as source:
        source.extractall(scratch, filter="data")
    return scratch / f"juliacall-{version}"


def make_standins(scratch: Path, users: list[Path]) -> list[Path]:
    """A package of each file, in the newest version that its users name."""
    wanted = {"OpenSSL_jll": (OPENSSL_UUID, "{}.{}".format(*ssl.OPENSSL_VERSION_INFO))}
    for project in map(read_project, users):
        for name, uuid in (project["deps"] | project["extras"]).items():
            wanted[name] = uuid, project["compat"][name].split(", ")[-1]
    packages = []
    for file in [*HERE.glob("standins/*.jl"), *CHECKOUT.glob("pyvela/_julia/standins/*.jl")]:
        (uuid, version), package = wanted[file.stem], scratch / file.stem
        (package / "src").mkdir(parents=True)
        shutil.copy(file, package / "src")
        version += ".0" * (2 - version.count("."))
        (package / "Project.toml").write_text(f'name = "{file.stem}"\nuuid = "{uuid}"\nversion = "{version}"\n')
        packages.append(package)
    return packages


def set_up(julia: str) -> dict[str, str]:
    """Returns the variables under which pyvela takes that Julia. The environment's own choice is left as it was."""
    version = subprocess.run([julia, "--version"], check=True, stdout=subprocess.PIPE, text=True).stdout.split()[-1]
    folder = CHECKOUT / "build" / f"julia-{version}"
    variables = os.environ | {
        "JULIA_DEPOT_PATH": f"{folder / 'depot'}:",
        "JULIA_PKG_OFFLINE": "true",
        "JULIA_PKG_SERVER": "",
        "PYTHON_JULIAPKG_EXE": julia,
        "PYTHON_JULIAPKG_PROJECT": str(folder / "project"),
        "PYVELA_JULIA": "standard",
    }
    if not (folder / "depot/registries/Local/Registry.toml").exists():
        with tempfile.TemporaryDirectory() as name:
            bridge = fetch_pythoncall(Path(name))
            packages = [bridge, *make_standins(Path(name), [bridge, CHECKOUT / "julia/Vela"])]
            subprocess.run([julia, "--startup-file=no", HERE / "registry.jl", *packages], env=variables, check=True)
    # juliapkg must be let resolve. It is given its Julia, and Pkg is offline, so neither has anything to download.
    setup = Path(sys.executable).with_name("pyvela-setup")
    subprocess.run([setup], env=variables | {"PYVELA_OFFLINE": ""}, stdout=sys.stderr, check=True)
    return variables | {"PYVELA_OFFLINE": "1"}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("julia", help="the executable")
    parser.add_argument("command", nargs=argparse.REMAINDER)
    args = parser.parse_args()
    if not (executable := shutil.which(args.julia)) or not args.command:
        parser.error("name a Julia that exists, and a command")
    sys.exit(subprocess.run(args.command, env=set_up(os.path.abspath(executable)), check=False).returncode)
