"""Where the Julia package `Vela` lies, and which version of it this is."""

import hashlib
from pathlib import Path

_HERE = Path(__file__).resolve().parent
REQUIREMENTS = _HERE.parent / "juliapkg.json"
"""What juliapkg is to install."""


def is_checkout() -> bool:
    return not (_HERE / "packages/Vela").is_dir()


def package_dir() -> Path:
    """The Julia package: beside the Python package in a checkout, or inside the wheel."""
    return _HERE.parents[1] / "julia/Vela" if is_checkout() else _HERE / "packages/Vela"


def digest(*parts: bytes) -> str:
    """A short name that changes with any of the parts."""
    return hashlib.sha256(b"\0".join(parts)).hexdigest()[:16]


def source_digest(package: Path) -> str:
    """Of all that Julia reads of a copy of the package."""
    files = [package / "Project.toml", *sorted(package.glob("src/**/*.jl"))]
    return digest(*(file.name.encode() + file.read_bytes() for file in files if file.is_file()))
