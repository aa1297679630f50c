"""A current Julia and its packages, which juliapkg finds or downloads.

juliapkg takes a lock and starts Julia whenever it is asked anything. So it is asked once, and its answer is
recorded. Later starts only read that record, which works from any number of jobs, read-only and offline.
"""

import contextlib
import dataclasses
import importlib.metadata
import json
import os
import shutil
import socket
import ssl
import subprocess
import sys
import time
import tomllib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from pyvela._host.settings import cache_dir, variables_set
from pyvela._julia.package import REQUIREMENTS, digest, is_checkout, package_dir
from pyvela.errors import JuliaError

RETRY_HOURS = 24
"""A failed download can take minutes, so only pyvela-setup tries again sooner."""
_SOCKET_SECONDS = 60


class Unavailable(Exception):
    """There is no current Julia. The message is the cause."""


class NeverSetUp(Unavailable):
    """Nothing shows that the user expects one."""


@dataclasses.dataclass(frozen=True)
class Record:
    """A finished set-up."""

    executable: str
    project: str
    version: str
    requirements: str
    """The digest of what pyvela needs. If that has changed, the set-up is of no use."""
    surroundings: str
    """The digest of what else juliapkg would look at. If that has changed, it is asked again where that can be done."""


@dataclasses.dataclass(frozen=True)
class _Site:
    """A Julia project, and the folder in which one copy of pyvela in one environment keeps its notes on it."""

    project: Path
    notes: Path

    def record(self) -> Record | None:
        try:
            return Record(**json.loads((self.notes / "ready.json").read_bytes()))
        except (OSError, ValueError, TypeError):
            return None

    def usable_record(self) -> Record | None:
        record = self.record()
        return record if record and record.requirements == _requirements() and shutil.which(record.executable) else None

    def recent_failure(self) -> str | None:
        file = self.notes / "failed.txt"
        with contextlib.suppress(OSError):
            if abs(time.time() - file.stat().st_mtime) < RETRY_HOURS * 3600:
                return file.read_text("utf-8")
        return None

    def lists_vela(self) -> bool:
        for name in ("JuliaProject.toml", "Project.toml"):
            with contextlib.suppress(OSError, ValueError):
                return "Vela" in tomllib.loads((self.project / name).read_text("utf-8")).get("deps", {})
        return False

    def write(self, name: str, text: str) -> None:
        (self.notes / "partial").write_text(text, "utf-8")
        (self.notes / "partial").replace(self.notes / name)


def accepted_versions() -> str:
    """Julia shares Python's OpenSSL, and from 1.12 on needs version 3.5 of it."""
    return "1.10.3 to 1.11" if ssl.OPENSSL_VERSION_INFO < (3, 5) else "1.10.3 or later"


def _state() -> dict[str, Any]:
    """juliapkg's settings, which it reads when it is imported."""
    try:
        from juliapkg.state import STATE
    except Exception as error:  # it raises plain Exceptions
        raise JuliaError(f"juliapkg refuses its settings: {error}.") from error
    return STATE


def _sites() -> list[_Site]:
    """juliapkg's project, of which each checkout has its own. If the environment is read-only, one in the cache."""
    key = digest(os.fsencode(os.path.realpath(sys.prefix)), os.fsencode(package_dir()))
    project = Path(_state()["project"])
    notes, cached = project / f"pyvela-{key}", cache_dir() / "environments" / key
    if _state()["project_is_shared"]:  # the user has named it
        return [_Site(project, notes)]
    return [_Site(notes if is_checkout() else project, notes), _Site(cached, cached)]


@contextlib.contextmanager
def _juliapkg_at(site: _Site) -> Iterator[Any]:
    """juliapkg, with that project for its own and with pyvela where it looks for requirements."""
    import juliapkg

    state, settings, path = _state(), dict(_state()), list(sys.path)
    try:
        if site.project != Path(state["project"]):
            with variables_set({"PYTHON_JULIAPKG_PROJECT": str(site.project)}):
                juliapkg.state.reset_state()
        state.update(offline=settings["offline"], resolved=False)
        if not any(os.path.samefile(file, REQUIREMENTS) for file in juliapkg.deps.deps_files()):
            sys.path.insert(0, str(REQUIREMENTS.parents[1]))
        yield juliapkg
    finally:
        state.update(settings)
        sys.path[:] = path


def _requirements() -> str:
    files = (REQUIREMENTS, package_dir() / "Project.toml")
    return digest(importlib.metadata.version("juliacall").encode(), *(file.read_bytes() for file in files))


def _surroundings(site: _Site, executable: str) -> str:
    """Other packages' requirements, the versions in the project, and the Julia that is wanted and that is there."""
    with _juliapkg_at(site) as juliapkg:
        files = [*map(Path, juliapkg.deps.deps_files()), *site.project.glob("*Manifest*.toml")]
    julia = f"{_state()['override_executable']} {int(os.path.getmtime(executable))}"
    return digest(os.fsencode(julia), *sorted(file.read_bytes() for file in files))


def _is_current(site: _Site, record: Record) -> bool:
    try:
        return record.surroundings == _surroundings(site, record.executable)
    except OSError:  # another process is changing the project
        return False


def _loads_vela(executable: str, project: str) -> bool:
    command = [executable, f"--project={project}", "--startup-file=no", "-e", "import Vela"]
    return subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, check=False).returncode == 0


def _resolve(site: _Site, *, online: bool, force: bool) -> Record:
    timeout = socket.getdefaulttimeout()
    socket.setdefaulttimeout(timeout or _SOCKET_SECONDS)  # or a firewall that drops packets would hang the download
    try:
        with _juliapkg_at(site) as juliapkg, contextlib.redirect_stdout(sys.stderr):
            juliapkg.offline(not online)
            juliapkg.rm("Vela")  # release 0.1.0 wrote its path there, which may not be this one
            juliapkg.resolve(force=force)
            found, version = juliapkg.executable(), str(_state()["version"])
    except subprocess.CalledProcessError as error:
        raise Unavailable(f"{Path(error.cmd[0]).name} ended with status {error.returncode}") from error
    except Exception as error:
        raise Unavailable(" ".join(str(error).split()) or type(error).__name__) from error
    finally:
        socket.setdefaulttimeout(timeout)
    executable = os.path.abspath(shutil.which(found) or found)
    if not (site.lists_vela() and _loads_vela(executable, str(site.project))):
        raise Unavailable(f"Julia {version} cannot load Vela from the project {site.project}")
    surroundings = _surroundings(site, executable) if online else "not resolved"
    return Record(executable, str(site.project), version, _requirements(), surroundings)


def _set_up(site: _Site, *, online: bool, asked: bool) -> Record:
    """With the site's lock held, so another job may have just succeeded or failed."""
    record, failure = site.usable_record(), site.recent_failure()
    if record and asked and not _loads_vela(record.executable, record.project):
        record = None
    if record and (not online or _is_current(site, record) or (failure and not asked)):
        return record
    if failure and not asked:
        raise Unavailable(failure)
    # juliapkg does not know of Vela's Project.toml, nor that what it installed has been lost.
    force = online and record is None and any((site.notes / name).exists() for name in ("ready.json", "failed.txt"))
    try:
        found = _resolve(site, online=online, force=force)
    except Unavailable as error:
        if online:
            site.write("failed.txt", f"{error}; it is tried again {RETRY_HOURS} hours after {time.asctime()}")
        if record and _loads_vela(record.executable, record.project):
            print(f"pyvela: juliapkg failed ({error}), so Julia stays as it was set up", file=sys.stderr, flush=True)
            return record
        if online and site.usable_record():  # not if it is only this node that cannot see the set-up
            (site.notes / "ready.json").unlink()
        raise
    site.write("ready.json", json.dumps(dataclasses.asdict(found)))
    (site.notes / "failed.txt").unlink(missing_ok=True)
    return found


def _lock(site: _Site) -> FileLock | None:
    """The site's lock, held; None if the site is read-only."""
    lock = FileLock(site.notes / "lock")
    try:
        site.notes.mkdir(parents=True, exist_ok=True)
        lock.acquire(timeout=5)
    except Timeout:
        print("pyvela: waiting for another process to set up Julia", file=sys.stderr, flush=True)
        lock.acquire()
    except OSError:
        return None
    return lock


def _why_not(sites: list[_Site], ban: str | None) -> Unavailable:
    if ban is None:
        return Unavailable(f"{' and '.join(str(site.project) for site in sites)} cannot be written to")
    if any(site.record() for site in sites):
        return Unavailable(f"pyvela, juliacall or Julia has changed since it was set up, and {ban}")
    if _state()["offline"] or _state()["override_executable"]:
        return Unavailable(f"Vela is not installed in {sites[0].project}, and {ban}")
    return NeverSetUp(f"none is set up in this environment, and {ban}")


def find(ban: str | None, *, asked: bool = False, look_only: bool = False) -> Record:
    """The set-up, made or brought up to date first unless there is a `ban` on downloads, which names its cause."""
    if _state()["offline"]:
        ban = "PYTHON_JULIAPKG_OFFLINE forbids downloads"
    sites, record, online = _sites(), None, ban is None
    for site in sites:
        if record := site.usable_record():
            if look_only or (not asked and (not online or _is_current(site, record))):
                return record
            sites = [site]
            break
    if look_only:
        failures = [failure for site in sites if (failure := site.recent_failure())]
        if online and not failures:
            raise JuliaError("Julia is not set up yet. Run pyvela-setup.")
        raise Unavailable(failures[0]) if online else _why_not(sites, ban)
    for site in sites:
        # With no download, a project that juliapkg or the user filled without pyvela can still be taken on.
        worth_trying = online or record or (site.lists_vela() and not site.record() and not site.recent_failure())
        if worth_trying and (lock := _lock(site)):
            try:
                return _set_up(site, online=online, asked=asked)
            finally:
                lock.release()
    if record:
        return record
    raise _why_not(sites, ban)
