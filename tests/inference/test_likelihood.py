import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad, solve_ivp

import grnlib
from grnlib import esc, synthetic
from grnlib.designs import KNOCKOUT, add_noise, doubles, run_design, singles
from grnlib.evaluation import compare, recovery
from grnlib.inference.noise import Noise

HillNetwork = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "hill.py"))["HillNetwork"]


def selected(fit):
    return {gene: set(equation.terms) for gene, equation in fit.network.equations.items()}


def wild_type(network):
    return {"wt": grnlib.steady_state(network, dict.fromkeys(network.variables, 4.0))}


@given(st.floats(0.01, 0.5), st.floats(0, 1), st.floats(1e-3, 1), st.floats(0, 50))
def test_the_standard_scale_integrates_the_noise(relative, counting, floor, level):
    noise = Noise(relative, np.array(counting), np.array(floor))
    integral = quad(lambda x: 1 / noise.deviation(x), 0, level, points=[level * 1e-4], limit=200)[0]
    assert noise.standardise(level) == pytest.approx(integral, rel=1e-4, abs=1e-6)
    assert noise.restore(noise.standardise(level)) == pytest.approx(level, abs=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("design", "noise"),
    [("singles", 0.01), *(pytest.param("pairs", noise, marks=pytest.mark.extended) for noise in (0.05, 0.1))],
)
def test_recovery_noise_and_intervals_on_the_esc_network(design, noise):
    fits = [grnlib.likelihood(esc.table(design, noise, seed), folds=0, **esc.GIVEN) for seed in range(700, 704)]
    scores = pd.DataFrame([recovery(esc.NETWORK, fit.network) for fit in fits]).mean()
    assert scores.strong >= 12 and scores.false <= 0.75
    assert np.mean([fit.noise["relative"] for fit in fits]) == pytest.approx(noise, rel=0.1)
    terms = pd.concat([compare(esc.NETWORK, fit.network).query("true_c >= 0.005").merge(fit.terms()) for fit in fits])
    assert terms.true_c.between(terms.c_low, terms.c_high).mean() >= 0.85
    assert (terms.c_high / terms.c).median() < 1 + 6 * noise


@pytest.mark.usefixtures("one_refit")
def test_a_knockdown_and_an_overexpression_of_each_gene_are_enough():
    truths = [synthetic.random_network(8, seed) for seed in range(700, 704)]
    fits = [grnlib.fit(synthetic.random_table(truth, 0.02, 0, pairs=0), folds=0) for truth in truths]
    assert (
        np.mean([recovery(truth, fit.network, signed=True)["signed_edge_f1"] for truth, fit in zip(truths, fits)])
        > 0.92
    )


@pytest.mark.usefixtures("one_refit")
def test_one_more_row_changes_little():
    truth = synthetic.random_network(8, 3)
    table = synthetic.random_table(truth, 0.01, 3, pairs=6)
    scores = pd.DataFrame(recovery(truth, grnlib.fit(table.take(range(rows)), folds=0).network) for rows in (22, 23))
    assert scores.false.max() <= 3 and scores.edge_f1.min() > 0.95


@pytest.mark.extended
def test_one_cell_type_gives_few_false_terms():
    tables = [esc.table({"states": ["ESC"], "replicates": 3}, 0.1, seed) for seed in range(700, 708)]
    scores = pd.DataFrame(recovery(esc.NETWORK, grnlib.fit(t, folds=0, **esc.GIVEN).network) for t in tables)
    assert scores.strong.mean() >= 7.5 and scores.false.max() <= 7


@pytest.mark.parametrize("seed", range(8))
def test_a_random_hill_network_returns_to_its_resting_state(seed):
    network = HillNetwork.random(7, seed)
    end = solve_ivp(lambda _, x: network._slopes(x), (0, 300), np.linspace(0.999, 1.001, 7), rtol=1e-8).y[:, -1]
    assert end == pytest.approx(1, abs=0.01)


@pytest.mark.usefixtures("one_refit")
def test_hill_kinetics_give_most_edges_and_better_doubles_than_no_change():
    truth = HillNetwork.random(7, 700)
    singles = truth.table([{}, *({gene: fold} for gene in truth.genes for fold in (0.2, 2))])
    fit = grnlib.fit(add_noise(singles + singles, 0.1, 0), folds=0)
    edges = fit.edges().query("selected")
    found = set(zip(edges.regulator, edges.target))
    assert 2 * len(found & truth.edges) / (len(found) + len(truth.edges)) > 0.75
    answers = truth.table([dict.fromkeys(pair, 0.2) for pair in zip(truth.genes, truth.genes[1:])])
    starts = replace(answers, levels=np.where(answers.held(), answers.levels, 1.0))
    own, no_change = (np.std(np.log2(t.levels / answers.levels)) for t in (grnlib.predict(fit, starts), starts))
    assert own < 0.4 * no_change


@pytest.mark.usefixtures("one_refit")
def test_a_gene_in_tiny_units_changes_no_edge(root):
    table = grnlib.read_table(root / "data" / "template.csv")
    tiny = replace(table, levels=table.levels * [1, 1, 1, 1e-300, 1])
    usual, scaled = (grnlib.fit(own, folds=0).edges().query("support > 0.95") for own in (table, tiny))
    assert set(zip(usual.regulator, usual.target)) == set(zip(scaled.regulator, scaled.target))


@pytest.mark.usefixtures("one_refit")
def test_a_triple_is_found_without_being_named():
    table = esc.table("pairs", 0.01, seed=700)
    fit = grnlib.likelihood(table, folds=0, **{**esc.GIVEN, "terms": []})
    scores = recovery(esc.NETWORK, fit.network)
    assert ("Oct4", "Sox2", "Nanog") in fit.network["Nanog"].terms and scores["strong"] >= 13 and scores["false"] <= 1


@pytest.mark.usefixtures("one_refit")
def test_a_rewired_esc_network():
    rewired = {
        "Oct4": {"1": (0.01, 1), "Gata6*Cdx2": (0.1, 0.1), "Nanog": (0, 2)},
        "Sox2": {"1": (0.9, 1), "Gcnf*Oct4": (0, 1)},
        "Nanog": {"1": (0.05, 1), "Sox2": (0.3, 0.3), "Gcnf": (0.1, 0.1)},
        "Cdx2": {"1": (0.1, 1), "Nanog": (1, 1), "Oct4": (0, 2)},
        "Gcnf": {"1": (0.1, 1), "Gata6": (0.5, 0.5), "Gcnf*Sox2": (0, 0.5)},
        "Gata6": {"1": (0.8, 1), "Cdx2": (0, 0.5)},
    }
    truth = grnlib.Network.from_terms(rewired, decay=0.1)
    table = run_design(truth, wild_type(truth), singles(["wt"], truth.genes) + doubles(["wt"], truth.genes))
    scores = recovery(truth, grnlib.likelihood(add_noise(table, 0.02, 0), decay=0.1, folds=0).network)
    assert scores["strong"] >= 9 and scores["false"] <= 1


@pytest.mark.slow
@pytest.mark.usefixtures("one_refit")
@pytest.mark.parametrize("design", ["singles", pytest.param("pairs", marks=pytest.mark.extended)])
def test_units_do_not_change_the_terms(design, small):
    for table in (esc.table(design, 0.05, seed=500), small[1]):
        units = np.geomspace(1e-4, 1e5, len(table.variables))
        fits = [grnlib.likelihood(t, folds=0) for t in (table, replace(table, levels=table.levels * units))]
        assert selected(fits[0]) == selected(fits[1])


@pytest.mark.slow
@pytest.mark.usefixtures("one_refit")
def test_known_terms_without_a_decay_recover_it():
    fit = grnlib.likelihood(esc.table("pairs", 0.002), folds=0, **{**esc.GIVEN, "decay": None})
    assert fit.network["Oct4"].decay == pytest.approx(0.1, rel=0.2)
    assert fit.network["Oct4"].terms[("A",)] == (1, 1)


@pytest.mark.slow
@pytest.mark.usefixtures("one_refit")
def test_a_floor_is_found_and_zeros_are_data(small):
    truth = small[0]
    design = singles(["wt"], truth.genes, (KNOCKOUT, 2)) + doubles(["wt"], truth.genes, (KNOCKOUT,))
    table = add_noise(run_design(truth, wild_type(truth), design), 0.0, seed=0, floor=0.05)
    fit = grnlib.likelihood(replace(table, levels=np.maximum(table.levels, 0)), decay=0.1, folds=0)
    assert np.median(list(fit.noise["floors"].values())) == pytest.approx(0.05, rel=0.35)
    assert recovery(truth, fit.network)["edge_f1"] > 0.9


@pytest.mark.slow
@pytest.mark.usefixtures("one_refit")
def test_replicates_set_the_noise_and_expose_a_poor_fit(small):
    truth = small[0]
    exact = run_design(truth, wild_type(truth), singles(["wt"], truth.genes))
    exact["G8"][:] *= np.random.default_rng(0).uniform(0.6, 1.4, len(exact))
    fit = grnlib.likelihood(add_noise(exact + exact + exact, 0.02, 0), decay=0.1, folds=0)
    assert fit.noise["source"] == "replicates"
    assert fit.noise["relative"] == pytest.approx(0.02, rel=0.2)
    assert "G8" in fit.flagged("poor fit") and {"G1", "G2", "G3", "G4"}.isdisjoint(fit.flagged("poor fit"))
    assert max(fit.genes, key=lambda gene: fit.genes[gene].diagnostics["misfit"]) == "G8"


@pytest.mark.usefixtures("one_refit")
def test_given_noise_is_used_and_few_rows_are_flagged(small):
    fit = grnlib.likelihood(small[1].take(range(8)), noise=0.03, floor=0.0, folds=0)
    assert (fit.noise["relative"], fit.noise["source"]) == (0.03, "given")
    assert fit.flagged("few rows") == list(small[0].genes)


@pytest.mark.usefixtures("one_refit")
def test_pure_noise_gives_next_to_no_edges(small):
    table = add_noise(replace(small[1], levels=np.ones_like(small[1].levels)), 0.1, seed=0)
    assert grnlib.likelihood(table, folds=0).edges().selected.sum() <= 1


@pytest.mark.usefixtures("one_refit")
def test_signs_supports_and_held_out_errors(small):
    truth, table = small
    fit = grnlib.likelihood(table, folds=2)
    signs = {(n, g): 1 if b else -1 for g in truth.genes for t, (b, _) in truth[g].regulatory.items() for n in t}
    top = fit.edges().head(len(signs))
    assert dict(zip(zip(top.regulator, top.target), top.sign)) == signs
    assert top.support.min() > 0.9 > fit.edges().support[len(signs) :].max()
    assert (fit.summary().held_out_error < fit.summary().no_change_error / 2).all()


@pytest.mark.extended
def test_a_hundred_genes(reference):
    terms = pd.read_csv(reference / "synthetic" / "genes100_truth.csv", dtype={"term": str})
    by_gene = {gene: dict(zip(own.term, zip(own.b, own.c))) for gene, own in terms.groupby("target", sort=False)}
    truth = grnlib.Network.from_terms(by_gene, synthetic.DECAY)
    for noise, term_f1, edge_f1 in ((1, 0.94, 0.99), (5, 0.7, 0.88)):
        table = grnlib.read_table(reference / "synthetic" / f"genes100_noise{noise}.csv")
        scores = recovery(truth, grnlib.likelihood(table, decay=0.1, folds=0).network)
        assert scores["term_f1"] >= term_f1 and scores["edge_f1"] >= edge_f1


def test_intervals_do_not_depend_on_the_order_of_rows_and_columns():
    table = synthetic.random_table(synthetic.random_network(5, 1), 0.03, 1)
    reordered = replace(table, genes=table.genes[::-1], levels=table.levels[:, ::-1]).take(range(len(table))[::-1])
    limits = [grnlib.predict_intervals(grnlib.fit(own, folds=0), table) for own in (table, reordered)]
    usual, other = (own.set_index(["sample", "gene"]).sort_index() for own in limits)
    np.testing.assert_allclose(usual, other, rtol=1e-3)


@pytest.mark.usefixtures("one_refit")
def test_a_named_term_makes_no_edges_out_of_noise():
    table = synthetic.random_table(synthetic.random_network(8, 0), 0.0, 0, pairs=0)
    flat = replace(table, levels=np.where(table.held(), table.levels, table.levels[0]))
    fit = grnlib.fit(add_noise(flat + flat, 0.1, 0), terms=["G1*G2"], folds=0)
    assert not fit.edges().selected.any()
