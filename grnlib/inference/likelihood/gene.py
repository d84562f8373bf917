"""The two tasks that run for each gene: a quick draft, and the thorough search with its rivals and odds."""

from collections import defaultdict
from dataclasses import replace
from typing import Any

import numpy as np

from grnlib.forms import is_higher_order, to_simple
from grnlib.inference import assessment
from grnlib.inference.likelihood import kernel
from grnlib.inference.likelihood.ceiling import with_known_ceiling
from grnlib.inference.likelihood.scoring import Candidate, NoisyProblem, Scorer
from grnlib.inference.likelihood.search import regulator_statistics, search
from grnlib.inference.result import GeneFit
from grnlib.model import Equation

MOST_ALTERNATIVES = 12
MOST_RESELECTIONS = 3


def draft(noisy: NoisyProblem, previous: list[Equation]) -> GeneFit:
    if assessment.too_little_data(noisy.problem):
        return assessment.constant_fit(noisy.problem)
    scorer, models = _select(noisy, previous, thorough=False)
    return GeneFit(scorer.equation(models[0]), len(noisy.problem.rows))


def finish(noisy: NoisyProblem, previous: list[Equation]) -> GeneFit:
    if assessment.too_little_data(noisy.problem):
        return assessment.constant_fit(noisy.problem)
    scorer, models = _select(noisy, previous, thorough=True)
    # Rows that lack a selected regulator were fitted with a guess for it. Drop them, and select again.
    for _ in range(MOST_RESELECTIONS):
        complete = noisy.problem.complete_for([*models[0].terms, *noisy.problem.known])
        if complete.all() or assessment.too_little_data(noisy.problem.take(complete)):
            break
        noisy = noisy.take(complete)
        scorer, models = _select(noisy, [scorer.equation(models[0])], thorough=True)

    best, equations = models[0], [scorer.equation(model) for model in models[:MOST_ALTERNATIVES]]
    odds = np.exp((best.score - np.array([model.score for model in models])) / 2)
    misfit = float(np.mean(scorer.linearise(best)[0][kernel.ERROR] ** 2))
    return GeneFit(
        equations[0],
        len(scorer.problem.rows),
        edges=_edge_odds(scorer, best, equations[0]),
        alternatives=list(zip((odds / odds.sum()).tolist(), equations)),
        diagnostics={"misfit": misfit, "score": float(best.score)},
    )


def _edge_odds(scorer: Scorer, best: Candidate, equation: Equation) -> dict[str, list[Any]]:
    """[sign, log odds, None] of every regulator, from the best scores with it and without it."""
    problem = scorer.problem
    with_it: dict[str, float] = defaultdict(lambda: np.inf)
    for model in scorer.seen.values():
        for name in model.regulators:
            with_it[name] = min(with_it[name], model.score)
    edges, effects = {}, assessment.effects(problem, equation)
    for name, statistic in zip(problem.regulators, regulator_statistics(scorer, best).tolist()):
        if name in best.regulators:
            lead = min(m.score for m in scorer.seen.values() if name not in m.regulators) - best.score
            statistic = effects.get(name, 0.0)
        elif np.isfinite(with_it[name]):
            lead = min(best.score - with_it[name], 0.0)
        else:
            lead = min(statistic**2 - scorer.price(frozenset({(name,)})), 0.0)
        if name != problem.gene:
            edges[name] = [int(np.sign(statistic)), float(np.clip(lead / 2, -1e6, 1e6)), None]
    return edges


def _select(noisy: NoisyProblem, previous: list[Equation], thorough: bool) -> tuple[Scorer, list[Candidate]]:
    noisy, previous = with_known_ceiling(noisy, previous)
    scorer = Scorer(noisy)
    models = search(scorer, previous, thorough)
    return scorer, _in_simple_form(scorer, models) if thorough else models


def _in_simple_form(scorer: Scorer, models: list[Candidate]) -> list[Candidate]:
    """Replace a leading higher-order model by its simple twin, unless their steady states really differ."""
    problem, equation = scorer.problem, scorer.equation(models[0])
    if problem.known or not is_higher_order(equation, problem.gene):
        return models
    twin = scorer.refit(to_simple(equation, problem.gene), tolerance=1e-4)
    old, new = (e.implied_level(problem.gene, problem.levels, problem.names) for e in (equation, scorer.equation(twin)))
    if not np.allclose(new, old, rtol=0.01, atol=0):
        return models
    return [
        replace(twin, score=models[0].score),
        *(model for model in models[1:] if model.terms != twin.terms),
    ]
