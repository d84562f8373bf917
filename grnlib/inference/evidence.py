"""What the data say about one term: the fit with it and without it, the rows that demand it, and its alternatives.

Every fit here is of one gene's equation to its measured regulators, with all coefficients free, whichever method
chose the terms.
"""

from dataclasses import dataclass
from itertools import product

import numpy as np
import pandas as pd

from grnlib.inference.assessment import too_little_data
from grnlib.inference.likelihood import constants
from grnlib.inference.likelihood.calibration import first_guess
from grnlib.inference.likelihood.course_regression import regression_on_rows
from grnlib.inference.likelihood.regression import BASAL, Regression, ScoredModel
from grnlib.inference.likelihood.search import Beam
from grnlib.inference.noise import Noise
from grnlib.inference.problem import Problems
from grnlib.inference.result import Fit
from grnlib.inference.settings import Settings
from grnlib.model import Equation, Term, term_name
from grnlib.table import Table

NEEDED, REPLACEABLE, NOT_NEEDED = "needed", "replaceable", "not needed"
# A term is needed if it lowers the deviance by this much. For its two coefficients, that is a p-value of 0.03.
LEAST_GAIN = 7.0
# Among more regulators than this, alternatives are made of the term's own factors and a few promising others.
SMALL_POOL, OUTSIDERS = 7, 3


@dataclass(frozen=True)
class Evidence:
    """The evidence for one term of a gene's equation.

    `gain` is the fall in deviance that the term brings, `beside` the other terms.

    worsening: the typical miss without the term, over that with it.
    rows: `sample, perturbed, measured, with, without` and each row's `share` of the demand, largest first.
    alternatives: each `alternative` in the term's place, with its `worsening` and whether it is `as_good`, best
        first. A term that is not needed has none.
    """

    gene: str
    term: str
    beside: list[str]
    gain: float
    worsening: float
    rows: pd.DataFrame
    alternatives: pd.DataFrame

    @property
    def verdict(self) -> str:
        """Whether the term is needed, replaceable or not needed."""
        if self.gain < LEAST_GAIN:
            return NOT_NEEDED
        return REPLACEABLE if self.alternatives.as_good.any() else NEEDED


class Examiner:
    """An examiner weighs terms against the table that `fit` was fitted to."""

    def __init__(self, fit: Fit, table: Table) -> None:
        fit.require_table(table, "Evidence")
        self.fit, self.table, self.problems = fit, table, Problems(table, Settings(**fit.settings))
        self.noise = noise_of(table, fit)

    def weigh(self, gene: str, term: Term, equation: Equation) -> Evidence | None:
        """Weigh a term beside the others of `equation`. Return None if the user fixed it, or if rows are too few."""
        problem = self.problems[gene].for_equation(equation)
        if not {*term, *equation.regulators} <= set(problem.names):
            return None
        problem = problem.take(problem.complete_for([term, *equation.terms]))
        if term in problem.known or too_little_data(problem):
            return None
        # The lasso has no noise model, so only the shape of the guessed one is used, and the misses set its size.
        regression = regression_on_rows(problem, self.noise.of(self.table.columns[gene]), pooled=bool(self.fit.noise))
        start = regression.model(equation)
        others = frozenset(equation.regulatory.keys() - problem.known.keys() - {term})
        without = _fitted(regression, others, start)
        with_it = _fitted(regression, others | {term}, start, without)
        without = _fitted(regression, others, without, with_it)
        gain = max(without.deviance - with_it.deviance, 0.0)
        tried = self._alternatives(regression, without, term) if gain >= LEAST_GAIN else []
        swaps = {
            alternative: _fitted(regression, others | {alternative}, without)
            for alternative in tried
            if alternative not in others
        }
        squares, lacking = _squares(regression, with_it), _squares(regression, without)

        def worsening(model: ScoredModel) -> float:
            return float(np.sqrt((_squares(regression, model).sum() + 1e-12) / (squares.sum() + 1e-12)))

        demand = np.maximum(lacking - squares, 0)
        rows = {
            "sample": [self.table.samples[row] for row in problem.rows],
            "perturbed": ["+".join(self.table.perturbed[row]) or "none" for row in problem.rows],
            "measured": problem.target,
            "with": problem.implied(regression.equation(with_it)),
            "without": problem.implied(regression.equation(without)),
            "share": demand / (demand.sum() or 1.0),
        }
        alternatives = [
            (term_name(alternative), worsening(model), model.deviance < with_it.deviance + constants.WINDOW)
            for alternative, model in sorted(swaps.items(), key=lambda swap: swap[1].deviance)
        ]
        return Evidence(
            gene,
            term_name(term),
            [term_name(other) for other in equation.regulatory if other != term],
            gain,
            worsening(without),
            pd.DataFrame(rows).sort_values("share", ascending=False, kind="stable", ignore_index=True),
            pd.DataFrame(alternatives, columns=["alternative", "worsening", "as_good"]).astype({"as_good": bool}),
        )

    def _alternatives(self, regression: Regression, without: ScoredModel, term: Term) -> list[Term]:
        """List the terms to try in this one's place."""
        # A gene is not offered as its own regulator unless it is one already, since x = x explains anything.
        problem = regression.problem
        pool = [name for name in problem.regulators if name != problem.gene or name in {*term, *without.regulators}]
        if len(problem.regulators) > SMALL_POOL:
            beam = Beam(regression)
            gains = dict(zip(beam.names, np.abs(beam.screen(without)[0])))
            pool = [*term, *sorted((name for name in pool if name not in term), key=lambda x: -gains[x])[:OUTSIDERS]]
        listed = self.fit.genes[problem.gene].uncertainty.get(term_name(term), {}).get("rivals", [])
        terms = dict.fromkeys([*problem.candidates(pool), *(tuple(name.split("*")) for name in listed)])
        return [alternative for alternative in terms if alternative != term]


def noise_of(table: Table, fit: Fit | None) -> Noise:
    """Return the fit's noise model if it has one for these genes, or else a guess from the table."""
    if fit and fit.noise and tuple(fit.genes) == table.genes:
        return Noise.from_record(fit.noise)
    return first_guess(table)


def term_supports(fit: Fit, gene: str) -> dict[Term, float]:
    """Return the support of each of a gene's terms that has one. Known terms and those of the lasso have none."""
    entries, terms = fit.genes[gene].uncertainty, fit.network[gene].regulatory
    return {term: entries[term_name(term)]["support"] for term in terms if term_name(term) in entries}


def _fitted(regression: Regression, terms: frozenset[Term], *near: ScoredModel) -> ScoredModel:
    """Fit the terms with b and c free, from similar models and from scratch, since any one start can stall."""
    parts = frozenset(product(terms, (True, False)))
    starts = [dict.fromkeys([*BASAL, *parts], 1.0), *(model.weights for model in near)]
    return min((regression.fit(parts, weights, near[0].kinetics) for weights in starts), key=lambda fit: fit.deviance)


def _squares(regression: Regression, model: ScoredModel) -> np.ndarray:
    return regression.linearise(model)[0] ** 2 * model.variance_factor
