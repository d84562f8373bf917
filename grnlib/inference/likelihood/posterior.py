"""From the sets of terms that the search has scored to probabilities, and to the equation that is reported."""

import math
from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from scipy.special import expit, softmax

from grnlib.inference.likelihood import constants
from grnlib.inference.likelihood.regression import ScoredModel
from grnlib.inference.likelihood.search import SCORE, Beam
from grnlib.inference.result import GeneFit
from grnlib.model import Term, term_name

MOST_ALTERNATIVES = 12


def summarised(beam: Beam) -> GeneFit:
    """A set's probability is proportional to exp(-score / 2). A support is the sum over the sets that have the term."""
    regression, models = beam.regression, sorted(beam.models.values(), key=SCORE)
    weights = softmax([-model.score / 2 for model in models]).tolist()
    edges = _edges(beam, models)
    support: dict[Term, float] = defaultdict(float)
    for weight, model in zip(weights, models):
        for term in dict(model.parts):
            support[term] += weight

    # The median probability model: first in its regulators, then in its terms among the sets that fit about as well.
    likely = {name for name, (_, odds, _) in edges.items() if odds > 0}
    closest = min(models, key=lambda model: len(model.regulators ^ likely))
    equals = [m for m in models if m.regulators == closest.regulators and m.score < closest.score + constants.WINDOW]
    chosen = max(equals, key=lambda model: math.fsum(support[term] - 0.5 for term in dict(model.parts)))
    # A set that trails now can still win after the next experiment, so twice the window is kept.
    ranked = sorted(zip(weights, models), key=lambda entry: entry[1] is not chosen)
    kept = [(w, m) for w, m in ranked if m is chosen or m.score < models[0].score + 2 * constants.WINDOW]
    return GeneFit(
        regression.equation(chosen),
        edges=edges,
        uncertainty={term_name(term): {"support": min(support[term], 1.0)} for term, _ in sorted(chosen.parts)},
        alternatives=[(weight, regression.equation(model)) for weight, model in kept[:MOST_ALTERNATIVES]],
        diagnostics={"pushes": regression.pushes(chosen)},
    )


def _edges(beam: Beam, models: Sequence[ScoredModel]) -> dict[str, list]:
    """Return each regulator's sign, its log odds and its probability. `models` are in order of score."""
    regression, best, edges = beam.regression, models[0], {}
    logs, freedom = np.array([best.score - model.score for model in models]) / 2, regression.data.freedom
    statistics = dict(zip(beam.names, beam.screen(best)[0].tolist()))
    regulators = [model.regulators for model in models]
    used, total = frozenset().union(*regulators), np.logaddexp.reduce(logs)
    for name in sorted(used.union(beam.names)):
        statistic, odds = statistics.get(name, 0.0), -math.inf
        extended = best.parts | {((name,), statistic > 0)}
        if name not in best.regulators and extended not in beam.models:
            # The score test stands in for the fit of a model that was not worth fitting.
            gain = 0.0 if extended in beam.tried else (freedom + 1) * math.log1p(statistic**2 / freedom)
            odds = min(gain - regression.part_penalty - regression.edge_penalties[name], 0.0) / 2
        if name in used:
            inside = np.array([name in own for own in regulators])
            odds = np.logaddexp.reduce(logs[inside], initial=odds) - np.logaddexp.reduce(logs[~inside])
        else:
            odds -= total
        edges[name] = [int(np.sign(statistic)), float(odds), float(expit(odds))]
    return edges
