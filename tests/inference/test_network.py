"""The fit of the whole network, and how sure it is."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import grnlib
from grnlib import esc, synthetic
from grnlib.designs import KNOCKOUT, add_noise, doubles, run_design, singles, starting_table
from grnlib.evaluation import compare
from grnlib.inference.experiments import Experiments
from grnlib.inference.likelihood.network import objective
from grnlib.inference.likelihood.network.fitting import trials_of
from grnlib.inference.noise import Noise
from grnlib.inference.problem import Problems
from grnlib.inference.settings import Settings


def trials(table, **settings):
    noise = Noise(0.05, np.zeros(len(table.genes)), np.full(len(table.genes), 1e-6))
    return trials_of(Experiments.of(table, noise), Problems(table, Settings(**settings)))


def false_edges(truth, edges):
    return sum(regulator not in truth[target].regulators for regulator, target in zip(edges.regulator, edges.target))


@given(st.integers(0, 1000))
def test_the_objective_simulates_as_the_ode_does(seed):
    truth = synthetic.random_network(6, seed)
    table = synthetic.random_table(truth, 0.0, seed)
    own = trials(table)
    np.testing.assert_allclose(objective.outcomes(truth, own), own.typical, rtol=2e-3)


def test_each_experiment_starts_in_its_own_cell_state():
    own = trials(esc.table("pairs"), **esc.GIVEN)
    assert np.mean(np.abs(own.errors(objective.outcomes(esc.NETWORK, own))).max(axis=1) < 0.5) > 0.97


def test_the_gradient_is_the_derivative_of_the_objective(monkeypatch):
    monkeypatch.setattr(objective, "PRECISION", 1e-9)
    truth = synthetic.random_network(6, 1)
    known = {"G1": list(truth["G1"].regulatory)[:1]}
    own = replace(trials(synthetic.random_table(truth, 0.1, 1)), known=known, tested=frozenset(truth.genes[:4]))
    function = objective.Objective(truth, own)
    point = function.start + np.random.default_rng(0).normal(0, 0.2, len(function.start))
    steps = 1e-5 * np.eye(len(point))
    numeric = [(function(point + step, 0.7)[0] - function(point - step, 0.7)[0]) / 2e-5 for step in steps]
    np.testing.assert_allclose(function(point, 0.7)[1], numeric, rtol=1e-3, atol=1e-3)


@pytest.fixture(scope="module")
def hidden_hub():
    """Four genes follow an unmeasured one that K represses, so each is a perfect predictor of the others."""
    terms = {"K": {"1": (0.5, 1)}, "J": {"1": (0.5, 1)}, "H": {"1": (0.9, 1), "K*K": (0, 0.3)}}
    terms |= {gene: {"1": (0.05, 1), "H": (0.2, 0.2)} for gene in "ABC"}
    terms["D"] = {"1": (0.05, 1), "H": (0.2, 0.2), "J": (0, 0.5)}
    truth = grnlib.Network.from_terms(terms, decay=0.1)
    states = {"wt": grnlib.steady_state(truth, dict.fromkeys(terms, 1.0))}

    def measured(table):
        return replace(table, genes=tuple("KJABCD"), levels=np.delete(table.levels, 2, axis=1))

    table = add_noise(measured(run_design(truth, states, singles(["wt"], "KJ", (KNOCKOUT,)) * 3)), 0.1, seed=0)
    design = singles(["wt"], "A", (KNOCKOUT,)) + doubles(["wt"], "KJ", (KNOCKOUT,))
    starts, answers = (measured(make(truth, states, design)) for make in (starting_table, run_design))
    return grnlib.fit(table), table, starts, answers


def test_genes_that_move_together_do_not_explain_each_other(hidden_hub):
    fit, _, starts, answers = hidden_hub
    control, untested, double = np.abs(
        np.log2((grnlib.predict(fit.network, starts).levels + 0.1) / (answers.levels + 0.1))
    )
    assert max(control.max(), untested.max()) < 0.3 and double[:5].max() < 0.4
    assert not fit.flagged("drifts")


def test_a_model_that_does_not_beat_no_change_says_so_first(hidden_hub, command, tmp_path):
    fit, table, *_ = hidden_hub
    assert fit.validation["experiments"] == 2 and "additive" not in fit.validation
    table.save(tmp_path / "table.csv")
    status, errors = command("fit", tmp_path / "table.csv", "--out", tmp_path, "--quiet")
    assert status == 0 and errors.startswith(
        "warning: The model predicts unseen perturbations no better than assuming no"
    )
    assert "no better than" in (tmp_path / "report.html").read_text().split("<h2")[0]


def test_a_model_that_wins_has_no_warning(esc_fit):
    fit = esc_fit[0]
    assert fit.validation["model"] < 0.5 * min(fit.validation["additive"], fit.validation["no_change"])
    assert fit.flagged("two forms") and not fit.warnings()


@pytest.mark.slow
@pytest.mark.parametrize("repeat_noise", [0.0, 0.005])
def test_technical_repeats_count_once(repeat_noise):
    truth = synthetic.random_network(8, 5)
    once = synthetic.random_table(truth, 0.1, 5)
    fits = [grnlib.fit(table, folds=0) for table in (once, add_noise(once + once + once, repeat_noise, 6))]
    single, repeated = (np.median(Noise.from_record(fit.noise).deviation(once.levels) / once.levels) for fit in fits)
    assert repeated == pytest.approx(single * np.sqrt(3), rel=0.25)
    single, repeated = (fit.edges().query("support > 0.95") for fit in fits)
    assert 0 < len(repeated) <= len(single) + 1 and not false_edges(truth, repeated)


def test_one_measurement_makes_no_sure_edge():
    genes = tuple("ABCDEFGH")
    table = grnlib.Table(genes, (), 1 - 0.9 * np.eye(9, 8, -1), ((), *((gene,) for gene in genes)), ("s",) * 9)
    table.levels[1, 4] = 3.0
    once, twice = (grnlib.fit(add_noise(t, 0.05, 0), folds=0).edges().iloc[0] for t in (table, table + _halved(table)))
    assert (once.regulator, once.target, once.sign, once.selected) == ("A", "E", -1, True)
    assert once.support <= 0.9 < 0.95 < twice.support


def _halved(table):
    """Each perturbation at a second dose, with half the effect on a log scale."""
    return replace(table, levels=np.sqrt(table.levels))


@pytest.mark.slow
@pytest.mark.parametrize("name", ["esc_crispri", "sachs"])
def test_a_wet_lab_table_is_predicted_no_worse_than_by_no_change(reference, name):
    fit = grnlib.fit(grnlib.read_table(reference / "wet" / name / "table.csv"))
    assert fit.validation["model"] < 1.03 * fit.validation["no_change"] and not fit.flagged("drifts")


@pytest.mark.slow
def test_an_experiment_at_its_tipping_point_does_not_stall_the_fit():
    # With this noise the search's own coefficients let one stem-cell experiment tip, which the truth does not.
    fit = grnlib.fit(esc.table("pairs", 0.01, seed=4), folds=0, **esc.GIVEN)
    terms = compare(esc.NETWORK, fit.network).query("status == 'found'").merge(fit.terms(), on=["target", "term"])
    assert terms.true_c.between(terms.c_low, terms.c_high).mean() > 0.8


def test_a_switch_between_cell_states_hides_no_regulator():
    fit = grnlib.fit(add_noise(esc.table("pairs"), 0.05, 0, floor=0.02), folds=0, **esc.GIVEN)
    assert "Oct4" in fit.network["Nanog"].regulators


def test_an_indirect_edge_has_the_sign_of_the_response():
    chain = {"A": {"1": (0.5, 1)}, "B": {"1": (1, 1), "A": (0, 1)}, "C": {"1": (1, 1), "B": (0, 1)}}
    chain |= {"D": {"1": (1, 1), "C": (0, 1)}, "E": {"1": (0, 1), "D": (0.3, 0.3)}}
    truth = grnlib.Network.from_terms(chain, decay=0.1)
    states = {"rest": grnlib.steady_state(truth, dict.fromkeys(truth.genes, 1.0))}
    edges = grnlib.fit(add_noise(run_design(truth, states, 2 * singles(states, truth.genes)), 0.02, 0), folds=0).edges()
    signs = edges.set_index(["regulator", "target"]).sign
    assert [signs[tuple(pair)] for pair in ("AC", "AD", "AE", "BD", "BE", "CE")] == [1, -1, -1, 1, 1, -1]


@pytest.mark.slow
def test_a_stray_control_makes_no_sure_edges_in_a_scrambled_table(reference):
    table, rng = grnlib.read_table(reference / "wet" / "yeast_deletions" / "table.csv"), np.random.default_rng(1)
    for column, held in zip(table.levels.T, table.held().T):
        column[~held] = rng.permutation(column[~held])
    assert (grnlib.fit(table, folds=0).edges().support > 0.95).sum() <= 1
