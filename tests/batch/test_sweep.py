import json
import subprocess
import sys

import nbformat
import pandas as pd
import pytest

from grnlib import esc
from grnlib._runtime import provenance
from grnlib.batch import sweep
from grnlib.batch.parameters import defaults
from grnlib.batch.reproduce import series
from grnlib.benchmarks.study import learn
from grnlib.evaluation import recovery

pytestmark = pytest.mark.slow
SCORES = """
import pathlib, time
time.sleep(60 * (seed == 9))
assert not (seed == 3 and pathlib.Path(os.environ["BROKEN"]).exists()), "broken"
pathlib.Path("tables").mkdir()
pathlib.Path("tables/06_scores.csv").write_text(f"strong\\n{seed}")
"""


def stamps(folder):
    return {path.parent.name: path.stat().st_mtime_ns for path in folder.glob("points/*/point.json")}


@pytest.fixture
def lesson(notebook_of, monkeypatch, tmp_path):
    """A stand-in that scores its seed, fails on seed 3 while the file `broken` exists, and hangs on seed 9."""
    parameters = "\n".join(f"{name} = {value!r}" for name, value in defaults(series()[sweep.LESSON]).items())
    books = {sweep.LESSON: notebook_of(parameters, "import os", SCORES), sweep.SUMMARY: notebook_of("")}
    monkeypatch.setattr(sweep, "series", lambda: books)
    monkeypatch.setenv("BROKEN", str(tmp_path / "broken"))
    return books[sweep.LESSON]


@pytest.fixture
def swept(command, tmp_path):
    def run(grid, *flags):
        (tmp_path / "grid.yml").write_text(grid)
        status, errors = command("sweep", tmp_path / "grid.yml", "--out", tmp_path / "out", *flags)
        return status, errors, pd.read_csv(tmp_path / "out" / "results.csv")

    return run


@pytest.mark.extended
def test_a_killed_sweep_resumes_with_the_librarys_results(swept, tmp_path, running, wait_for):
    grid, out = "noise: 1e-2\nseed: [1, 2]\nrefit: true", tmp_path / "out"
    (tmp_path / "grid.yml").write_text(grid)
    with running("grnlib", "sweep", tmp_path / "grid.yml", "--out", out, "--jobs", 1) as process:
        wait_for(lambda: stamps(out))
        process.terminate()
        assert process.wait(60) == 143
    before = stamps(out)
    assert len(before) == len(pd.read_csv(out / "results.csv")) == 1

    status, _, results = swept(grid)
    assert status == 0 and len(stamps(out)) == 2 and before.items() < stamps(out).items()
    assert list(results.columns[:4]) == ["noise", "design", "seed", "method"]
    fits = [learn(0.01, "pairs", "lasso", seed, **esc.READING | {"refit": 0.01}) for seed in (1, 2)]
    assert results.false.tolist() == [recovery(esc.NETWORK, network)["false"] for network in fits]
    assert results.loc[0, list(esc.READING)].tolist() == ["level", "one_se", "Oct4,Sox2,Nanog", 0.01]
    assert "image/png" in (out / results.notebook[0]).read_text() and (out / "figures" / "14_sweep.png").is_file()
    assert "numpy" in json.loads((out / "run.json").read_text())["versions"]


def test_a_failed_point_spares_the_rest_and_alone_is_run_again(lesson, swept, tmp_path):
    (tmp_path / "broken").touch()
    status, errors, results = swept("seed: [1, 3]")
    assert status == 1 and "seed3" in errors and "AssertionError: broken" in errors
    assert results.error.notna().tolist() == [False, True] and errors.count("\n") == 2, "a log has no progress bar"
    (tmp_path / "broken").unlink()
    before = stamps(tmp_path / "out")
    status, _, results = swept("seed: [1, 3]")
    assert status == 0 and results.strong.tolist() == [1, 3] and results.error.isna().all()
    assert results.loc[0, list(esc.READING)].tolist() == ["level", "one_se", "Oct4,Sox2,Nanog", 0]
    assert (tmp_path / "out" / "summary.ipynb").is_file()
    assert [name[16:21] for name, _ in before.items() & stamps(tmp_path / "out").items()] == ["seed1"]


def test_a_point_is_redone_for_other_code(lesson, swept, in_process, tmp_path, monkeypatch):
    swept("seed: 1")
    lesson.cells[1].source += "; seed += 4"
    assert swept("seed: 1")[2].strong.tolist() == [5]
    monkeypatch.setattr(provenance, "SOURCE", "upgraded")
    swept("seed: 1")
    assert len(stamps(tmp_path / "out")) == 3


def test_a_terminal_is_shown_progress_and_results_name_each_setting(lesson, swept, in_process, terminal):
    _, errors, results = swept("self_regulation: [auto, yes, no, [Oct4, Sox2]]")
    assert "Fitting each point of the grid: 100%" in errors and "4/4" in errors
    assert results.self_regulation.tolist() == ["auto", "yes", "no", "Oct4,Sox2"]


def test_a_point_that_times_out_shows_its_own_run(lesson, swept, tmp_path):
    status, _, results = swept("seed: 9", "--timeout", 2)
    saved = (tmp_path / "out" / results.notebook[0]).read_text()
    assert status == 1 and "Timeout" in results.error[0] and "seed = 9" in saved
    assert "timed out" in saved and "earlier run" not in saved


@pytest.mark.extended
def test_plain_papermill(root, tmp_path):
    notebook = root / "notebooks" / "06_noise_and_thresholds.ipynb"
    subprocess.run(
        [sys.executable, "-m", "papermill", notebook, "out.ipynb", "-p", "noise", "0.05"], cwd=tmp_path, check=True
    )
    assert nbformat.read(tmp_path / "out.ipynb", 4).metadata.papermill.parameters == {"noise": 0.05}
    scores = pd.read_csv(tmp_path / "output" / "tables" / "06_scores.csv")
    assert scores.false[0] == recovery(esc.NETWORK, learn(0.05, "pairs", "lasso", **esc.READING))["false"]
