"""In the wheel the Julia package lies inside the Python one, so `juliapkg.json` needs another path to it."""

import json
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.hooks.plugin.interface import BuildHookInterface

REQUIREMENTS, PACKAGE = "pyvela/juliapkg.json", "_julia/packages/Vela"


class JuliaPackageHook(BuildHookInterface):
    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":  # which uses the checkout's own files
            return
        requirements = json.loads(Path(self.root, REQUIREMENTS).read_text())
        requirements["packages"]["Vela"]["path"] = PACKAGE
        self.scratch = tempfile.TemporaryDirectory()
        file = Path(self.scratch.name, "juliapkg.json")
        file.write_text(json.dumps(requirements, indent=2))
        build_data["force_include"] |= {
            str(file): REQUIREMENTS,
            str(Path(self.root, "julia/Vela")): f"pyvela/{PACKAGE}",
        }
