"""True systems and their stable states, against closed forms and against libroadrunner on its own."""

import pickle

import libsbml
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import grnlib
from grnlib import GrnError, Network, NotSettled, Study, esc, synthetic
from grnlib.designs import Perturbation
from grnlib.export.sbml import write_sbml

roadrunner = pytest.importorskip("roadrunner")
RING = "X' = 10/(1 + Z^4) - X; Y' = 10/(1 + X^4) - Y; Z' = 10/(1 + Y^4) - Z; X = 1; Y = 2; Z = 3"


def levels(study):
    return np.array([[state[gene] for gene in study.system.genes] for state in study.states.values()])


def same_rows(first, second):
    close = np.isclose(np.array(first)[:, None], np.array(second), rtol=1e-3, atol=1e-7).all(axis=2)
    return close.any(axis=0).all() and close.any(axis=1).all()


def biomodel(reference, number):
    return reference / "biomodels" / f"BIOMD0000000{number}.xml"


@pytest.mark.slow
@pytest.mark.parametrize(("number", "count"), [(507, 2), (493, 3), (275, 2), (318, 2), (228, 1)])
def test_a_published_model_has_the_states_that_roadrunner_reaches(reference, number, count):
    study, document = Study.of(biomodel(reference, number)), libsbml.readSBML(str(biomodel(reference, number)))
    document.getModel().getListOfEvents().clear()
    ids = {own.getName() or own.getId(): f"[{own.getId()}]" for own in document.getModel().getListOfSpecies()}
    runner, rng, ends = roadrunner.RoadRunner(libsbml.writeSBMLToString(document)), np.random.default_rng(5), []
    for _ in range(100):
        for gene in study.system.genes:
            runner[ids[gene]] = 10 ** rng.uniform(-3, 2)
        runner.simulate(0, 1e5, 2)
        ends.append([runner[ids[gene]] for gene in study.system.genes])
    assert len(study.states) == count and same_rows(levels(study), ends)


@pytest.mark.parametrize(("name", "number"), [("toggle", 507), ("three-fate", 493), ("rb-e2f", 318)])
def test_the_gallery_is_the_published_models(reference, name, number):
    ours, theirs = Study.of(name), Study.of(biomodel(reference, number))
    # A progenitor that loses P is balanced between its two fates, so the levels are compared in order of size.
    first, second = (np.sort(own.exact.levels[:, : len(own.system.genes)]) for own in (ours, theirs))
    assert first == pytest.approx(second, rel=1e-5, abs=1e-8)
    assert ours.true_edges.tolist() == theirs.true_edges.tolist()


def test_the_gallerys_states_bear_their_names():
    highest = {"U": "U high", "V": "V high", "P": "progenitor", "O": "bone", "C": "cartilage", "E2F": "dividing"}
    states = pd.concat(pd.DataFrame(Study.of(name).states).T for name in ("toggle", "three-fate", "rb-e2f"))
    assert states[list(highest)].idxmax().to_dict() == highest


def test_the_search_finds_the_stem_cells_small_basin(reference):
    known = [[esc.states()[name][gene] for gene in esc.GENES] for name in ("ESC", "DSC")]
    assert same_rows(levels(Study.of("esc", {"A": 10})), known)
    published = Study.of(biomodel(reference, 209), {"A": 10}).state_table()
    assert same_rows(np.transpose([published[gene.upper()] for gene in esc.GENES]), known)


def test_our_own_export_comes_back_with_its_names_states_and_edges(tmp_path):
    terms = {"a & b": {"1": (0.9, 1), "time*time": (0, 1)}, "time": {"1": (0.9, 1), "a & b*a & b*in put": (0, 1)}}
    network = Network.from_terms(terms, 0.1, ["in put"])
    write_sbml(network, {"a & b": 9, "time": 0, "in put": 2}, tmp_path / "model.sbml")
    ours, imported = Study.of(network, {"in put": 2}), Study.of(tmp_path / "model.sbml")
    assert imported.system.variables == network.variables and len(imported.states) == 2
    assert same_rows(imported.exact.levels, ours.exact.levels) and imported.true_edges.equals(ours.true_edges)


@pytest.mark.parametrize(
    ("equations", "states"),
    [
        ("X' = X^2/(1 + X^2) - 0.4*X; X = 1", [[2], [0]]),
        # The start is a steady state, but an unstable one.
        ("X' = X - X^2; X = 0", [[1]]),
        ("X' = 4/(1 + Y^2) - X; Y' = 4/(1 + X^2) - Y; X = 1; Y = 1", [[3.73205, 0.267949], [0.267949, 3.73205]]),
        # The total stays the model's own.
        ("A -> B; A; B -> A; 2*B; A = 1; B = 2", [[2, 1]]),
        ("A -> B; A*B^2; B -> A; 2*B; A = 0; B = 3", [[1, 2], [3, 0]]),
        ("compartment c = 2; species A in c = 1, R in c = 1; -> A; 4; A ->; c*A; R' = 3*A - R", [[2, 6]]),
        ("compartment c = 2; substanceOnly species A in c = 1; -> A; 4; A ->; A", [[4]]),
        ("function half(x) x/2 end; X' = half(k) - X; k := 2*m; m = 3; X = 0", [[3]]),
        ("X' = 1e-6*(1e-9 - X); X = 5e-9", [[1e-9]]),
    ],
)
def test_states_that_can_be_worked_out_by_hand(equations, states):
    study = Study.of(equations)
    assert levels(study).shape == np.shape(states) and not study.notes
    assert np.sort(levels(study), axis=0) == pytest.approx(np.sort(states, axis=0), rel=1e-4, abs=1e-15)


def test_what_does_not_change_is_an_input_and_a_rule_is_followed():
    study = Study.of("species X = 0, K = 3, $S = 2, T; -> X; S*K*p; X ->; X; T := X + 1; p = 1", {"p": 5})
    assert (study.system.genes, set(study.system.inputs)) == (("X",), {"K", "S", "p"})
    assert study.state_table().state(0) == pytest.approx({"X": 30, "K": 3, "S": 2, "p": 5, "T": 31})
    dosed = study.with_design([Perturbation("state1", {"K": 2}, {"S": 1}), Perturbation("state1", levels={"X": 7})])
    assert dosed.exact["X"] == pytest.approx([30, 7]) and dosed.exact.perturbed == ((), ("X",))


@pytest.mark.parametrize(
    ("equations", "note", "level"),
    [
        ("X' = S - X; X = 0; S = 1; at time > 5: S = 9", "events were left out. They would set S", 1),
        ("species $S; S := 2*exp(-time); X' = S - X; X = 0", "as it is at time 0: S", 2),
        ("-> X; 3; X -> W; X; X = 0; W = 0", "only accumulates and no equation uses it: W", 3),
        ("X -> ; X*Y; Y -> ; 2*X*Y^2; X = 0; Y = 1", "only the model's own start", 0),
    ],
)
def test_a_note_says_what_was_done(equations, note, level):
    study = Study.of(equations)
    assert note in " ".join(study.notes) and study.states["state1"]["X"] == pytest.approx(level)


@pytest.mark.parametrize(
    ("equations", "error", "message"),
    [
        (RING, NotSettled, "may oscillate"),
        (RING.replace("10/(1 + Z^4)", "piecewise(10, Z < 1, 0)"), NotSettled, "may oscillate"),
        ("X' = 1 + X/(1 + X); X = 0", NotSettled, "without limit"),
        ("X' = (", GrnError, "line 1: +syntax error"),
        ("X' = k - X; X = 0", GrnError, "'k' is missing a value"),
        ("X' = -X; X = -1", GrnError, "X needs a starting level of 0 or more"),
        ("X' = 1 - delay(X, 1); X = 0", GrnError, "delay.*not supported.$"),
        ("compartment c = 1; c' = 1; species X in c = 1; X ->; X", GrnError, "c changes in size"),
        ("X’ = 1 - X; X = 0", GrnError, "curly apostrophe"),
        ("k = 1", GrnError, "no variable"),
        ("<html a='b'></html>", GrnError, "not valid SBML"),
    ],
)
def test_a_model_that_cannot_be_used_says_why(equations, error, message):
    with pytest.raises(error, match=message):
        Study.of(equations)


def test_an_experiment_that_oscillates_is_left_out_with_a_note():
    study = Study.of(RING.replace("10/", "S/") + "; S = 1", {"S": 1})
    study = study.with_design([Perturbation("state1"), Perturbation("state1", {"S": 10})])
    assert study.exact.samples == ("state1",) and "may oscillate: state1 S×10" in study.exact.notes[0]


def test_the_true_edges_are_the_jacobians():
    signs = Study.of(
        "-> A; 1; A -> B; A*E; B ->; B; E' = 1/(1 + B) - E; C' = A*0 + 1 - C; A=1; B=1; E=1; C=1"
    ).true_edges
    assert signs[signs != 0].to_dict() == {("A", "B"): 1, ("E", "A"): -1, ("E", "B"): 1, ("B", "E"): -1}


@given(st.integers(0, 1000))
def test_a_random_networks_edges_are_those_of_its_terms(seed):
    network = synthetic.random_network(4, seed)
    signs = Study(network, {"start": dict.fromkeys(network.genes, 4.0)}).true_edges
    terms = [(gene, term) for gene in network.genes for term in network[gene].regulatory]
    assert signs[signs != 0].to_dict() == {(name, g): network[g].sign(term) for g, term in terms for name in term}


def test_a_study_survives_the_way_to_a_worker():
    study = Study.of("toggle").with_noise(0.1, "intrinsic")
    assert np.array_equal(pickle.loads(pickle.dumps(study)).table(3).levels, study.table(3).levels)


def test_a_fit_starts_from_its_controls_and_passes_on_what_it_was_told(esc_fit):
    study = Study.of(esc_fit[0])
    assert study.given == esc.GIVEN and not study.notes
    assert study.state_table().levels[:4] == pytest.approx(Study.of("esc").state_table().levels, rel=0.15, abs=0.01)
    assert "no level for A, so 1 is used" in Study.of(esc.NETWORK).notes[0]


def test_the_command_writes_a_table_that_grnlib_reads(command, tmp_path):
    assert command("states", "toggle", "--set", "IPTG=1e-2", "--out", tmp_path / "induced.csv") == (0, "")
    induced = pd.read_csv(tmp_path / "induced.csv")
    assert list(induced) == [
        "sample",
        "perturbed",
        "U",
        "V",
        "IPTG",
        "support",
        "nearest",
    ] and induced.V.tolist() == pytest.approx([15.6], 1e-3)
    command("states", "esc", "--out", tmp_path / "esc.csv")
    assert grnlib.read_table(tmp_path / "esc.csv", inputs=["A"]).state(0) == pytest.approx(esc.states()["ESC"])


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--set", "IPGT=1"], "Did you mean 'IPTG'"),
        (["--set", "IPTG"], "as A=10"),
        (["--set", "IPTG=-1"], "0 or more"),
        (["--out", "toggle"], "overwrite an input"),
    ],
)
def test_the_command_refuses_bad_flags(command, flags, message):
    status, errors = command("states", "toggle", *flags)
    assert status and message in errors and errors.count("\n") == 1


def test_an_absent_regulator_has_an_edge_and_a_catalysts_rounding_error_has_none():
    model = "species A = 1, B = 0, K = 1; -> A; 1/(1 + B); A ->; A; B ->; B; -> K; 0.1*A + 0.2*A + 1; K ->; 0.3*A + K"
    signs = Study.of(model).true_edges
    assert signs[signs != 0].to_dict() == {("B", "A"): -1}


def test_intrinsic_noise_does_not_depend_on_units_and_refuses_a_conserved_total():
    tables = [
        Study.of(f"X' = 1 - X; Y' = {unit}*X - Y; X = 0; Y = 0").with_noise(0.1, "intrinsic").table()
        for unit in (1, 50)
    ]
    assert tables[1]["Y"] == pytest.approx(50 * tables[0]["Y"], rel=1e-4)
    with pytest.raises(GrnError, match="conserved totals"):
        Study.of("A -> B; A; B -> A; B; A = 1; B = 1").with_noise(0.1, "intrinsic").table()
