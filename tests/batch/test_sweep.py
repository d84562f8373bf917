import json
import subprocess
import sys

import nbformat
import pandas as pd
import pytest
from filelock import FileLock

import grnlib
from grnlib import esc, synthetic
from grnlib._runtime import provenance
from grnlib.batch import sweep
from grnlib.benchmarks.study import learn
from grnlib.evaluation import recovery

pytestmark = pytest.mark.slow
QUICKLY = ("--notebooks", "none", "--jobs", 1)
SMALL = "network: 'random:3'\ndesign: singles\n"
METHODS = """
import pathlib, sys, time
import pandas as pd

HERE = pathlib.Path(__file__).parent

def rank(table, **settings):
    with (HERE / "calls").open("a") as calls:
        calls.write("x")
    return pd.DataFrame({"regulator": ["G1"], "target": ["G2"], "score": [1.0]})

def fragile(table, **settings):
    if (HERE / "broken").exists():
        sys.exit("broken")
    return rank(table)

def slow(table, **settings):
    time.sleep(60)
"""


def stamps(folder):
    return {path.parent.name: path.stat().st_mtime_ns for path in folder.glob("points/*/point.json")}


@pytest.fixture
def methods(tmp_path):
    """A user's module beside the grid. The fixture's value counts the fits."""
    (tmp_path / "mine.py").write_text(METHODS)
    return lambda: len((tmp_path / "calls").read_text())


@pytest.fixture
def no_summary(monkeypatch):
    monkeypatch.setattr(sweep, "execute", lambda *_: ("", None))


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


def test_an_old_grid_keeps_its_columns_and_values(swept, no_summary):
    _, _, results = swept("noise: 0.05\nseed: 1\nmethod: [lasso, likelihood]\nthreshold: [null, 0.05]", *QUICKLY)
    old = "noise,design,seed,method,threshold,strong,false,term_f1,edge_f1,error,notebook," + ",".join(esc.READING)
    assert ",".join(results).startswith(old) and results.threshold.tolist() == [0.01, 0.05, 0, 0.05]
    assert results.loc[0, list(esc.READING)].tolist() == ["level", "one_se", "Oct4,Sox2,Nanog", 0]
    for method, options in (("lasso", esc.READING), ("likelihood", {"folds": 0, "bootstrap": False})):
        fit = grnlib.fit(esc.table("pairs", 0.05, 1), method, slopes=esc.slopes(0.05, 1), **options, **esc.GIVEN)
        for row in results[results.method == method].to_dict("records"):
            expected = recovery(esc.NETWORK, fit.network.thresholded(row["threshold"]))
            assert {name: row[name] for name in expected} == pytest.approx(expected)


def test_a_users_files_are_found_beside_the_grid_and_every_edge_is_listed(swept, methods, no_summary, tmp_path):
    truth = synthetic.random_network(4, 1)
    grnlib.save_model(truth, tmp_path / "model.json")
    (tmp_path / "plan.csv").write_text("gene,fold,replicates\n,,2\nG1,0.2,1\nG2,0.2,1\nG3,0.2,1\nG4,0.2,1")
    grid = "network: model.json\ndesign: {name: my plan, file: plan.csv}\nreplicates: 2\nnoise_model: lognormal\n"
    status, _, results = swept(grid + "method: [likelihood, 'mine:rank']", *QUICKLY)
    labels = results[["network", "design", "method", "noise_model", "samples"]].to_numpy().tolist()
    assert status == 0 and labels[1] == ["model.json", "my plan", "mine:rank", "lognormal", 12]
    assert results.average_precision.notna().all() and results.edge_f1.notna().tolist() == [True, False]
    edges = pd.read_csv(tmp_path / "out" / "edges.csv")
    assert list(edges)[-6:] == ["regulator", "target", "true", "selected", "score", "support"] and len(edges) == 24
    fitted, ranked = (edges[edges.method == method] for method in results.method)
    true, selected = fitted.true != 0, fitted.selected.astype(bool)
    assert {*zip(fitted.regulator[true], fitted.target[true])} == {
        (r, g) for g in truth.genes for r in truth[g].regulators
    }
    assert results.edge_f1[0] == pytest.approx(2 * (true & selected).sum() / (true.sum() + selected.sum()))
    assert ranked[["selected", "support"]].isna().all(axis=None) and ranked.score.max() == 1


def test_a_method_that_fails_spares_the_rest_and_alone_is_run_again(swept, methods, no_summary, tmp_path):
    (tmp_path / "broken").touch()
    grid = SMALL + "method: ['mine:rank', 'mine:fragile']"
    status, errors, results = swept(grid, *QUICKLY)
    assert status == 1 and "fragile" in errors and "SystemExit: broken" in errors
    assert results.error.notna().tolist() == [False, True] and errors.count("\n") == 2, "a log has no progress bar"
    assert "in fragile" in next(tmp_path.glob("out/points/*/traceback.txt")).read_text()
    (tmp_path / "broken").unlink()
    status, _, results = swept(grid, *QUICKLY)
    assert status == 0 and results.error.isna().all() and methods() == 2


def test_the_lassos_settings_do_not_repeat_another_methods_fit(swept, methods, no_summary, terminal):
    grid = SMALL + "method: mine:rank\nseed: [0, 1]\nthreshold: [0, 0.1]\nself_regulation: [auto, yes, no, [G1, G2]]"
    _, errors, results = swept(grid, *QUICKLY)
    assert len(results) == 16 and methods() == 2 and "Fitting each point of the grid: 100%" in errors
    assert results.self_regulation.tolist()[:4] == ["auto", "yes", "no", "G1,G2"]


def test_a_run_is_redone_for_other_files_or_software(swept, methods, no_summary, tmp_path, monkeypatch):
    grid, plan, model = (
        "network: model.json\ndesign: plan.csv\nmethod: mine:rank",
        "gene,fold\nG1,",
        tmp_path / "model.json",
    )
    grnlib.save_model(synthetic.random_network(3, 0), model)
    (tmp_path / "plan.csv").write_text(plan + "0.2")
    changes = [
        lambda: None,
        lambda: (tmp_path / "plan.csv").write_text(plan + "0.5"),
        lambda: grnlib.save_model(synthetic.random_network(3, 1), model),
        lambda: (tmp_path / "mine.py").write_text(METHODS + "# edited"),
        lambda: monkeypatch.setattr(provenance, "SOURCE", "upgraded"),
    ]
    for count, change in enumerate(changes, start=1):
        change()
        assert swept(grid, *QUICKLY)[0] == swept(grid, *QUICKLY)[0] == 0 and methods() == count


def test_a_warning_about_a_design_is_printed_once_and_recorded(swept, no_summary, tmp_path):
    (tmp_path / "plan.csv").write_text("gene,fold\nG1,0.2\nG2,0.2")
    _, errors, results = swept("network: 'random:3'\ndesign: plan.csv\nmethod: z_score\nseed: 3-5", *QUICKLY)
    (note,) = json.loads((tmp_path / "out" / "run.json").read_text())["warnings"]
    assert errors == f"warning: {note}\n" and "plan.csv: The design has no control" in note
    assert results.seed.tolist() == [3, 4, 5]


def test_no_table_of_an_earlier_summary_stays(swept, no_summary, tmp_path):
    (tmp_path / "out" / "tables").mkdir(parents=True)
    for name in ("14_cheapest.csv", "mine.csv"):
        (tmp_path / "out" / "tables" / name).touch()
    swept(SMALL + "method: z_score", *QUICKLY)
    assert [path.name for path in tmp_path.glob("out/tables/*")] == ["mine.csv"]


def test_a_folder_that_is_in_use_or_holds_a_fit_is_refused(command, tmp_path):
    (tmp_path / "grid.yml").write_text(SMALL)
    with FileLock(tmp_path / ".lock"):
        status, errors = command("sweep", tmp_path / "grid.yml", "--out", tmp_path, *QUICKLY)
    assert status == 1 and "Another sweep is running" in errors and not (tmp_path / "run.json").exists()
    (tmp_path / "edges.csv").write_text("of a fit")
    assert "no sweep wrote" in command("sweep", tmp_path / "grid.yml", "--out", tmp_path, *QUICKLY)[1]


def test_only_the_first_seed_gets_a_notebook_and_it_scores_as_the_others_do(swept, no_summary, tmp_path):
    grid = SMALL + "noise: 0.2\nmethod: likelihood\nseed: [4, 5]\nthreshold: [0, 0.5]"
    without, edges = swept(grid, *QUICKLY)[2], (tmp_path / "out" / "edges.csv").read_text()
    status, _, results = swept(grid, "--notebooks", "first", "--jobs", 1)
    assert status == 0 and results.notebook.notna().tolist() == [True, True, False, False]
    assert results.drop(columns="notebook").equals(without.drop(columns="notebook"))
    assert (tmp_path / "out" / "edges.csv").read_text() == edges and results.edge_f1.nunique() > 1
    text = "".join(cell.source for cell in nbformat.read(tmp_path / "out" / results.notebook[0], 4).cells)
    assert "seed = 4" in text and "Yao" not in text and "Exercises" not in text


@pytest.mark.extended
def test_a_point_that_times_out_shows_its_own_run(swept, methods, tmp_path):
    status, _, results = swept(SMALL + "method: mine:slow\nseed: 9", "--timeout", 20)
    saved = (tmp_path / "out" / results.notebook[0]).read_text()
    assert status == 1 and "Timeout" in results.error[0] and "seed = 9" in saved
    assert "timed out" in saved and "Table of 114 rows" not in saved


@pytest.mark.extended
def test_plain_papermill(root, tmp_path):
    notebook = root / "notebooks" / "06_noise_and_thresholds.ipynb"
    subprocess.run(
        [sys.executable, "-m", "papermill", notebook, "out.ipynb", "-p", "noise", "0.05"], cwd=tmp_path, check=True
    )
    assert nbformat.read(tmp_path / "out.ipynb", 4).metadata.papermill.parameters == {"noise": 0.05}
    scores = pd.read_csv(tmp_path / "output" / "tables" / "06_scores.csv")
    assert scores.false[0] == recovery(esc.NETWORK, learn(0.05, "pairs", "lasso", **esc.READING))["false"]
