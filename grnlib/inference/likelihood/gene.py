"""The two tasks that run for each gene: a quick draft, and the thorough fit with its uncertainty."""

from dataclasses import replace

import numpy as np

from grnlib.forms import is_higher_order, to_simple
from grnlib.inference import assessment
from grnlib.inference.likelihood import kernel, uncertainty
from grnlib.inference.likelihood.ceiling import with_best_ceiling
from grnlib.inference.likelihood.scoring import Candidate, NoisyProblem, Scorer
from grnlib.inference.likelihood.search import search
from grnlib.inference.result import POOR_FIT, GeneFit
from grnlib.inference.settings import Settings
from grnlib.model import Equation

MOST_ALTERNATIVES = 12


def draft(noisy: NoisyProblem, previous: list[Equation]) -> GeneFit:
    if constant := assessment.too_little_data(noisy.problem):
        return constant
    scorer, models = _select(noisy, previous, thorough=False)
    return GeneFit(scorer.equation(models[0]), len(noisy.problem.rows))


def finish(noisy: NoisyProblem, previous: list[Equation], settings: Settings) -> GeneFit:
    if constant := assessment.too_little_data(noisy.problem):
        return constant
    scorer, models = _select(noisy, previous, thorough=True)
    # Rows that lack a selected regulator were fitted with a guess for it. Drop them, and select again.
    for _ in range(3):
        complete = noisy.problem.complete_for([*models[0].terms, *noisy.problem.known])
        if complete.all() or assessment.too_little_data(noisy.problem.take(complete)):
            break
        noisy = noisy.take(complete)
        scorer, models = _select(noisy, [scorer.equation(models[0])], thorough=True)

    problem, best = scorer.problem, models[0]
    equations = [scorer.equation(model) for model in models[:MOST_ALTERNATIVES]]
    rows = len(problem.rows)
    misfit = float(np.mean(scorer.linearise(best)[0][kernel.ERROR] ** 2))
    flags = assessment.common_flags(problem, equations[0])
    if misfit > max(1.5, 1 + 4 * np.sqrt(2 / rows)):
        flags.append(POOR_FIT)
    return GeneFit(
        equations[0],
        rows,
        flags,
        uncertainty.edge_evidence(scorer, best, equations[0]),
        uncertainty.term_uncertainty(scorer, models, equations),
        list(zip(uncertainty.weights(models).tolist(), equations)),
        {"misfit": misfit, "score": float(best.score), **_held_out(scorer.noisy, settings)},
    )


def _select(noisy: NoisyProblem, previous: list[Equation], thorough: bool) -> tuple[Scorer, list[Candidate]]:
    if not noisy.problem.decay_given:
        noisy, previous = with_best_ceiling(noisy, previous)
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


def _held_out(noisy: NoisyProblem, settings: Settings) -> dict[str, float]:
    """Each fold selects its own terms from scratch, and without the priors that saw every row."""
    if not settings.folds:
        return {}
    fold_of = noisy.problem.fold_of_rows(settings.folds, settings.seed)
    equations = []
    for fold in np.unique(fold_of):
        scorer = Scorer(replace(noisy, discounts={}).take(fold_of != fold))
        equations.append(scorer.equation(search(scorer, thorough=False)[0]))
    return assessment.held_out_errors(noisy.problem, assessment.held_out_levels(noisy.problem, fold_of, equations))
