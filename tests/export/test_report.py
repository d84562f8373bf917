import re
from dataclasses import replace

import pandas as pd
import pytest

import grnlib
from grnlib import esc
from grnlib.designs import Perturbation
from grnlib.export import report
from grnlib.export.findings import worded_advice
from grnlib.export.gene_pages import gene_pages
from grnlib.export.pages import _cell
from grnlib.export.report import write_report
from grnlib.inference.result import GeneFit


def test_a_report_without_validation_claims_no_trust(esc_fit, tmp_path):
    write_report(replace(esc_fit[0], validation={}), esc_fit[1], tmp_path / "report.html")
    assert "Untested genes: <b>no</b>. Too few genes were held out" in (tmp_path / "report.html").read_text()


def test_idle_terms_and_an_open_sign_are_flagged(esc_fit):
    fit, table = esc_fit
    idle = {("Cdx2",): (0.1, 0.1), ("Gata6",): (0.1, 0.1), ("Sox2",): (0, 0.1), ("Oct4", "Nanog"): (0, 0.1)}
    traded = {("Oct4",): (0, 1), ("Oct4", "Sox2"): (1, 1)}
    changed = {"Gcnf": GeneFit(grnlib.Equation(idle, esc.DECAY)), "Sox2": GeneFit(grnlib.Equation(traded, esc.DECAY))}
    fit = replace(fit, genes={**fit.genes, **changed})
    flags = {page.name: list(page.flags) for page in gene_pages(fit, table, ["Gcnf", "Sox2", "Gata6"])}
    assert flags["Gcnf"] == ["doubtful terms"] and "open sign" in flags["Sox2"] and flags["Gata6"] == ["two forms"]


def test_a_selected_edge_with_no_support_is_called_doubtful(esc_fit, tmp_path):
    fit, table = esc_fit
    weak = replace(fit.genes["Gcnf"], edges={**fit.genes["Gcnf"].edges, "Cdx2": [1, 99.0, 2e-8]})
    write_report(replace(fit, genes={**fit.genes, "Gcnf": weak}), table, tmp_path / "report.html")
    text = " ".join(re.sub("<[^>]*>", " ", (tmp_path / "report.html").read_text()).split())
    assert "Cdx2 Gcnf activates doubtful &lt;0.01 99 yes" in text and "Cdx2 activates Gcnf" not in text.split("Warn")[0]


def test_the_command_limits_its_advice(root, command, tmp_path):
    fit = ("fit", root / "data" / "template.csv", "--out", tmp_path, "--quiet", "--perturbable")
    status, errors = command(*fit, "G1,G33")
    assert status == 1 and "Did you mean 'G3'" in errors and not list(tmp_path.iterdir())
    assert command(*fit, "G1, G3", "--perturbable", "G5")[0] == 0
    page = (tmp_path / "report.html").read_text()
    assert set(re.findall(r"(?i)(?:lower|raise) (G\d)", page)) <= {"G1", "G3", "G5"} and "ower G" in page


def test_an_experiment_that_is_picked_again_is_listed_once():
    up, down = Perturbation("WT", {"X": 2}), Perturbation("WT", {"X": 0.2})
    picks = [(up, 3.0, "Y", False), (down, 2.0, "Z", True), (up, 1.0, "Z", True)]
    advice = pd.DataFrame(picks, columns=["experiment", "gain", "settles", "replicate"])
    assert worded_advice(advice, {"WT": {}}, []).to_numpy().tolist() == [
        ["Raise X to 200%", 2, False, 4.0, "Y"],
        ["Lower X to 20%", 1, True, 2.0, "Z"],
    ]
    assert worded_advice(advice[:0], {"WT": {}}, []).empty


@pytest.mark.slow
def test_an_untested_regulator_is_the_first_suggestion(esc_fit, tmp_path):
    table = esc_fit[1].take(["Gcnf" not in held for held in esc_fit[1].perturbed])
    write_report(grnlib.likelihood(table, folds=0, **esc.GIVEN), table, tmp_path / "report.html")
    assert re.search(
        r"What next\?</h3>\s*<ul>\s*<li>Perturb <a [^>]*>Gcnf</a>:", (tmp_path / "report.html").read_text()
    )


def test_the_leading_edges_are_listed_though_not_selected_and_shares_are_percentages(esc_fit, tmp_path, monkeypatch):
    edges = esc_fit[0].edges()
    first = edges.index[~edges.selected & (edges.support < 0.9)][0]
    monkeypatch.setattr(report, "LEADING_EDGES", first + 1)
    write_report(*esc_fit, tmp_path / "report.html")
    text = " ".join(re.sub("<[^>]*>", " ", (tmp_path / "report.html").read_text()).split())
    listed = [bool(re.search(f"{e.regulator} {e.target} (activates|represses)", text)) for e in edges.itertuples()]
    assert listed[first] and not listed[-1]
    assert [_cell(0.256, column) for column in ("share", "support", "c")] == ["26%", "0.25", "0.256"]
