from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

import grnlib
from grnlib import synthetic
from grnlib.inference.experiments import Experiments
from grnlib.inference.likelihood.edge_prior import EdgeCounts
from grnlib.inference.likelihood.error_model import ErrorModel
from grnlib.inference.noise import Noise
from grnlib.inference.result import GeneFit
from grnlib.model import Equation

NAMES = ["A", "B", "C", "D"]


def fits(counts, genes=40):
    """Each regulator has an edge to the first few genes."""
    edges = [{name: [1, 0.0, float(at < count)] for name, count in zip(NAMES, counts)} for at in range(genes)]
    return {f"T{at}": GeneFit(Equation({(): (0.5, 1)}, 1), edges=own) for at, own in enumerate(edges)}


def test_a_hub_gets_the_posterior_mean_of_a_gamma_poisson_model():
    counts = np.array([20, 2, 1, 1])
    learnt = EdgeCounts(fits(counts), NAMES)
    shape = counts.mean() ** 2 / (counts.var() - counts.mean())
    for gene, others in [("T39", 20), ("T0", 19)]:
        rate = stats.gamma(shape + others, scale=1 / (shape / counts.mean() + 1)).mean()
        assert learnt.hub_odds("A", gene) == pytest.approx(rate / counts.mean())
    assert learnt.hub_odds("D", "T39") < 0.5


def test_even_counts_and_unperturbed_regulators_make_no_hub():
    assert EdgeCounts(fits([5, 4, 3, 4]), NAMES).hub_odds("A", "T39") == 1
    assert EdgeCounts(fits([20, 2, 1, 1]), NAMES[:3]).hub_odds("D", "T39") == 1


def test_the_expected_regulators_follow_the_edges_that_were_found():
    assert EdgeCounts({}, NAMES).regulators == 2
    assert EdgeCounts(fits([0] * 4, 1000), NAMES).regulators < 0.05
    assert EdgeCounts(fits([1000] * 4, 1000), NAMES).regulators == pytest.approx(4, abs=0.05)


def test_a_square_costs_less_where_many_edges_need_one():
    def penalty(squares, singles):
        terms = [("A", "A")] * squares + [("A",)] * singles
        genes = {f"T{at}": GeneFit(Equation({(): (0.5, 1), term: (1, 1)}, 1)) for at, term in enumerate(terms)}
        return EdgeCounts(genes, NAMES).power_penalty

    assert penalty(0, 0) == pytest.approx(5)
    assert penalty(1000, 3000) == pytest.approx(2 * np.log(3), abs=0.01)
    assert penalty(0, 30) > 5 and penalty(30, 0) == 0


@pytest.mark.usefixtures("one_refit")
def test_shuffled_responses_give_no_sure_edges(reference):
    table, rng = grnlib.read_table(reference / "wet" / "worm_hypoxia" / "table.csv"), np.random.default_rng(0)
    responding = ~table.held() & table.held().any(axis=1, keepdims=True)
    sure = 0
    for _ in range(4):
        for column, rows in zip(table.levels.T, responding.T):
            column[rows] = rng.permutation(column[rows])
        sure += (grnlib.fit(table, folds=0).edges().support > 0.95).sum()
    assert sure <= 1


def test_a_gene_whose_replicates_disagree_is_trusted_less():
    table = synthetic.random_table(synthetic.random_network(8, 0), 0.0, 0, pairs=0).take([*range(17)] * 4)
    spread = np.where(table.held(), 0, [0.3, *[0.1] * 6, 0.01])
    table = replace(table, levels=table.levels * np.random.default_rng(0).lognormal(0, spread))
    experiments = Experiments.of(table, Noise(0.1, np.zeros(8), np.full(8, 1e-6)))
    variances = ErrorModel(experiments, 0.0, 30.0, np.ones(8)).variances[0] * 4
    # G1 is free in 15 experiments, which leave 45 degrees of freedom.
    own = np.log(table["G1"]).reshape(4, 17)[:, ~table.held()[:17, 0]].var(axis=0, ddof=1).mean() / 0.1**2
    assert variances[0] == pytest.approx((45 * own + 10) / 55, rel=1e-3)
    assert variances[1:7].max() < 1.5 and variances[7] == 1


def test_a_missing_replicate_does_not_count_as_measured():
    table = synthetic.random_table(synthetic.random_network(8, 0), 0.0, 0, pairs=0).take([*range(17)] * 3)
    table.levels[[0, 17], 3] = np.nan
    experiments = Experiments.of(table, Noise(0.1, np.zeros(8), np.full(8, 1e-6)))
    assert ErrorModel(experiments, 0.0, 30.0, np.ones(8)).variances[0, 2:4] == pytest.approx([1 / 3, 1])
