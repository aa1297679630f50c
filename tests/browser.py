"""The programs that read the report and the table: Chromium and pdfTeX."""

import contextlib
import os
import shutil
import subprocess

import pytest

_QUIET = [
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
]


def absent(what):
    """Skip the test, or fail it where everything must be there."""
    (pytest.fail if os.environ.get("PYVELA_REQUIRE_SHARED") else pytest.skip)(f"{what} is not installed")


def program(*names):
    return next(filter(None, map(shutil.which, names)), None) or absent(names[0])


@contextlib.contextmanager
def opened(path):
    """Playwright's page of a local file on a laptop's screen, which must ask for nothing and log nothing."""
    executable = program("chromium", "chromium-browser", "google-chrome")
    try:
        from playwright.sync_api import sync_playwright
    except ImportError:
        absent("playwright")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=executable, args=_QUIET, timeout=0)
        page, faults = browser.new_page(viewport={"width": 1280, "height": 800}, offline=True), []
        page.set_default_timeout(0)
        page.on("console", lambda message: faults.append(message.text))
        page.on("pageerror", faults.append)
        page.on("request", lambda request: request.is_navigation_request() or faults.append(request.url[:80]))
        page.goto(path.resolve().as_uri())
        yield page
        browser.close()
    assert not faults


def overflowing(page):
    """The parts that are wider than their room."""
    return page.eval_on_selector_all(
        "html, .scroll, figure label",
        "parts => parts.filter(part => part.scrollWidth > part.clientWidth + 1).map(part => part.innerText)",
    )


def compiled(path):
    """The log of a LaTeX file that compiles, with nothing that runs off the page."""
    command = [program("pdflatex"), "-interaction=nonstopmode", "-halt-on-error", "-no-shell-escape", path.name]
    done = subprocess.run(command, cwd=path.parent, capture_output=True, text=True, errors="replace", check=False)
    assert done.returncode == 0, done.stdout
    log = path.with_suffix(".log").read_text(errors="replace")
    assert not any(fault in log for fault in ("Overfull", "too large", "Missing character")), log
    return log
