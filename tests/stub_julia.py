"""A `julia` that only answers juliapkg and juliacall, and notes what it was asked."""

from pathlib import Path

_SCRIPT = """#!/bin/sh
here=${0%/*}
for argument; do case $argument in --project=*) project=${argument#--project=};; esac; done
case $argument in
--version) echo "version" >> "$here/calls"; echo "julia version 1.11.7";;
*dlpath*) echo "locate $project" >> "$here/calls"; printf '%s\\0%s' "$here/libjulia.so" "$here";;
*Pkg.develop*)
    echo "install $project" >> "$here/calls"
    [ -e "$here/offline" ] && exit 1
    echo "$argument" > "$project/Manifest.toml";;
"import Vela") echo "import $project" >> "$here/calls"; [ -e "$project/Manifest.toml" ];;
*) exit 2;;
esac
"""


class StubJulia:
    def __init__(self, folder: Path):
        folder.mkdir(parents=True)
        self.folder, self.executable = folder, folder / "julia"
        self.executable.write_text(_SCRIPT)
        self.executable.chmod(0o755)
        self.forget()

    def forget(self):
        (self.folder / "calls").write_text("")

    def calls(self, kind=""):
        return [line for line in (self.folder / "calls").read_text().splitlines() if line.startswith(kind)]

    def reach_servers(self, reachable):
        (self.folder / "offline").unlink(missing_ok=True) if reachable else (self.folder / "offline").touch()


def snapshot(*folders):
    """Changes with any write below the folders, even of a file that is removed again."""
    return {path: path.stat().st_mtime_ns for folder in folders for path in [folder, *folder.rglob("*")]}
