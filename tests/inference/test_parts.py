"""Parts of `likelihood` whose faults a whole fit would absorb, each against a known answer."""

from types import SimpleNamespace

import numpy as np
import pytest

import grnlib
from grnlib.designs import Perturbation, add_noise, run_design, singles
from grnlib.inference import assessment
from grnlib.inference.experiments import Experiments
from grnlib.inference.likelihood import prices, search
from grnlib.inference.likelihood.network import descent, evidence
from grnlib.inference.likelihood.network.fitting import trials_of
from grnlib.inference.likelihood.passes import Pass
from grnlib.inference.likelihood.responses import Responses, reach
from grnlib.inference.likelihood.scoring import Scorer
from grnlib.inference.noise import Noise
from grnlib.inference.problem import Problems
from grnlib.inference.result import GeneFit
from grnlib.inference.settings import Settings

# U represses T, T activates F, and nothing involves W.
TERMS = {"U": {"1": (0.3, 1)}, "W": {"1": (0.3, 1)}, "T": {"1": (0.9, 1), "U": (0, 1)}, "F": {"T": (0.3, 0.3)}}
CHAIN = grnlib.Network.from_terms(TERMS, decay=0.1)
REST = {"wt": grnlib.steady_state(CHAIN, dict.fromkeys(TERMS, 1.0))}
EXACT = run_design(CHAIN, REST, singles(REST, CHAIN.genes))
NOISE = Noise(0.05, np.zeros(4), np.full(4, 1e-9))


def test_responses_are_signed_log_changes_in_standard_deviations():
    table = run_design(CHAIN, REST, [Perturbation("wt"), *(Perturbation("wt", {gene: 0.2}) for gene in TERMS)])
    responses, change = Responses.of(Experiments.of(table, NOISE)), np.log(table.levels[1] / table.levels[0])
    assert responses.causes("T", TERMS) == pytest.approx({"U": -change[2] / 0.05})
    assert responses.folds[0, 2:] == pytest.approx(change[2:]) and responses.doses == pytest.approx(np.log(5))
    assert list(responses.causes("F", TERMS)) == ["T", "U"] and not responses.causes("W", TERMS)
    assert responses.mirrors("T") == {"F"} and responses.resting.tolist() == [1, 1, 0.8, 0.6]
    discounts = responses.discounts("T", list(TERMS), {})
    assert discounts["U"] > 0 > discounts["W"] > discounts["F"]
    assert reach(CHAIN.equations) == {"U": 2, "W": 1, "T": 2, "F": 1}


@pytest.mark.parametrize(
    ("terms", "named", "paying", "surcharge"),
    [
        ("A B", "", "AB", 0),
        ("AB", "", "AB", 2.5),
        ("A AB", "", "AB", 5),
        ("AA", "", "A", 7.5),
        ("ABC", "", "ABC", 7.5),
        ("AB ABC", "", "ABC", 7.5),
        ("ABC", "ABC", "", 0),
    ],
)
def test_the_prices_are_those_of_the_manual(terms, named, paying, surcharge):
    shape = prices.shape_of(frozenset(map(tuple, terms.split())), tuple(map(tuple, named.split())))
    assert (shape.paying, shape.surcharge, shape.named) == (tuple(paying), surcharge, len(named.split()))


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
    scorer = Scorer(Pass(Problems(table, Settings(decay=0.1, regulators=["U", "W"])), NOISE, {})["T"])
    empty, with_u = (scorer.fit(frozenset(own), scorer.neutral_start(own), tolerance=1e-4) for own in ([], [("U",)]))
    u, w = search.regulator_statistics(scorer, empty)
    assert u < 0 and abs(w) < 3 and u**2 == pytest.approx(empty.deviance - with_u.deviance, rel=0.25)


@pytest.mark.parametrize(("drafted", "lowest", "allowed"), [(True, 1, True), (False, 1, False), (True, 0, False)])
def test_self_regulation_needs_a_draft_and_levels_clear_of_zero(drafted, lowest, allowed):
    table = EXACT + run_design(CHAIN, REST, [Perturbation("wt", {"T": lowest})])
    problem = Pass(Problems(table, Settings(decay=0.1)), NOISE, CHAIN.equations if drafted else {})["F"].problem
    assert ("F" in problem.regulators) == allowed


def test_adam_starts_with_full_steps_and_comes_to_rest_at_the_bottom():
    bottom, visited = np.array([30.0, -2.0]), []

    def bowl(parameters, _):
        visited.append(parameters)
        return np.sum((parameters - bottom) ** 2), 2 * (parameters - bottom)

    bowl.start, bowl.genes, bowl.trials = np.array([28.0, 1.0]), 0, SimpleNamespace(relative_noise=0.05)
    assert descent.explore(bowl) == pytest.approx(bottom, abs=1e-3)
    assert visited[1] - visited[0] == pytest.approx([descent.RATE, -descent.RATE], rel=0.01)


def test_scaled_noise_has_scaled_deviations():
    noise, levels = Noise(0.1, np.array(0.3), np.array(0.2)), np.array([0, 1, 50])
    assert noise.times(3).deviation(levels) == pytest.approx(3 * noise.deviation(levels))


@pytest.mark.parametrize(("source", "once"), [("replicates", False), ("residuals", True)])
def test_members_bear_witness_to_an_edge_only_where_it_matters(source, once):
    problems = Problems(run_design(CHAIN, REST, 2 * [Perturbation("wt"), Perturbation("wt", {"U": 0.2})]), Settings())
    last, fits = Pass(problems, NOISE, {}), {gene: GeneFit(CHAIN[gene]) for gene in TERMS}
    nomination = SimpleNamespace(last=last, fits=fits, source=source)
    idle = grnlib.Network.from_terms(TERMS | {"F": {"1": (0.4, 1)}, "W": {"1": (0.3, 1), "U": (0, 1e-6)}}, decay=0.1)
    witnesses = evidence.Witnesses.of(nomination, [CHAIN, idle], trials_of(last.experiments, problems), np.ones(4))
    assert witnesses.frequency.tolist() == [[0, 0, 1, 0], [0, 0, 0, 0], [0, 0, 0, 0.5], [0, 0, 0, 0]]
    assert evidence._perturbed_once(nomination)[0] == once
