"""Parts of `likelihood` whose faults a whole fit would absorb, each against a known answer."""

from itertools import combinations

import numpy as np
import pytest
from scipy import stats

import grnlib
from grnlib import esc
from grnlib.designs import add_noise, run_design, singles
from grnlib.inference import assessment
from grnlib.inference.experiments import Experiments
from grnlib.inference.likelihood import calibration
from grnlib.inference.likelihood.course_regression import regression_on_rows
from grnlib.inference.likelihood.error_model import ErrorModel
from grnlib.inference.likelihood.posterior import summarised
from grnlib.inference.likelihood.regression import BASAL
from grnlib.inference.likelihood.search import Beam, search
from grnlib.inference.noise import Noise
from grnlib.inference.problem import Problems
from grnlib.inference.settings import Settings

# U represses T, T activates F, and nothing involves W.
TERMS = {"U": {"1": (0.3, 1)}, "W": {"1": (0.3, 1)}, "T": {"1": (0.9, 1), "U": (0, 1)}, "F": {"T": (0.3, 0.3)}}
CHAIN = grnlib.Network.from_terms(TERMS, decay=0.1)
REST = {"wt": grnlib.steady_state(CHAIN, dict.fromkeys(TERMS, 1.0))}
EXACT = run_design(CHAIN, REST, singles(REST, CHAIN.genes))
NOISE = Noise(0.05, np.zeros(4), np.full(4, 1e-9))


def regression_of(table, gene, noise=NOISE, **settings):
    return regression_on_rows(Problems(table, Settings(**settings))[gene], noise.of(table.columns[gene]))


def fitted(regression, parts):
    return regression.fit(frozenset(parts), dict.fromkeys([*BASAL, *parts], 1.0), [0.5])


@pytest.mark.parametrize("gene", ["Oct4", "Nanog", "Gata6"])
def test_the_kernels_jacobian_is_the_derivative_of_its_errors(gene):
    regression = regression_of(
        esc.table("singles", 0.05), gene, Noise(0.05, np.full(6, 1e-3), np.full(6, 0.01)), **esc.GIVEN
    )
    model = regression.model(esc.NETWORK[gene])
    errors, _, jacobian = regression.linearise(model)
    for part, slopes in zip(list(model.weights)[1:], jacobian, strict=True):
        nudged = model._replace(weights={**model.weights, part: model.weights[part] + 1e-7})
        numeric = (errors - regression.linearise(nudged)[0]) / 1e-7
        np.testing.assert_allclose(slopes, numeric, atol=1e-3 * np.abs(numeric).max())


@pytest.mark.parametrize(
    ("terms", "named", "regulators", "surcharge"),
    [
        ("U W", [], "UW", 0),
        ("UW", [], "UW", 2.5),
        ("U UW", [], "UW", 7.5),
        ("UU", [], "U", 7.5),
        ("UWT", [], "UWT", 5),
        ("UW UWT", [], "UWT", 5),
        ("UWT", ["U*W*T"], "U", 0),
    ],
)
def test_the_penalties_are_those_of_the_manual(terms, named, regulators, surcharge):
    regression, parts = regression_of(EXACT, "F", terms=named), frozenset((tuple(term), True) for term in terms.split())
    # Two of four candidates are expected, which is even odds, and no response is known.
    assert regression.penalty(parts)[0] == pytest.approx(
        len(parts) * regression.part_penalty + 4 * len(regulators) + surcharge
    )


def test_an_effect_is_the_root_mean_square_change_that_a_regulator_causes():
    problem = Problems(EXACT, Settings(decay=0.1))["T"]
    u = EXACT["U"][problem.rows]
    change = 9 / (1 + u) - 9 / (1 + u.mean())
    expected = -np.sqrt(np.mean(change**2)) / np.mean(9 / (1 + u))
    assert assessment.effects(problem, CHAIN["T"]) == pytest.approx({"U": expected})


def test_screening_predicts_the_gain_of_a_weak_regulator():
    weak = grnlib.Network.from_terms(TERMS | {"T": {"1": (0.9, 1), "U": (0, 0.02)}}, decay=0.1)
    rest = {"wt": grnlib.steady_state(weak, REST["wt"])}
    table = add_noise(run_design(weak, rest, 20 * singles(rest, ["U", "W"])), 0.05, seed=0)
    regression = regression_of(table, "T", decay=0.1, regulators=["U", "W"])
    empty, with_u = fitted(regression, []), fitted(regression, [(("U",), False)])
    u, w = Beam(regression).screen(empty)[0]
    assert u < 0 and abs(w) < 3 and u**2 == pytest.approx(empty.deviance - with_u.deviance, rel=0.3)


@pytest.mark.parametrize("seed", range(3))
def test_supports_are_close_to_those_from_trying_every_small_model(seed):
    regression = regression_of(
        add_noise(EXACT, 0.3, seed), "F", Noise(0.3, np.zeros(4), np.full(4, 6e-9)), regulators=["U", "W", "T"]
    )
    options = [
        (term, up) for term in [*zip("UWT"), *combinations("UWT", 2), *zip("UWT", "UWT")] for up in (True, False)
    ]
    models = {m.parts: m for size in range(3) for m in (fitted(regression, own) for own in combinations(options, size))}
    weights = np.exp([-model.score / 2 for model in models.values()])
    expected = {name: weights @ [name in m.regulators for m in models.values()] / weights.sum() for name in "UWT"}
    edges = summarised(search(regression, [])).edges
    assert {name: edge[2] for name, edge in edges.items()} == pytest.approx(expected, abs=0.06)


@pytest.mark.parametrize("seed", range(3))
def test_a_narrow_search_gets_past_a_target_that_stands_in_for_all_regulators(seed, monkeypatch):
    monkeypatch.setattr("grnlib.inference.likelihood.search.WIDTHS", (2, 2))
    middle = {"1": (0.05, 1), "A": (0.7, 0.7), "B": (0.7, 0.7), "C": (0, 1)}
    terms = {gene: {"1": (0.3, 1)} for gene in "ABCDE"} | {"T": middle, "F": {"1": (0.9, 1), "T": (0, 3)}}
    network = grnlib.Network.from_terms(terms, decay=0.1)
    rest = {"wt": grnlib.steady_state(network, dict.fromkeys(terms, 1.0))}
    table = add_noise(run_design(network, rest, 4 * singles(rest, "ABCDE")), 0.01, seed)
    regression = regression_of(table, "T", Noise(0.01, np.zeros(7), np.full(7, 1e-9)), decay=0.1)
    assert search(regression, []).best().regulators == {"A", "B", "C"}


@pytest.mark.parametrize(("excess", "freedom"), [(0, 30), (4, 30), (4, 4)])
def test_the_variance_and_tails_of_unexplained_responses_are_recovered(excess, freedom):
    genes = tuple(f"G{number}" for number in range(60))
    table = grnlib.Table(genes, (), 1 - 0.9 * np.eye(61, 60, -1), ((), *zip(genes)), ("s",) * 61)
    errors = stats.t(freedom, scale=np.sqrt(1 + excess)).rvs((61, 60), random_state=0)
    found = ErrorModel.estimate(Experiments.of(table, calibration.first_guess(table)), errors)
    assert 1 + found.excess == pytest.approx(1 + excess, rel=0.15)
    assert 1 / found.freedom == pytest.approx(1 / freedom, abs=0.04)


def test_an_error_that_recurs_at_both_doses_is_no_noise():
    experiments = Experiments.of(EXACT, NOISE)
    fitted = experiments.levels.copy()
    down, up = experiments.singles[0, 0]
    fitted[[down, up], 1] *= [0.5, 2]
    fitted[[down, up], 2] *= 2
    errors = calibration.of_residuals(experiments, fitted, np.ones(4))[1][[down, up]]
    assert np.abs(errors[:, 1]).max() < 1e-6 and np.abs(errors[:, 2]).min() > 0.5
