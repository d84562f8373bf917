import re
from dataclasses import replace
from types import SimpleNamespace

import pandas as pd
import pytest

import grnlib
from grnlib import esc
from grnlib.designs import Perturbation, add_noise, run_design, singles
from grnlib.export import report
from grnlib.export.findings import worded_advice
from grnlib.export.gene_pages import gene_pages
from grnlib.export.pages import _cell
from grnlib.export.report import write_report
from grnlib.inference.result import GeneFit


def measured(terms, design):
    truth = grnlib.Network.from_terms(terms, decay=0.1)
    states = {"wt": grnlib.steady_state(truth, dict.fromkeys(terms, 1.0))}
    return add_noise(run_design(truth, states, design), 0.05, seed=1)


@pytest.fixture(scope="module")
def page(esc_fit, tmp_path_factory):
    """The report of a fit with no validation, a selected edge with no support, and a short list of leading edges."""
    fit, table = esc_fit
    weak = replace(fit.genes["Gcnf"], edges={**fit.genes["Gcnf"].edges, "Cdx2": [1, 99.0, 2e-8]})
    fit = replace(fit, genes={**fit.genes, "Gcnf": weak}, validation={})
    edges, path = fit.edges(), tmp_path_factory.mktemp("report") / "report.html"
    first_unselected = edges.index[~edges.selected & (edges.support < 0.9)][0]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(report, "LEADING_EDGES", first_unselected + 1)
        write_report(fit, table, path)
    text = " ".join(re.sub("<[^>]*>", " ", path.read_text()).split())
    return SimpleNamespace(html=path.read_text(), text=text, edges=edges, first_unselected=first_unselected)


def test_a_report_without_validation_claims_no_trust(page):
    assert "Untested genes: <b>no</b>. Too few genes were held out" in page.html


def test_the_report_adds_a_grid_only_for_a_hairball(page, esc_fit, tmp_path, monkeypatch):
    monkeypatch.setattr("grnlib.plots.placement.MOST_ATTEMPTS", 1)
    fit, table = esc_fit
    everything = {(a, b): (0.0, 1.0) for a in esc.GENES for b in esc.GENES if a < b}
    dense = replace(fit.genes["Gcnf"], equation=grnlib.Equation(everything, esc.DECAY))
    write_report(replace(fit, genes={**fit.genes, "Gcnf": dense}), table, tmp_path / "report.html")
    assert "Grid of targets by terms" in (tmp_path / "report.html").read_text()
    assert "Grid of targets by terms" not in page.html


def test_idle_terms_and_an_open_sign_are_flagged(esc_fit):
    fit, table = esc_fit
    idle = {("Cdx2",): (0.1, 0.1), ("Gata6",): (0.1, 0.1), ("Sox2",): (0, 0.1), ("Oct4", "Nanog"): (0, 0.1)}
    traded = {("Oct4",): (0, 1), ("Oct4", "Sox2"): (1, 1)}
    changed = {"Gcnf": GeneFit(grnlib.Equation(idle, esc.DECAY)), "Sox2": GeneFit(grnlib.Equation(traded, esc.DECAY))}
    fit = replace(fit, genes={**fit.genes, **changed})
    flags = {page.name: list(page.flags) for page in gene_pages(fit, table, ["Gcnf", "Sox2", "Gata6"])}
    assert flags["Gcnf"] == ["doubtful terms"] and "open sign" in flags["Sox2"] and flags["Gata6"] == ["two forms"]


def test_a_selected_edge_with_no_support_is_called_doubtful(page):
    assert "Cdx2 Gcnf activates doubtful &lt;0.01 99 yes" in page.text
    assert "Cdx2 activates Gcnf" not in page.text.split("Warn")[0]


@pytest.mark.slow
def test_the_command_limits_its_advice(command, tmp_path):
    terms = {name: {"1": (0.3, 1)} for name in "UV"} | {"T": {"1": (0.9, 1), "U": (0, 1)}}
    together = [Perturbation("wt", {"U": fold, "V": fold}) for fold in (0.1, 0.2, 0.5, 2, 4)]
    measured(terms, 2 * [Perturbation("wt"), *together]).save(tmp_path / "table.csv")
    fit = ("fit", tmp_path / "table.csv", "--out", tmp_path / "out", "--quiet", "--jobs", 1, "--perturbable")
    status, errors = command(*fit, "T,VV")
    assert status == 1 and "Did you mean 'V'" in errors and not list(tmp_path.glob("out/*"))
    assert command(*fit, "V, T", "--perturbable", "T")[0] == 0
    page = (tmp_path / "out" / "report.html").read_text()
    assert set(re.findall(r"(?i)(?:lower|raise) (\w) to", page)) == {"V"} and "can perturb: V, T." in page


def test_an_experiment_that_is_picked_again_is_listed_once():
    up, down = Perturbation("WT", {"X": 2}), Perturbation("WT", {"X": 0.2})
    picks = [(up, 3.0, "Y", False), (down, 2.0, "Z", True), (up, 1.0, "Z", True)]
    advice = pd.DataFrame(picks, columns=["experiment", "gain", "settles", "replicate"])
    assert worded_advice(advice, {"WT": {}}, []).to_numpy().tolist() == [
        ["Raise X to 200%", 2, False, 4.0, "Y"],
        ["Lower X to 20%", 1, True, 2.0, "Z"],
    ]
    assert worded_advice(advice[:0], {"WT": {}}, []).empty


def test_an_untested_regulator_is_the_first_suggestion(tmp_path):
    terms = {"U": {"1": (0.3, 1)}, "V": {"1": (0.9, 1), "U": (0, 1)}, "T": {"1": (0.9, 1), "V": (0, 1)}}
    table = measured(terms, 3 * singles(["wt"], ["U"], [0.1, 0.3, 2, 4]))
    fit = grnlib.likelihood(table, decay=0.1, folds=0, jobs=1, prior=[("V", "T", 1)])
    write_report(fit, table, tmp_path / "report.html")
    assert re.search(r"What next\?</h3>\s*<ul>\s*<li>Perturb <a [^>]*>V</a>", (tmp_path / "report.html").read_text())


def test_the_leading_edges_are_listed_though_not_selected_and_shares_are_percentages(page):
    pairs = zip(page.edges.regulator, page.edges.target)
    listed = [bool(re.search(f"{regulator} {target} (activates|represses)", page.text)) for regulator, target in pairs]
    assert listed[page.first_unselected] and not listed[-1]
    assert [_cell(0.256, column) for column in ("share", "support", "c")] == ["26%", "0.25", "0.256"]
