"""What the data say about one term: the fit with it and without it, the rows that demand it, and its rivals.

Every fit here is of one gene's equation to its measured regulators, with all coefficients free, whichever method
chose the terms.
"""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from grnlib.advice import noise_of
from grnlib.inference.assessment import too_little_data
from grnlib.inference.likelihood import kernel
from grnlib.inference.likelihood.denoise import at_face_value
from grnlib.inference.likelihood.network.uncertainty import RIVAL_ODDS
from grnlib.inference.likelihood.prices import TERM_PRICE
from grnlib.inference.likelihood.scoring import Candidate, NoisyProblem, Scorer
from grnlib.inference.likelihood.search import SMALL_POOL, regulator_gains
from grnlib.inference.problem import Problems
from grnlib.inference.result import Fit
from grnlib.inference.settings import Settings
from grnlib.model import Equation, Term, term_name
from grnlib.table import Table

NEEDED, REPLACEABLE, NOT_NEEDED = "needed", "replaceable", "not needed"
# A rival is within the odds at which `likelihood` counts one.
AS_GOOD = -2 * np.log(RIVAL_ODDS)
# Among many regulators, rivals are made of the term's own members and this many of the most promising others.
OUTSIDERS = 3
# Of the deviance, which is compared with differences of 6 or 7.
TOLERANCE = 1e-2


@dataclass(frozen=True)
class Evidence:
    """`gain` is the fall in deviance that the term brings, `beside` the other terms.

    worsening: the typical miss without the term, over that with it.
    rows: `sample, perturbed, measured, with, without` and each row's `share` of the demand, largest first.
    rivals: each `rival` in the term's place, with its `worsening` and whether it is `as_good`, best first. A term
        that is not needed has none.
    """

    gene: str
    term: str
    beside: list[str]
    gain: float
    worsening: float
    rows: pd.DataFrame
    rivals: pd.DataFrame

    @property
    def verdict(self) -> str:
        return NOT_NEEDED if self.gain < TERM_PRICE else REPLACEABLE if self.rivals.as_good.any() else NEEDED


class Examiner:
    """Weighs terms against the table that `fit` was fitted to."""

    def __init__(self, fit: Fit, table: Table) -> None:
        fit.require_table(table, "Evidence")
        self.fit, self.table, self.problems = fit, table, Problems(table, Settings(**fit.settings))
        self.noise = noise_of(table, fit)
        self.latent = at_face_value(table, self.problems.filled, self.noise)

    def weigh(self, gene: str, term: Term, equation: Equation) -> Evidence | None:
        """Beside the other terms of `equation`. None for a term that the user fixed, or with next to no rows."""
        noisy = NoisyProblem.of(self.problems[gene], self.table, self.latent, self.noise).at_decay(equation.decay)
        if not {*term, *equation.regulators} <= set(noisy.problem.names):
            return None
        noisy = noisy.take(noisy.problem.complete_for([term, *equation.terms]))
        if term in noisy.problem.known or too_little_data(noisy.problem):
            return None
        # The lasso has no noise model, so only the shape of the guessed one is used, and the misses set its size.
        scorer = Scorer(noisy if self.fit.noise else replace(noisy, trust=0.0))
        start = scorer.at(equation)
        others = start.terms - {term}
        scorer.fit(others | {term}, start.theta, tolerance=TOLERANCE)
        without = _fitted(scorer, others, start)
        with_it = _fitted(scorer, others | {term}, without)
        without = _fitted(scorer, others, with_it)
        gain = max(without.deviance - with_it.deviance, 0.0)
        tried = self._rivals(scorer, without, term) if gain >= TERM_PRICE else []
        swaps = {rival: _fitted(scorer, others | {rival}, without) for rival in tried}
        squares, lacking = _squares(scorer, with_it), _squares(scorer, without)

        def worsening(model: Candidate) -> float:
            return float(np.sqrt((_squares(scorer, model).sum() + 1e-12) / (squares.sum() + 1e-12)))

        problem, demand = scorer.problem, np.maximum(lacking - squares, 0)
        rows = {
            "sample": [self.table.samples[row] for row in problem.rows],
            "perturbed": ["+".join(self.table.perturbed[row]) or "none" for row in problem.rows],
            "measured": problem.target,
            "with": scorer.equation(with_it).implied_level(gene, problem.levels, problem.names),
            "without": scorer.equation(without).implied_level(gene, problem.levels, problem.names),
            "share": demand / (demand.sum() or 1.0),
        }
        rivals = [
            (term_name(rival), worsening(model), model.deviance < with_it.deviance + AS_GOOD)
            for rival, model in sorted(swaps.items(), key=lambda swap: swap[1].deviance)
        ]
        return Evidence(
            gene,
            term_name(term),
            [term_name(other) for other in equation.regulatory if other != term],
            gain,
            worsening(without),
            pd.DataFrame(rows).sort_values("share", ascending=False, kind="stable", ignore_index=True),
            pd.DataFrame(rivals, columns=["rival", "worsening", "as_good"]).astype({"as_good": bool}),
        )

    def _rivals(self, scorer: Scorer, without: Candidate, term: Term) -> list[Term]:
        """A gene is not offered as its own regulator unless it is one already, since x = x explains anything."""
        problem = scorer.problem
        pool = [name for name in problem.regulators if name != problem.gene or name in {*term, *without.regulators}]
        if len(problem.regulators) > SMALL_POOL:
            gains = regulator_gains(scorer, without)
            pool = [*term, *sorted((name for name in pool if name not in term), key=lambda x: -gains[x])[:OUTSIDERS]]
        listed = self.fit.genes[problem.gene].uncertainty.get(term_name(term), {}).get("rivals", [])
        terms = dict.fromkeys([*problem.candidates(pool), *(tuple(name.split("*")) for name in listed)])
        return [rival for rival in terms if rival != term and rival not in without.terms]


def _fitted(scorer: Scorer, terms: frozenset[Term], near: Candidate) -> Candidate:
    """The better of two fits, from a similar model and from scratch, since either can stall."""
    scorer.fit(terms, near.theta, tolerance=TOLERANCE)
    return scorer.fit(terms, scorer.neutral_start(terms), tolerance=TOLERANCE)


def _squares(scorer: Scorer, model: Candidate) -> np.ndarray:
    return scorer.linearise(model)[0][kernel.ERROR] ** 2
