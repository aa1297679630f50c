"""The system image of the pinned Julia: `Vela` and PythonCall as native code, so that a run compiles nothing.

It is an aid and never a need. Its name holds all that it depends on, so a stale one is simply not found. A current
Julia needs none, as it keeps the native code of the same workload (`precompile.jl`) by itself.
"""

import contextlib
import ctypes
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock, Timeout

from pyvela._host.settings import is_set, variables_set
from pyvela._julia import coexist, pinned
from pyvela._julia.options import juliacall_option, juliacall_options
from pyvela._julia.package import digest, package_dir, source_digest
from pyvela._julia.runtime import Runtime
from pyvela.errors import JuliaError

_RECIPE = Path(__file__).with_name("image.jl")
_REHEARSAL = "import pyvela; pyvela.Vela.workload()"
_TRIAL = """using Vela
model, toas = load_pulsar_data(Vela.example_file())
exit(isfinite(calc_lnpost(model, toas, get_default_params(model))) ? 0 : 1)
"""
# Julia starts the modules of an image before juliacall has said where Python is, so these wait (see image.jl).
_START_PYTHON_CALL = """global __PythonCall_libptr = Ptr{{Cvoid}}(UInt({}))
let P = Base.require(Main, :PythonCall)
    P.C.__init__(); P.GC.__init__(); P.Core.__init__(); P.Convert.__init__(); P.Wrap.__init__()
    P.JlWrap.Cjl.__init__(); P.JlWrap.__init__(); P.Compat.__init__()
end
"""
_LINKERS = ("cc", "gcc", "clang", "ld")
_ROOM_NEEDED = 800_000_000
_CODE_OPTIONS = ("SYSIMAGE", "CHECK_BOUNDS", "COMPILE", "INLINE", "OPTIMIZE", "MIN_OPTLEVEL")


class NotBuilt(Exception):
    """The message is the cause."""


def _processor() -> str:
    """The image has code for one kind of processor, and the nodes of a cluster may differ."""
    first = Path("/proc/cpuinfo").read_bytes().split(b"\n\n")[0]
    return digest(*re.findall(rb"^(?:vendor_id|cpu family|model|flags)\s*:.*", first, re.MULTILINE))


def _stem() -> str:
    source = digest(pinned.FOLDER.encode(), _RECIPE.read_bytes(), source_digest(package_dir()).encode())
    return f"{_processor()}-{source}"


def _folder() -> Path:
    """Each copy of `Vela` has its own, as an image holds the path of its source."""
    return pinned.project(pinned.folder()) / "images"


def unwanted() -> str | None:
    """The variable that keeps an image from being used, if there is one."""
    return "PYVELA_NO_IMAGE" if is_set("PYVELA_NO_IMAGE") else next(iter(juliacall_options(*_CODE_OPTIONS)), None)


def find() -> Path | None:
    """The image of this source for this processor. Its name ends in its size, so a truncated copy is passed over."""
    try:
        if not unwanted() and _folder().is_dir():
            return next(f for f in _folder().glob(f"{_stem()}-*.so") if f.stem.endswith(f"-{f.stat().st_size}"))
    except (OSError, StopIteration):
        pass
    return None


def _start_python_call(library: ctypes.PyDLL) -> None:
    evaluate = ctypes.PYFUNCTYPE(ctypes.c_void_p, ctypes.c_char_p)(("jl_eval_string", library))
    if not evaluate(_START_PYTHON_CALL.format(ctypes.pythonapi._handle).encode()):
        raise JuliaError("PythonCall does not start from the system image. Set PYVELA_NO_IMAGE=1")


@contextlib.contextmanager
def start_from(file: Path) -> Iterator[None]:
    """In this block `import juliacall` starts Julia from the image."""
    variables = {"PYTHON_JULIACALL_SYSIMAGE": str(file), "JULIA_PYTHONCALL_EXE": sys.executable}
    with variables_set(variables), coexist.once_julia_runs(_start_python_call):
        yield


def suggest() -> None:
    if not unwanted() and sys.stderr is not None and sys.stderr.isatty():
        print("pyvela: Julia has to compile for a while. Run pyvela-setup once to spare it that.", file=sys.stderr)


def check_users(runtime: Runtime) -> None:
    """The image of another Julia would end this process, so the user's own is tried in another one first."""
    file = juliacall_option("SYSIMAGE")
    if file and runtime.route == "pinned" and runtime.run(f"--sysimage={file}", "-e", "").returncode:
        raise JuliaError(f"The pinned Julia cannot start from {file}. Unset PYTHON_JULIACALL_SYSIMAGE.")


def _run(step: str, command: list[str | Path], environment: dict[str, str]) -> None:
    done = subprocess.run(
        command, env=environment, stdin=subprocess.DEVNULL, capture_output=True, errors="replace", check=False
    )
    if done.returncode:
        cause = "it was killed, perhaps for want of 3 GB of memory" if done.returncode == -9 else done.stderr[-1500:]
        raise NotBuilt(f"{step} failed: {cause.strip()}")


def _compile(runtime: Runtime, linker: str, scratch: Path) -> Path:
    """List what the workload compiles in a process like the user's, compile that into an object file, and link it."""
    statements, archive, library = scratch / "statements.jl", scratch / "image.a", scratch / "image.so"
    julia, libraries = os.environ | runtime.environment, pinned.folder() / "julia/lib"
    rehearsal = {
        "PYTHONPATH": os.pathsep.join(sys.path),
        "PYVELA_JULIA": "pinned",
        "PYVELA_THREADS": "2",
        "PYTHON_JULIACALL_OPTIMIZE": "1",
        "PYTHON_JULIACALL_TRACE_COMPILE": str(statements),
    }
    _run("the workload", [sys.executable, "-P", "-c", _REHEARSAL], os.environ | rehearsal)
    command: list[str | Path] = [runtime.executable, f"--project={runtime.project}", "--startup-file=no"]
    output = [f"--sysimage={libraries}/julia/sys.so", "--cpu-target=native", "-g0", f"--output-o={archive}"]
    _run("compiling", [*command, *output, _RECIPE, statements], julia | {"JULIA_NUM_THREADS": "1"})
    prefix = "" if Path(linker).name == "ld" else "-Wl,"
    whole = [f"{prefix}--whole-archive", str(archive), f"{prefix}--no-whole-archive"]
    linked = [f"-L{libraries}", f"-L{libraries}/julia", "-ljulia", "-ljulia-internal"]
    _run("linking", [linker, "-shared", "-o", library, *whole, *linked], dict(os.environ))
    _run("the trial of the image", [*command, f"--sysimage={library}", "-e", _TRIAL], julia)
    return library


def _remove_stale() -> None:
    """Those of other source for this processor, and those of copies of pyvela that are gone."""
    for file in _folder().glob(f"{_processor()}-*.so"):
        file.unlink()
    for note in _folder().parents[1].glob("*/images/package.txt"):
        if not os.path.exists(note.read_bytes()):
            shutil.rmtree(note.parent, ignore_errors=True)


def _build(runtime: Runtime, linker: str) -> Path:
    stem, scratch = _stem(), _folder() / f"{_processor()}.partial"
    shutil.rmtree(scratch, ignore_errors=True)
    _remove_stale()
    if shutil.disk_usage(_folder()).free < _ROOM_NEEDED:
        raise NotBuilt(f"it needs {_ROOM_NEEDED // 10**6} MB of room in {_folder()}")
    print("pyvela: compiling a system image, which takes a few minutes and is done once", file=sys.stderr, flush=True)
    try:
        scratch.mkdir()
        (scratch / "package.txt").write_bytes(os.fsencode(package_dir()))
        (scratch / "package.txt").replace(_folder() / "package.txt")
        library = _compile(runtime, linker, scratch)
        if stem != _stem():
            raise NotBuilt("the Julia source changed meanwhile")
        with library.open("rb") as file:
            os.fsync(file.fileno())
        return library.replace(_folder() / f"{stem}-{library.stat().st_size}.so")
    finally:
        shutil.rmtree(scratch, ignore_errors=True)


def build(runtime: Runtime) -> Path:
    """The image, made first if there is none. It appears by one rename, and runs that start meanwhile do without it."""
    if variable := unwanted():
        raise NotBuilt(f"{variable} is set")
    if file := find():
        return file
    if not (linker := next(filter(None, map(shutil.which, _LINKERS)), None)):
        raise NotBuilt(f"it needs a linker, and none of {', '.join(_LINKERS)} is on PATH")
    try:
        _folder().mkdir(parents=True, exist_ok=True)
        lock = FileLock(_folder() / f"{_processor()}.lock")
        try:
            lock.acquire(timeout=0)
        except Timeout:
            print("pyvela: waiting for another process to compile the system image", file=sys.stderr, flush=True)
            lock.acquire()
        try:
            return find() or _build(runtime, linker)
        finally:
            lock.release()
    except OSError as error:
        raise NotBuilt(str(error)) from error
