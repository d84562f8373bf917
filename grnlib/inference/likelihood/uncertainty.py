"""From the models still in play to intervals, supports, rivals and edge scores."""

import math
from collections import defaultdict
from typing import Any

import numpy as np
from scipy.special import expit

from grnlib.inference import assessment
from grnlib.inference.likelihood import kernel
from grnlib.inference.likelihood.scoring import Candidate, Scorer
from grnlib.inference.likelihood.search import regulator_statistics
from grnlib.inference.result import INTERVAL_COLUMNS
from grnlib.model import CONSTANT, Array, Equation, Term, term_name

Z95 = 1.96
# A model this close to the best, in deviance plus price, cannot be told from it.
RIVAL_GAP = 6.0


def weights(models: list[Candidate]) -> Array:
    """Approximate posterior probabilities."""
    odds = np.exp((models[0].score - np.array([model.score for model in models])) / 2)
    return odds / odds.sum()


def term_uncertainty(scorer: Scorer, models: list[Candidate], equations: list[Equation]) -> dict[str, Any]:
    """For the terms of the first model. `equations` are those of the leading `models`."""
    best, shares = models[0], weights(models)
    entries: dict[str, Any] = {}
    free, pinned = (standard_errors(scorer, best, equations[0], pinned) for pinned in (False, True))
    for term in free:
        # A b on its bound may lie off it, so it needs the free error; for c that would be too cautious.
        errors = np.array([free[term][0], pinned[term][1]])
        value = np.array(equations[0].terms[term])
        # The coefficient also moves with the choice of the other terms.
        others = [(share, e.terms[term]) for share, e in zip(shares, equations) if term in e.terms]
        moved = np.average([(np.array(bc) - value) ** 2 for _, bc in others], 0, [share for share, _ in others])
        errors = np.sqrt(errors**2 + np.minimum(moved, value**2))
        # The data ruled out c = 0 when they selected the term.
        b, c = _interval(value[0], errors[0], may_vanish=True), _interval(value[1], errors[1], may_vanish=False)
        support = sum(share for share, model in zip(shares, models) if not term or term in model.terms)
        near = [model for model in models if model.score < best.score + RIVAL_GAP]
        rivals = [t for model in near if term and term not in model.terms for t in sorted(model.terms - best.terms)]
        entries[term_name(term)] = {
            **dict(zip(INTERVAL_COLUMNS, (min(b[0], c[0]), min(b[1], c[1]), *c))),
            "support": min(float(support), 1.0),
            "rivals": [term_name(rival) for rival in dict.fromkeys(rivals)][:5],
        }
    return entries


def standard_errors(scorer: Scorer, model: Candidate, equation: Equation, pinned: bool) -> dict[Term, Array]:
    """Of (b, c) for each term, from the information matrix. `pinned` keeps any b that is on a bound there."""
    terms = [CONSTANT, *sorted(model.terms)]
    work, jacobian = scorer.linearise(scorer.at(equation))
    by_b, by_c = jacobian[::2] - jacobian[1::2], jacobian[1::2]
    if pinned:
        uv = np.array([model.theta[t] for t in terms])
        by_c = np.where((uv[:, 1] == 0)[:, None], jacobian[::2], by_c)
        by_b = by_b * (uv.min(axis=1) > 0)[:, None]
    columns = np.vstack([by_b, by_c[1:]])
    norms = np.linalg.norm(columns, axis=1) + 1e-100
    information = (columns / norms[:, None]) @ (columns / norms[:, None]).T
    inflation = max(1.0, float(np.mean(work[kernel.ERROR] ** 2))) if scorer.noisy.trust else 1.0
    errors = np.sqrt(inflation * np.diag(np.linalg.inv(information + 1e-13 * np.eye(len(norms))))) / norms
    return dict(zip(terms, np.column_stack([errors[: len(terms)], [0.0, *errors[len(terms) :]]])))


def edge_evidence(scorer: Scorer, best: Candidate, equation: Equation) -> dict[str, list[Any]]:
    """[sign, log odds, support] of every regulator, from the best scores with it and without it."""
    problem = scorer.problem
    with_it: dict[str, float] = defaultdict(lambda: np.inf)
    for model in scorer.seen.values():
        for name in model.regulators:
            with_it[name] = min(with_it[name], model.score)
    edges = {}
    for name, statistic in zip(problem.regulators, regulator_statistics(scorer, best).tolist()):
        if name in best.regulators:
            lead = min(m.score for m in scorer.seen.values() if name not in m.regulators) - best.score
            statistic = assessment.effect(problem, equation, name)
        elif np.isfinite(with_it[name]):
            lead = min(best.score - with_it[name], 0.0)
        else:
            lead = min(statistic**2 - scorer.price(frozenset({(name,)})), 0.0)
        if name != problem.gene:
            log_odds = float(np.clip(lead / 2, -1e6, 1e6))
            edges[name] = [int(np.sign(statistic)), log_odds, float(expit(log_odds))]
    return edges


def _interval(value: float, error: float, may_vanish: bool) -> tuple[float, float]:
    """Symmetric on a log scale, unless the coefficient could as well be zero."""
    if not value or (may_vanish and Z95 * error >= value):
        return 0.0, float(value + Z95 * error)
    factor = math.exp(min(Z95 * error / value, 7))
    return float(value) / factor, float(value) * factor
