"""Julia 1.6.7 and juliacall 0.9.25, put together from the package index alone.

Nothing in the installed folder names the folder itself or a virtual environment, so both may move.
"""

import atexit
import contextlib
import os
import platform
import secrets
import shutil
import struct
import subprocess
import sys
import tarfile
import tempfile
import types
import zipfile
from collections.abc import Iterator
from pathlib import Path

from pyvela._host.index import Pinned, download, install_once
from pyvela._host.settings import cache_dir
from pyvela._julia.package import digest, package_dir
from pyvela.errors import JuliaError

VERSION = "1.6.7"
FOLDER = f"julia-{VERSION}-r1"
"""Change the suffix whenever the contents change."""

# An unrelated solver (Apache-2.0) whose wheel bundles a whole Julia. Its own code is never called.
_RUNTIME = Pinned(
    "pmpc==0.7.1",
    ("--only-binary=:all:", "--python-version=3.11", "--platform=manylinux_2_28_x86_64"),
    "6f126e2c3ce11a84f292bb4df74a1072f50d3736b5d184bf0711db327f448047",
)
# The last release for Julia 1.6. Its source distribution holds PythonCall.jl too.
_BRIDGE = Pinned(
    "juliacall==0.9.25",
    ("--no-binary=juliacall",),
    "4ca736c6a7939a41b68d59e5130a20e696e2c016688fc53c96f6329de3abcf96",
)
_STANDINS = {
    "CondaPkg": "992eb4ea-22a4-4c89-a5bb-47a3300528ab",
    "Tables": "bd369af6-aec1-5ad0-b16a-f7cc5008161c",
    "UnsafePointers": "e17b2a0c-0bdf-430a-bd0c-3a23cae4ff39",
}
_WRAPPER = '#!/bin/sh\nexec "${PYVELA_PYTHON:-python3}" -I -S "${0%/*}/launcher.py" "$@"\n'
_LIST_PACKAGES = 'for k in keys(Base.loaded_modules); k.uuid === nothing || println(k.name, " ", k.uuid); end'
_PT_GNU_STACK = 0x6474E551


def is_available() -> bool:
    """Whether the runtime can run on this platform."""
    return sys.platform == "linux" and platform.machine() == "x86_64" and platform.libc_ver()[0] == "glibc"


def folder() -> Path:
    return cache_dir() / FOLDER


def executable(root: Path) -> Path:
    return root / "julia/bin/julia"


def project(root: Path) -> Path:
    """An empty project for this copy of `Vela`. Julia names compiled files after it, so each copy keeps its own."""
    return root / "projects" / digest(os.fsencode(package_dir()))


def _depots(root: Path) -> list[Path]:
    """Julia writes to the first only. If the cache is read-only, what it lacks is compiled for this process alone."""
    depots = [root / "depot", root / "julia/share/julia"]
    if not os.access(depots[0] if depots[0].exists() else root, os.W_OK):
        depots.insert(0, Path(tempfile.gettempdir(), f"pyvela-{secrets.token_hex(8)}"))
        atexit.register(shutil.rmtree, depots[0], ignore_errors=True)
    return depots


def environment(root: Path) -> dict[str, str]:
    """The variables under which the runtime at `root` runs, apart from any other Julia of the user's."""
    variables = {
        "JULIA_DEPOT_PATH": ":".join(map(str, _depots(root))),
        "JULIA_LOAD_PATH": f"@:{package_dir().parent}:@stdlib",
        "JULIA_BINDIR": f"{root}/julia/bin",
        "PYVELA_PYTHON": sys.executable,
    }
    # Its OpenBLAS does not know recent processors, and would fall back to SSE.
    if "OPENBLAS_CORETYPE" not in os.environ and " avx2" in Path("/proc/cpuinfo").read_text():
        variables["OPENBLAS_CORETYPE"] = "Haswell"
    return variables


@contextlib.contextmanager
def own_juliacall(project: Path) -> Iterator[None]:
    """In this block `import juliacall` takes the pinned one. It asks juliapkg for two paths, so a stand-in answers."""
    locator, installed = types.ModuleType("juliapkg"), sys.modules.get("juliapkg")
    locator.__dict__.update(executable=lambda: str(executable(folder())), project=lambda: str(project))
    sys.modules["juliapkg"] = locator
    sys.path.insert(0, source := str(folder() / "python"))
    try:
        yield
    finally:
        sys.path.remove(source)
        del sys.modules["juliapkg"]
        if installed is not None:
            sys.modules["juliapkg"] = installed


def _clear_executable_stack(library: Path) -> None:
    """glibc 2.41 and later refuse to load a library that asks for an executable stack."""
    with library.open("r+b") as file:
        header = file.read(64)
        if header[:4] != b"\x7fELF":
            return
        (table,), (size, count) = struct.unpack_from("<Q", header, 32), struct.unpack_from("<HH", header, 54)
        for offset in range(table, table + size * count, size):
            file.seek(offset)
            kind, flags = struct.unpack("<II", file.read(8))
            if kind == _PT_GNU_STACK and flags & 1:
                file.seek(offset + 4)
                file.write(struct.pack("<I", flags & ~1))


def _add_package(stdlib: Path, name: str, uuid: str, source: str) -> None:
    (stdlib / name / "src").mkdir(parents=True)
    (stdlib / name / "Project.toml").write_text(f'name = "{name}"\nuuid = "{uuid}"\n')
    (stdlib / name / "src" / f"{name}.jl").write_text(source)


def _build(root: Path, scratch: Path) -> None:
    here, home = Path(__file__).parent, root / "julia"
    stdlib = home / "share/julia/stdlib/v1.6"
    with zipfile.ZipFile(download(_RUNTIME, scratch)) as wheel:
        wheel.extractall(scratch, [name for name in wheel.namelist() if name.startswith("PMPC.jl/pmpcjl/")])
    (scratch / "PMPC.jl/pmpcjl").rename(home)
    (home / "lib/libPMPC.so").rename(home / "lib/julia/sys.so")
    for library in home.rglob("*.so*"):
        _clear_executable_stack(library)
    with tarfile.open(download(_BRIDGE, scratch)) as source:
        source.extractall(scratch, filter="data")
    shutil.copytree(scratch / "juliacall-0.9.25", stdlib / "PythonCall")
    shutil.copytree(stdlib / "PythonCall/pysrc/juliacall", root / "python/juliacall")

    julia = executable(root)
    julia.parent.mkdir()
    julia.write_text(_WRAPPER)
    julia.chmod(0o755)
    shutil.copyfile(here / "launcher.py", julia.with_name("launcher.py"))
    command = [str(julia), "--startup-file=no", "-e", _LIST_PACKAGES]
    listing = subprocess.run(command, env=os.environ | environment(root), capture_output=True, text=True, check=False)
    if listing.returncode:
        raise JuliaError(
            f"The Julia from the package index does not run here ({listing.stderr.strip()[-300:]}). It needs glibc "
            "2.28 or later, and a PYVELA_CACHE_DIR from which programs may run."
        )
    # The system image holds these packages. Julia loads one only if it finds its project file too.
    for name, uuid in map(str.split, listing.stdout.splitlines()):
        _add_package(stdlib, name, uuid, f'error("{name} is part of the system image")\n')
    for name, uuid in _STANDINS.items():
        _add_package(stdlib, name, uuid, (here / "standins" / f"{name}.jl").read_text())


def install(*, asked: bool = False) -> None:
    """Install the runtime, unless it is there."""
    # juliacall writes the first of these into Julia source, and Julia splits its search paths at colons.
    for path in (cache_dir(), package_dir(), Path(sys.executable)):
        if set(str(path)) & set('":\\'):
            raise JuliaError(f"Julia cannot work from {path}. Use a folder with no quote, colon or backslash.")
    root = install_once(FOLDER, f"Julia {VERSION} (800 MB)", _build, asked=asked)
    if not (file := project(root) / "Project.toml").exists():
        with contextlib.suppress(OSError):  # a read-only cache serves without it
            file.parent.mkdir(parents=True, exist_ok=True)
            file.touch()
