"""`report.html` and `table.tex`, from a folder of the first release and in the programs that read them."""

import html
import json
import re
import shutil
import subprocess
import sys
import unicodedata

import numpy as np
import pytest
from browser import compiled, opened, overflowing
from small_pulsar import STORED, copy_of_run

from pyvela._cli import report
from pyvela._description import Description
from pyvela._description.backends import backends
from pyvela._output.report.quantities.ephemeris import explain_shifts
from pyvela._output.report.quantities.estimates import Estimate
from pyvela._output.report.text_table import result_table
from pyvela._output.storage.folder import hold_folder
from pyvela._workflow.batch.report import write_report
from pyvela.results import SPNTAResults

TEXT = '<img src=x onerror=alert(1)>&amp;{{7*7}}"$x^2$ \\input{a} %#_~[é脉'


def again(folder, *more):
    assert report.main([str(folder), *map(str, more)]) == 0
    return folder


def rows(folder):
    """The cells of each row of the report's tables, by its first word."""
    lines = re.findall(r'<tr><th scope="row".*?</tr>', (folder / "report.html").read_text(), re.DOTALL)
    cells = [[html.unescape(re.sub("<.*?>", "", c)) for c in re.findall(r"<t[hd].*?</t[hd]>", row)] for row in lines]
    return {row[0].split()[0]: row[1:] for row in cells}


def number(text):
    return float(unicodedata.normalize("NFKC", text.replace(" × 10", "e")).replace("−", "-").lstrip("±"))


def edit_summary(folder, **changes):
    path = folder / "summary.json"
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


@pytest.fixture(scope="module")
def odd(tmp_path_factory):
    """A run whose name, masks, notes and warnings are markup in both languages."""
    folder = copy_of_run(tmp_path_factory.mktemp("odd"))
    description = Description.read(folder / "model.jlso")
    for parameter in description.header["parameters"]:
        parameter["mask"] = parameter["mask"] and f"-f {TEXT[:30] if parameter['prefix'] == 'EFAC' else TEXT[30:]}"
    (folder / "model.jlso").write_bytes(description.to_bytes())
    edit_summary(folder, pulsar=TEXT, notes=[TEXT], warnings=[TEXT], commands=[TEXT])
    return folder


def test_an_old_folder_gets_a_report_with_its_numbers_and_no_julia(tmp_path):
    script = """if True:
        import sys
        from pyvela._cli import report
        assert report.main(sys.argv[1:]) == 0
        assert not {"juliacall", "pint", "matplotlib"} & set(sys.modules)
    """
    given = [STORED / "run", "-o", tmp_path, "--no-plots"]
    done = subprocess.run([sys.executable, "-c", script, *given], check=True, capture_output=True, text=True)
    assert done.stdout == f"Report: {tmp_path / 'report.html'}\n" and "NOT CONVERGED" in done.stderr
    results, found = SPNTAResults(STORED / "run"), rows(tmp_path)
    dm = results.samples[:, list(results.param_names).index("DM")]
    median, _, _, unit, par, shift, prior, *_ = found["DM"]
    assert float(median) == pytest.approx(np.median(dm), abs=0.1 * dm.std()) and (unit, prior) == ("pc cm⁻³", "cheat")
    assert float(par) == 21.3 and float(shift) == pytest.approx((np.median(dm) - 21.3) / dm.std(), abs=0.051)
    assert found["RAJ"][4].startswith("07:40:45.7900") and found["DECJ"][4].startswith("+36:20:33.500")
    fitted = results.model_median.F0
    assert abs(np.longdouble(found["F0"][0]) - fitted.value) < 0.1 * fitted.uncertainty_value
    assert number(found["F0"][1]) == pytest.approx(fitted.uncertainty_value, rel=0.05, abs=0)
    _, raw, _, errors = results.residuals.T[:4]
    assert float(found["All"][1]) == pytest.approx(
        1e6 * np.sqrt(np.sum((raw / errors) ** 2) / np.sum(errors**-2)), 1e-3
    )
    command = "pyvela psr.par psr.tim -J model.jlso --sampler emcee --seed 1 -N 40 -w 2 -b 20 -t 2 -o again"
    assert command in (tmp_path / "report.html").read_text()


def test_no_number_is_written_with_an_e(tmp_path):
    folder = again(copy_of_run(tmp_path), "--no-plots")
    for text in (str(rows(folder)), result_table(SPNTAResults(folder))):
        assert " × 10⁻" in text and not re.search(r"[\d)]e[-+]?\d", text)


def test_offsets_are_folded_and_none_is_lost(tmp_path):
    folder = copy_of_run(tmp_path)
    description = Description.read(folder / "model.jlso")
    jump = next(p for p in description.with_role("marginalized") if p["prefix"] == "JUMP")
    names = [f"DMX_{k:04}" for k in range(1, 101)]
    description.header["parameters"] += [jump | {"name": name, "prefix": "DMX_", "mask": ""} for name in names]
    (folder / "model.jlso").write_bytes(description.to_bytes())
    for key, lines in {"names": names, "medians": ["2e-6"] * 100, "stds": ["1e-6"] * 100}.items():
        with (folder / f"marginalized_param_{key}.txt").open("a") as file:
            file.writelines(f"{line}\n" for line in lines)
    page = (again(folder, "--no-plots") / "report.html").read_text()
    unfolded = re.sub("<details.*?</details>", "", page, flags=re.DOTALL)
    assert "<b>DMX</b> (100)" in page and not re.search('"text">(DMX|JUMP)', unfolded) and '"text">F0' in unfolded
    assert set(names) | {"JUMP1"} <= rows(folder).keys()
    table = (folder / "table.tex").read_text()
    assert "DMX & 100" in table and table.count(r"DMX\_0") == 100 and "(1 page" in compiled(folder / "table.tex")
    (folder / "all.tex").write_text(r"\def\pyvelaunfold{}\input{table}")
    assert "(4 pages" in compiled(folder / "all.tex")


def test_the_terminal_counts_the_offsets_that_it_folds():
    results = SPNTAResults(STORED / "run")
    for parameter in results._description.free[:4]:
        parameter["prefix"] = "DMX_"
    lines = result_table(results).splitlines()
    assert len(lines) == len(results.param_names) - 4 + 2 and lines[-1].endswith("DMX (4).")


def test_a_parameter_that_is_mostly_zero_is_rounded_too():
    """As NE_SW is where the solar wind is mostly switched off."""
    results = SPNTAResults(STORED / "run")
    column, results._description.free[0]["offset"] = results.samples[:, 0], 0.0
    column[:] = np.maximum(np.linspace(-30, 17.0231, len(column)), 0)
    assert "0.0 to 16.0 " in result_table(results).splitlines()[1]


def test_a_change_of_ephemeris_explains_only_what_it_can():
    description = Description.read(STORED / "run" / "model.jlso")
    shifts = {"F0": (5e-12, 2e-13), "F1": (1e-21, 1e-21), "PMDEC": (800.0, 1.4), "DM": (1e-12, 1e-14)}
    found = [Estimate(name, "", shift, std=std, par=0.0) for name, (shift, std) in shifts.items()]
    assert not explain_shifts(description, found)
    description.header["notes"].append("a b.par names DE436, and DE440 is used.")
    assert "DE436" in explain_shifts(description, found)
    assert [row.cause for row in found] == ["DE436 → DE440", "", "", ""]


def test_backends_follow_the_flags_or_else_the_masks():
    description = Description.read(STORED / "run" / "model.jlso")
    flags = np.array(re.findall(r"-f (\w)", (STORED / "run" / "psr.tim").read_text()))
    found = backends(description)
    assert np.array_equal(found["A"], flags == "A") and np.array_equal(found["B"], flags == "B")
    assert np.array_equal(sum(found.values()), np.ones(len(flags)))
    description.header["backends"], description.arrays["backends"] = ["X", "Y"], (flags == "C").astype(int)
    assert np.array_equal(backends(description)["Y"], flags == "C")


def test_the_users_own_table_stays(tmp_path):
    folder = copy_of_run(tmp_path)
    (folder / "table.tex").write_text("mine")
    again(again(folder, "--no-plots"), "--no-plots")
    assert (folder / "table.tex").read_text() == "mine" and "tabular" in (folder / "pyvela-table.tex").read_text()
    assert not (folder / "pyvela-report.html").exists()


def test_a_folder_without_results_is_one_clear_error(tmp_path, capsys):
    (copy_of_run(tmp_path) / "samples.npy").unlink()
    assert report.main([str(tmp_path / "run")]) == report.main([str(tmp_path)]) == 1
    shown = capsys.readouterr().err
    assert "finish it with pyvela -r" in shown and "not an output folder" in shown


MISFIT = {"ok": False, "reduced_chi2": 5.0, "problems": ["Power is left."]}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"converged": True}, "Converged. The fit was not checked"),
        ({"converged": True, "fit": {"ok": True, "reduced_chi2": 1.0, "problems": []}}, "Converged. The model fits"),
        ({"converged": True, "fit": MISFIT}, "The model DOES NOT FIT the data"),
        ({"converged": None, "fit": MISFIT}, "Power is left."),
        ({"converged": False, "fit": MISFIT}, "Power is left."),
        ({"converged": None}, "Convergence was not judged"),
        ({"converged": True, "status": "started"}, "NOT FINISHED"),
        ({"diagnosis": {"remedy": "Use NUTS."}}, "Use NUTS."),
    ],
)
def test_the_verdict_comes_before_any_number(tmp_path, changes, words):
    edit_summary(folder := copy_of_run(tmp_path), **changes)
    page = (again(folder, "--no-plots") / "report.html").read_text()
    assert page.index(words) < page.index("<table")
    assert ("Do not publish" in (folder / "table.tex").read_text()) == ("Do not publish" in page)


def test_the_table_compiles_alone_and_inside_a_paper_whatever_the_names(odd):
    again(odd, "--no-plots")
    assert "(1 page" in compiled(odd / "table.tex")
    text = (odd / "table.tex").read_text()
    assert text.isascii() and r"\input{a}" not in text
    assert re.search(r"RAJ \(hh:mm:ss\) & \$07\{:\}40\{:\}45\.\d+\(", text)
    preamble = r"\documentclass{article}\textwidth=7in\textheight=9in"
    (odd / "paper.tex").write_text(preamble + r"\begin{document}\input{table}\typeout{MORE}x\end{document}")
    assert "MORE" in compiled(odd / "paper.tex")


@pytest.mark.slow
def test_the_page_in_a_browser(odd):
    with opened(again(odd) / "report.html") as page:
        assert page.inner_text("h1") == f"PSR {TEXT}" and TEXT in page.inner_text("#verdict")
        assert TEXT[:30] in page.inner_text("#parameters") and page.inner_text("#repeat").count(TEXT) == 2
        sections = page.eval_on_selector_all("section", "all => all.map(section => section.id)")
        assert " ".join(sections) == "verdict parameters derived residuals orbit noise priors corner chains repeat"
        widths = page.eval_on_selector_all("img", "all => all.map(image => image.naturalWidth)")
        assert len(widths) == 8 and min(widths) > 500 and not overflowing(page)
        page.click("#corner img")
        assert page.locator("#corner img").bounding_box()["width"] > 1200
        page.emulate_media(media="print")
        page.set_viewport_size({"width": 703, "height": 1000})  # A4 less its margins
        assert not overflowing(page) and page.pdf(format="A4").startswith(b"%PDF")


@pytest.fixture(scope="module")
def batch(tmp_path_factory):
    out = tmp_path_factory.mktemp("batch")
    for name in ("J1 #?<b>", "javascript:x"):
        shutil.copytree(STORED / "run", out / name)
    edit_summary(out / "javascript:x", converged=True, fit={"ok": True, "reduced_chi2": 1.0, "problems": []})
    (out / "bad.log").write_text("error: no")
    with hold_folder(out) as folder:
        assert not write_report(folder, {"J1 #?<b>": None, "javascript:x": None, "bad": TEXT})
    return out


def test_the_index_has_a_row_and_a_report_for_each_pulsar(batch):
    page = (batch / "index.html").read_text()
    assert re.findall(r'toned \w+">(.*?)<', page) == ["NOT CONVERGED", "Converged", "FAILED"]
    assert 'href="./bad.log"' in page and "<img" not in page and (batch / "J1 #?<b>" / "report.html").is_file()


@pytest.mark.slow
def test_the_index_in_a_browser(batch):
    with opened(batch / "index.html") as page:
        assert TEXT in page.inner_text("table") and not overflowing(page)
        for name, verdict in (("J1 #?<b>", "NOT CONVERGED"), ("javascript:x", "Converged")):
            page.get_by_role("link", name=name).click()
            assert page.inner_text("#verdict").startswith(verdict)
            page.go_back()
