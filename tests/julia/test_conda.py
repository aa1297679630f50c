"""Installing from a channel, and moving the cache in one file. The channel is a folder with one small package."""

import asyncio
import hashlib
import io
import json
import re
import tarfile
import zipfile

import pytest

from pyvela._cli import setup
from pyvela._host import conda, pack
from pyvela._host.settings import without_passwords
from pyvela._julia import pinned
from pyvela.errors import PyvelaError

pytestmark = pytest.mark.skipif(not pinned.is_available(), reason="only the pinned route needs these")

FOLDERS = {"runtime": "a runtime", "clocks": "clock files"}


@pytest.fixture
def package(tmp_path, monkeypatch):
    text = b"I am in /place/holder\n"
    path = {"_path": "bin/thing", "path_type": "hardlink", "file_mode": "text", "prefix_placeholder": "/place/holder"}
    index = {"name": "thing", "version": "1.0", "build": "h0_0", "build_number": 0, "subdir": "linux-64"}
    files = {
        "bin/thing": text,
        "info/index.json": json.dumps(index).encode(),
        "info/paths.json": json.dumps({"paths": [path], "paths_version": 1}).encode(),
    }
    (file := tmp_path / "a mirror/linux-64/thing-1.0-h0_0.tar.bz2").parent.mkdir(parents=True)
    with tarfile.open(file, "w:bz2") as archive:
        for name, content in files.items():
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    monkeypatch.setenv("PYVELA_CONDA_MIRROR", str(file.parents[1]))
    return conda.Package(hashlib.sha256(file.read_bytes()).hexdigest(), f"linux-64/{file.name}")


def test_a_package_comes_from_the_mirror_for_its_final_place_also_in_a_notebook(package, tmp_path):
    async def cell():
        conda.install([package], tmp_path / "partial", tmp_path / "final", tmp_path)

    asyncio.run(cell())
    assert (tmp_path / "partial/bin/thing").read_text() == f"I am in {tmp_path / 'final'}\n"


@pytest.mark.parametrize(
    ("change", "message"),
    [({"sha256": "0" * 64}, "expected SHA-256"), ({"path": "noarch/none-1-0.conda"}, "Cannot download.*MIRROR")],
)
def test_a_wrong_or_missing_package_is_an_error_and_nothing_is_unpacked(package, tmp_path, change, message):
    with pytest.raises(PyvelaError, match=message):
        conda.install([package._replace(**change)], tmp_path / "partial", tmp_path / "final", tmp_path)
    assert not (tmp_path / "partial").exists()


def test_every_package_is_pinned_by_build_and_hash_and_names_no_host():
    packages = conda.read_lock(pinned.LOCK)
    for sha256, path in packages:
        assert re.fullmatch(r"[0-9a-f]{64}", sha256)
        assert re.fullmatch(r"(linux-64|noarch)/[\w-]+-[\w.]+-\w+\.(conda|tar\.bz2)", path)
    assert sum(package.file_name.startswith(f"julia-{pinned.VERSION}-") for package in packages) == 1


def test_the_secret_of_a_mirror_is_not_shown():
    assert without_passwords("https://me:p@ss@host/t/abc/conda-forge") == "https://***@host/t/***/conda-forge"
    assert without_passwords("/data/t/cache") == "/data/t/cache"


@pytest.fixture
def packed(tmp_path, monkeypatch):
    """A file made from one cache. The cache is then another, empty one."""
    runtime = tmp_path / "first/runtime"
    (runtime / "copies").mkdir(parents=True)
    (runtime / "copies/image").touch()
    (runtime / "program").write_bytes(bytes(range(256)) * 100)
    (runtime / "program").chmod(0o755)
    (runtime / "link").symlink_to("program")
    monkeypatch.setenv("PYVELA_CACHE_DIR", str(runtime.parent))
    pack.pack(tmp_path / "pack", FOLDERS, without="runtime/copies")
    monkeypatch.setenv("PYVELA_CACHE_DIR", str(tmp_path / "second"))
    return tmp_path / "pack"


def test_a_pack_gives_another_cache_the_same_files(packed, tmp_path, monkeypatch):
    monkeypatch.setenv("PYVELA_NO_INSTALL", "1")
    pack.unpack(packed, FOLDERS, needed="runtime")
    runtime = tmp_path / "second/runtime"
    assert sorted(path.name for path in runtime.iterdir()) == ["link", "program"]
    assert (runtime / "link").is_symlink() and (runtime / "link").read_bytes() == bytes(range(256)) * 100
    assert (runtime / "program").stat().st_mode & 0o100 and not (tmp_path / "second/clocks").exists()


def test_a_pack_that_is_cut_short_installs_nothing(packed, tmp_path):
    whole = packed.read_bytes()
    for place in range(100, 700, 50):
        packed.write_bytes(whole[:place])
        with pytest.raises(PyvelaError, match="damaged"):
            pack.unpack(packed, FOLDERS, needed="runtime")
        assert not (tmp_path / "second/runtime").exists()


def test_a_pack_with_one_wrong_bit_installs_nothing(packed, tmp_path):
    # It is stored without compression, since a changed bit in compressed data may unpack to the same bytes.
    with zipfile.ZipFile(packed) as outer:
        archive = outer.read("runtime.tar")
    with zipfile.ZipFile(packed, "w") as outer:
        outer.writestr("runtime.tar", archive)
    whole = packed.read_bytes()
    for place in range(whole.index(archive), len(archive), 997):
        packed.write_bytes(whole[:place] + bytes([whole[place] ^ 16]) + whole[place + 1 :])
        with pytest.raises(PyvelaError, match="damaged"):
            pack.unpack(packed, FOLDERS, needed="runtime")
        assert not (tmp_path / "second/runtime").exists()


def test_a_pack_whose_compression_is_damaged_installs_nothing(packed, tmp_path):
    whole = bytearray(packed.read_bytes())
    header = 30 + int.from_bytes(whole[26:28], "little") + int.from_bytes(whole[28:30], "little")
    whole[header] |= 6  # a kind of block that does not exist
    packed.write_bytes(whole)
    with pytest.raises(PyvelaError, match="damaged"):
        pack.unpack(packed, FOLDERS, needed="runtime")
    assert not (tmp_path / "second/runtime").exists()


def test_a_pack_cannot_write_outside_the_cache(packed, tmp_path):
    with zipfile.ZipFile(packed, "w") as outer, outer.open("runtime.tar", "w") as stream:  # noqa: SIM117
        with tarfile.open(fileobj=stream, mode="w|") as archive:
            archive.addfile(tarfile.TarInfo("../../outside"))
    with pytest.raises(PyvelaError, match="damaged"):
        pack.unpack(packed, FOLDERS, needed="runtime")
    assert not (tmp_path / "outside").exists()


@pytest.mark.parametrize(
    ("flag", "name", "message"),
    [("--unpack", "pack", "same release"), ("--unpack", "none", "does not exist"), ("--pack", "no/pack", "folder")],
)
def test_setup_refuses_a_wrong_file_before_it_installs(packed, tmp_path, capsys, flag, name, message):
    assert setup.main([flag, str(tmp_path / name)]) == 1
    assert message in capsys.readouterr().err and not (tmp_path / "second").exists()


def test_setup_tells_of_an_earlier_runtime_and_leaves_it(tmp_path, monkeypatch, capsys):
    (earlier := tmp_path / "julia-1.6.7-r1").mkdir()
    (tmp_path / "julia-1.6.7-r1.lock").touch()
    (tmp_path / pinned.FOLDER).mkdir()
    monkeypatch.setenv("PYVELA_CACHE_DIR", str(tmp_path))
    monkeypatch.setenv("PYVELA_JULIA", "pinned")
    assert setup.main(["--status"]) == 0
    assert re.findall(r"unused +(\S+) .*can be deleted", capsys.readouterr().out) == [str(earlier)] and earlier.is_dir()
