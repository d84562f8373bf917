"""The fit of the whole network, and how sure it is."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import grnlib
from grnlib import esc, synthetic
from grnlib.benchmarks import public
from grnlib.designs import KNOCKOUT, add_noise, doubles, run_design, singles, starting_table
from grnlib.evaluation import compare
from grnlib.inference.experiments import Experiments
from grnlib.inference.likelihood.error_model import ErrorModel
from grnlib.inference.likelihood.joint import JointFit
from grnlib.inference.likelihood.simulator import as_arrays, simulate
from grnlib.inference.noise import Noise
from grnlib.inference.settings import Settings
from grnlib.simulate import Dynamics


def joint_fit(network, table, relative=0.05, **settings):
    experiments = Experiments.of(table, Noise(relative, np.zeros(len(table.genes)), np.full(len(table.genes), 1e-6)))
    errors = ErrorModel(experiments, 0.0, 30.0, np.ones(len(table.genes)))
    return JointFit(network, errors, Settings(**settings), (), np.empty((0, len(table.genes))))


def simulated(network, start, held=(), duration=np.inf):
    """The levels at the end, and how far they still were from resting."""
    at, free = Dynamics(network), np.array([[gene not in held for gene in network.genes]])
    course = np.array([duration]), np.array([-1]), np.array([0]), np.zeros(free.shape)
    starts, floors = np.array([[start[name] for name in network.variables]]), np.full(len(network.genes), 1e-6)
    ends, unrest = simulate(as_arrays(at), starts, free, course, floors, 1e-5)
    return dict(zip(network.variables, ends[0])), unrest[0]


def false_edges(truth, edges):
    return sum(regulator not in truth[target].regulators for regulator, target in zip(edges.regulator, edges.target))


@given(st.integers(0, 1000))
def test_the_fit_simulates_as_the_ode_does(seed):
    truth = synthetic.random_network(6, seed)
    joint = joint_fit(truth, synthetic.random_table(truth, 0.0, seed), relative=0.005)
    np.testing.assert_allclose(joint.run(joint.experiments.standard, 0)[1], joint.experiments.levels, rtol=2e-3)


def test_each_experiment_starts_in_its_own_cell_state():
    joint = joint_fit(esc.NETWORK, esc.table("pairs"), **esc.GIVEN)
    errors = joint.experiments.errors(joint.run(joint.experiments.standard, 0)[1])
    assert np.abs(errors).max() < 0.5


def test_the_simulator_converges_under_strong_feedback():
    terms = {"X": {"1": (1e-6, 1), "Y*Y": (0.1, 0.1), "U": (0, 1)}, "Y": {"1": (1, 1), "X*X": (0, 1e4)}}
    network = grnlib.Network.from_terms(terms | {"U": {"1": (0.1, 1)}}, 0.1)
    start = grnlib.steady_state(network, dict.fromkeys("XYU", 1.0)) | {"U": 0.2}
    end, unrest = simulated(network, start, held="U")
    assert unrest < 1e-5 and end == pytest.approx(grnlib.steady_state(network, start, {"U": 0.2}), rel=1e-3)


def test_the_simulator_says_when_a_network_does_not_rest():
    ring = {gene: {"1": (1, 1), "*".join(3 * [before]): (0, 10)} for gene, before in zip("XYZ", "ZXY")}
    assert simulated(grnlib.Network.from_terms(ring, 0.1), {"X": 1.0, "Y": 2.0, "Z": 3.0})[1] > 0.01


def test_an_experiment_can_end_before_it_rests():
    network = synthetic.random_network(6, 0)
    start = dict.fromkeys(network.genes, 1.0)
    end, unrest = simulated(network, start, duration=10.0)
    assert unrest == 0 and end == pytest.approx(dict(grnlib.trajectory(network, start, [10.0]).iloc[0]), rel=0.005)


def test_the_joint_fit_finds_the_true_coefficients_from_wrong_ones():
    truth, rng = synthetic.random_network(6, 1), np.random.default_rng(0)
    wrong = {
        gene: replace(
            own, terms={t: tuple(np.multiply(bc, rng.uniform(0.7, 1.4) if t else 1)) for t, bc in own.terms.items()}
        )
        for gene, own in truth.equations.items()
    }
    joint = joint_fit(grnlib.Network(wrong), synthetic.random_table(truth, 0.0, 1), 0.001, decay=0.1)
    terms = compare(truth, joint.run(joint.experiments.standard, 8)[0])
    np.testing.assert_allclose(terms.fitted_c, terms.true_c, rtol=0.01)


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
    return grnlib.fit(table, folds=0), table, starts, answers


def test_genes_that_move_together_do_not_explain_each_other(hidden_hub):
    fit, _, starts, answers = hidden_hub
    control, untested, double = np.abs(np.log2((grnlib.predict(fit, starts).levels + 0.1) / (answers.levels + 0.1)))
    assert max(control.max(), untested.max()) < 0.3 and double[:5].max() < 0.4
    assert not fit.flagged("drifts")


def test_a_model_that_wins_has_no_warning(esc_fit):
    fit = esc_fit[0]
    assert fit.validation["model"] < 0.5 * min(fit.validation["additive"], fit.validation["no_change"])
    assert fit.flagged("two forms") and not fit.warnings()


@pytest.mark.slow
@pytest.mark.usefixtures("one_refit")
def test_technical_repeats_make_no_more_edges_sure():
    truth = synthetic.random_network(8, 5)
    once = synthetic.random_table(truth, 0.1, 5)
    tables = [once, *(add_noise(once + once + once, repeat_noise, 6) for repeat_noise in (0.0, 0.005))]
    single, *others = (grnlib.fit(table, folds=0).edges().query("support > 0.95") for table in tables)
    for repeated in others:
        assert 0 < len(repeated) <= len(single) + 1 and not false_edges(truth, repeated)


@pytest.mark.usefixtures("one_refit")
def test_a_second_dose_makes_an_edge_surer():
    genes = tuple("ABCDEFGH")
    table = grnlib.Table(genes, (), 1 - 0.9 * np.eye(9, 8, -1), ((), *((gene,) for gene in genes)), ("s",) * 9)
    table.levels[1, 4] = 3.0
    fits = [grnlib.fit(add_noise(t, 0.05, 0), folds=0) for t in (table, table + _halved(table))]
    once, twice = (fit.edges().iloc[0] for fit in fits)
    assert (once.regulator, once.target, once.sign, once.selected) == ("A", "E", -1, True)
    assert once.score < twice.score and twice.support > 0.95
    assert ["a single faulty value" in fit.checks().detail[0] for fit in fits] == [True, False]


def _halved(table):
    """Each perturbation at a second dose, with half the effect on a log scale."""
    return replace(table, levels=np.sqrt(table.levels))


@pytest.mark.extended
@pytest.mark.parametrize("name", ["esc_crispri", "sachs"])
def test_unseen_wet_lab_perturbations_do_no_harm_and_get_no_trust(reference, name):
    fit = grnlib.fit(grnlib.read_table(reference / "wet" / name / "table.csv"))
    assert fit.validation["model"] < 1.03 * fit.validation["no_change"] and not fit.flagged("drifts")
    assert fit.edges().selected.any() and fit.checks().result[2] == "no"


@pytest.mark.extended
@pytest.mark.usefixtures("reference", "one_refit")
def test_held_out_drug_pairs_are_predicted_far_better_than_by_no_change():
    data = public.drug_pairs()
    predicted = grnlib.predict(grnlib.fit(data.table, folds=0), data.doubles)
    genes = len(predicted.genes)
    own, no_change = (
        np.mean(np.log2(t.levels[:, :genes] / data.answers) ** 2) ** 0.5 for t in (predicted, data.doubles)
    )
    assert own < 0.5 * no_change


@pytest.mark.slow
def test_an_experiment_at_its_tipping_point_does_not_stall_the_fit():
    # With this noise the search's own coefficients let one stem-cell experiment tip, which the truth does not.
    fit = grnlib.fit(esc.table("pairs", 0.01, seed=4), folds=0, **esc.GIVEN)
    terms = compare(esc.NETWORK, fit.network).query("status == 'found'").merge(fit.terms(), on=["target", "term"])
    assert terms.true_c.between(terms.c_low, terms.c_high).mean() > 0.8


@pytest.mark.usefixtures("one_refit")
def test_an_indirect_edge_has_the_sign_of_the_response():
    chain = {"A": {"1": (0.5, 1)}, "B": {"1": (1, 1), "A": (0, 1)}, "C": {"1": (1, 1), "B": (0, 1)}}
    chain |= {"D": {"1": (1, 1), "C": (0, 1)}, "E": {"1": (0, 1), "D": (0.3, 0.3)}}
    truth = grnlib.Network.from_terms(chain, decay=0.1)
    states = {"rest": grnlib.steady_state(truth, dict.fromkeys(truth.genes, 1.0))}
    edges = grnlib.fit(add_noise(run_design(truth, states, 2 * singles(states, truth.genes)), 0.02, 0), folds=0).edges()
    signs = edges.set_index(["regulator", "target"]).sign
    assert [signs[tuple(pair)] for pair in ("AC", "AD", "AE", "BD", "BE", "CE")] == [1, -1, -1, 1, 1, -1]


@pytest.mark.usefixtures("one_refit")
def test_the_network_holds_the_edges_that_are_more_likely_than_not_and_score_agrees_with_support():
    truth = synthetic.random_network(8, 700)
    edges = grnlib.fit(synthetic.random_table(truth, 0.1, 0, pairs=0), folds=0).edges()
    assert edges.support.between(0.05, 0.95).sum() > 5 and edges.support.is_monotonic_decreasing
    assert edges.support.to_numpy() == pytest.approx(1 / (1 + np.exp(-edges.score.to_numpy())))
    assert np.mean(edges.selected == (edges.support > 0.5)) > 0.95
