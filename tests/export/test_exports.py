from dataclasses import replace
from html.parser import HTMLParser
from unittest.mock import patch

import libsbml
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import grnlib
from grnlib import esc
from grnlib.export.graphml import write_graphml
from grnlib.export.sbml import write_sbml
from grnlib.plots import placement
from grnlib.plots.scene import is_hairball

NAMES = ("NKX2-5", "HLA-A", "a_b", "<b>", "NKX2_5", "time", "R&amp;D $x^$", "=cmd")


@pytest.fixture(scope="module", params=["lasso", "likelihood"])
def written(request, small, tmp_path_factory):
    table, folder = small[1].take(range(25)), tmp_path_factory.mktemp("results")
    new = dict(zip(table.genes, NAMES))
    table = replace(table, genes=NAMES, perturbed=tuple(tuple(map(new.get, held)) for held in table.perturbed))
    fit = grnlib.fit(table, request.param, folds=2, jobs=1, refit=0.1)
    with patch.object(placement, "MOST_ATTEMPTS", 1):  # no test here looks at the layout
        grnlib.write_results(fit, table, folder)
    return fit, table, folder


def check_sbml(path, network, start):
    document = libsbml.readSBMLFromFile(str(path))
    document.checkConsistency()
    assert document.getLevel() == 3
    assert [document.getError(i).getMessage() for i in range(document.getNumErrors())] == []
    species = list(document.getModel().getListOfSpecies())
    assert tuple(s.getName() for s in species) == network.variables
    runner = pytest.importorskip("roadrunner").RoadRunner(str(path))
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-10, 1e-13
    for s in species:
        runner[f"[{s.getId()}]"] = start[s.getName()]
    theirs = runner.simulate(0, 30, 31, [f"[{s.getId()}]" for s in species[: len(network.genes)]])
    np.testing.assert_allclose(grnlib.trajectory(network, start, np.arange(31)), theirs, atol=1e-6)


def test_sbml_is_valid_and_simulates_like_ours(written):
    fit, _, folder = written
    check_sbml(folder / "model.sbml", fit.network, dict.fromkeys(NAMES, 1.0))


def test_sbml_starts_at_the_wild_type(written):
    _, table, folder = written
    model = (document := libsbml.readSBMLFromFile(str(folder / "model.sbml"))).getModel()
    starts = [species.getInitialConcentration() for species in model.getListOfSpecies()]
    assert document and starts == pytest.approx(table.levels[table.perturbed.index(())])


def test_graphml_has_the_signs_of_a_known_network(tmp_path):
    terms = {"X": {"1": (0.1, 1), "Y": (2, 2)}, "Y": {"1": (0.9, 1), "X*A": (0, 3)}}
    write_graphml(grnlib.Fit.of(grnlib.Network.from_terms(terms, 0.1, ["A"])), tmp_path / "network.graphml")
    graph = nx.read_graphml(tmp_path / "network.graphml")
    assert dict(graph.nodes(data="kind")) == {"X": "gene", "Y": "gene", "A": "input"}
    repression = {"sign": -1, "interaction": "represses", "terms": "X*A"}
    activation = {"sign": 1, "interaction": "activates", "terms": "Y"}
    assert dict(graph.edges) == {
        ("Y", "X"): activation | {"name": "Y (activates) X"},
        ("X", "Y"): repression | {"name": "X (represses) Y"},
        ("A", "Y"): repression | {"name": "A (represses) Y"},
    }


def test_sbml_with_an_input(tmp_path):
    write_sbml(esc.NETWORK, esc.states()["ESC"], tmp_path / "esc.sbml")
    check_sbml(tmp_path / "esc.sbml", esc.NETWORK, esc.states()["ESC"] | {"A": 2.0})


def test_graphml_and_csv_agree(written):
    _, _, folder = written
    graph, edges = nx.read_graphml(folder / "network.graphml"), pd.read_csv(folder / "edges.csv")
    assert tuple(graph) == NAMES and len(edges) == 56
    assert list(edges.columns[:4]) == ["regulator", "target", "sign", "score"]
    assert list(pd.read_csv(folder / "terms.csv").columns[:4]) == ["target", "term", "b", "c"]
    assert "'=cmd" in set(edges.target)
    chosen = edges[edges.selected].replace("'=cmd", "=cmd")
    in_graph = {(a, b): sign for a, b, sign in graph.edges(data="sign") if a != b}
    assert dict(zip(zip(chosen.regulator, chosen.target), chosen.sign)) == in_graph


def test_the_report_stands_alone_and_keeps_names_as_text(written):
    headings, addresses = [], []

    class Page(HTMLParser):
        def handle_starttag(self, tag, attributes):
            addresses.extend(value for name, value in attributes if name in ("src", "href") and value[0] != "#")

        def handle_data(self, data):
            if self.lasttag in ("h2", "h3"):
                headings.append(data.strip())

    Page().feed((written[2] / "report.html").read_text())
    assert {*NAMES, "Warnings", "Observed against fitted", "What can be trusted", "Suggested experiments"} <= set(
        headings
    )
    dense = is_hairball(written[0].network.thresholded(0.01 if written[0].method == "lasso" else 0))
    assert len(addresses) == 1 + dense and all(address.startswith("data:image/png") for address in addresses)


def test_a_model_round_trips_exactly(written, tmp_path):
    fit, table, folder = written
    loaded = grnlib.load_model(folder / "model.json")
    assert loaded == fit and loaded.checksum == table.checksum()
    grnlib.save_model(loaded, tmp_path / "again.json")
    assert (tmp_path / "again.json").read_bytes() == (folder / "model.json").read_bytes()
