"""Installing into the cache. pip is stubbed."""

import hashlib
import subprocess
import threading
from pathlib import Path

import pytest

from pyvela._host import index as _index
from pyvela.errors import PyvelaError


@pytest.fixture(autouse=True)
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("PYVELA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.delenv("PYVELA_NO_INSTALL", raising=False)
    return tmp_path / "cache"


def test_an_interrupted_installation_leaves_nothing_that_is_taken_for_whole(cache):
    def interrupted(folder, scratch):
        (folder / "half").touch()
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        _index.install_once("thing", "a thing", interrupted)
    (cache / "thing.partial" / "thing").mkdir(parents=True)  # as kill -9 leaves it
    (cache / "thing.partial" / "thing" / "half").touch()
    folder = _index.install_once("thing", "a thing", lambda folder, scratch: (folder / "whole").touch())
    assert [path.name for path in folder.iterdir()] == ["whole"]


def test_concurrent_installations_build_once():
    builds, found, together = [], [], threading.Barrier(4)

    def install():
        together.wait()
        found.append(_index.install_once("thing", "a thing", lambda *_: builds.append(threading.Event().wait(0.2))))

    threads = [threading.Thread(target=install) for _ in range(4)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert len(builds) == 1 and len(found) == 4 and len(set(found)) == 1


@pytest.mark.parametrize(("content", "message"), [(b"other", "expected SHA-256"), (None, "ERROR: no index")])
def test_a_wrong_or_failed_download_is_an_error(tmp_path, monkeypatch, content, message):
    def pip(command, **_):
        if content:
            Path(command[command.index("-d") + 1], "thing.whl").write_bytes(content)
        return subprocess.CompletedProcess(command, int(not content), "", "ERROR: no index")

    monkeypatch.setattr(subprocess, "run", pip)
    with pytest.raises(PyvelaError, match=message):
        _index.download(_index.Pinned("thing==1", (), hashlib.sha256(b"right").hexdigest()), tmp_path)
