"""The published method against the true network, and the fast solver against the published method."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

import grnlib
from grnlib import esc, paper, synthetic
from grnlib.evaluation import compare


def gene_data(table, gene, known=None):
    return paper.GeneData(*paper.design_matrix(table, gene, paper.candidates(table, [])), 0.1, known or {})


def small_table(seed):
    return synthetic.random_table(synthetic.random_network(3, seed), 0.03, seed, pairs=20)


def test_the_design_matrix_leaves_out_the_rows_that_perturb_the_gene():
    table = grnlib.Table(("X", "Y"), ("A",), [[2, 3, 5], [7, 11, 13]], (("Y",), ("X",)), ("first", "second"))
    terms = paper.candidates(table, [("X", "Y", "A")])
    assert terms == [(), ("X",), ("Y",), ("A",), ("X", "Y"), ("X", "Y", "A")]
    G, x = paper.design_matrix(table, "X", terms)
    assert (G.tolist(), x.tolist()) == ([[1, 2, 3, 5, 6, 30]], [2])


@pytest.mark.parametrize("seed", range(3))
def test_a_general_optimiser_finds_the_same_minimum(seed):
    data = gene_data(small_table(seed), "G1")

    def objective(b, c):
        return np.sqrt(np.sum((data.G @ b - 0.1 * data.x * (data.G @ c)) ** 2)) + 0.05 * (b.sum() + c.sum())

    def in_b_and_the_rest_of_c(values):
        b, rest = values[:7], values[7:]
        return objective(b, np.append(1, b[1:] + rest))

    bounds = [(0, 1), *[(0, None)] * 12]
    best = minimize(in_b_and_the_rest_of_c, np.full(13, 0.1), method="SLSQP", bounds=bounds, tol=1e-12)
    assert objective(*paper.solve(data, [0.05])[0]) == pytest.approx(best.fun, rel=1e-4)


@pytest.mark.parametrize("known", [{}, {2: (0.5, 1.0)}])
@pytest.mark.parametrize("seed", range(3))
def test_the_first_coefficient_enters_at_the_largest_penalty(seed, known):
    data = gene_data(small_table(seed), "G1", known)
    largest, fixed = paper.largest_penalty(data), 1 + sum(map(sum, known.values()))
    above, below = (b.sum() + c.sum() - fixed for b, c in paper.solve(data, [1.02 * largest, 0.98 * largest]))
    assert above < 1e-5 and below > 1e-4


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:Solution may be inaccurate")
def test_exact_data_give_the_stem_cell_network():
    network = paper.fit(esc.table("singles"), **esc.GIVEN, self_regulation=esc.GENES[:3], threshold=1e-4)
    strong = compare(esc.NETWORK, network).query("true_c >= 0.005")
    assert len(strong) == 14
    np.testing.assert_allclose(strong.fitted_c, strong.true_c, rtol=0.05)
    assert network["Oct4"].terms[("A",)] == pytest.approx((1, 1))


@pytest.mark.parametrize("folds", [3, 5])
def test_exact_data_give_no_regulator_to_a_constant_gene_and_a_small_known_term_stays(folds):
    terms = {"X": {"1": (0.5, 1)}, "Y": {"1": (0.9, 1), "X": (0, 2), "Z": (0.01, 0.01)}, "Z": {"1": (0.3, 1)}}
    truth = grnlib.Network.from_terms(terms, 0.1)
    table = synthetic.random_table(truth, 0, 0)
    network = paper.fit(table, 0.1, known=["Y:Z=0.01/0.01"], self_regulation=False, folds=folds)
    assert set(compare(truth, network).status) == {"found"}


@pytest.mark.parametrize(("cv_error", "cv_rule"), [("residual", "minimum"), ("level", "one_se")])
def test_the_fast_lasso_gives_the_papers_network(cv_error, cv_rule):
    table = small_table(4)
    options = {"decay": 0.1, "self_regulation": ["G2"], "cv_error": cv_error, "cv_rule": cv_rule, "folds": 3}
    terms = compare(paper.fit(table, **options), grnlib.lasso(table, **options).network.thresholded(0.01))
    assert set(terms.status) == {"found"}
    np.testing.assert_allclose(terms[["fitted_b", "fitted_c"]], terms[["true_b", "true_c"]], rtol=0.02, atol=1e-3)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cv_error": "levels"}, "Did you mean 'level'"),
        ({"cv_rule": "min"}, "Did you mean 'minimum'"),
        ({"self_regulation": ["G9"]}, "unknown gene 'G9'"),
        ({"folds": 99}, "rows that leave G1 unperturbed"),
        ({"known": ["G1:G2"]}, "Cannot read the known term"),
        ({"threshold": 5}, "from 0 to 1"),
        ({"terms": "G1*G2"}, "take a list"),
        ({"decay": 0}, "decay must be a positive number"),
    ],
)
def test_bad_options_name_their_cause(options, message):
    with pytest.raises(grnlib.GrnError, match=message):
        paper.fit(small_table(0), **{"decay": 0.1} | options)


def test_a_table_with_a_gap_is_refused():
    table = small_table(0)
    with pytest.raises(grnlib.GrnError, match="no missing levels"):
        paper.fit(replace(table, levels=np.where(np.eye(*table.levels.shape), np.nan, table.levels)), 0.1)
