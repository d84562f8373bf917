"""The next experiment: perturbations that separate the models still in play, and knockouts that break ties."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from grnlib.designs import KNOCKOUT, Perturbation, doubles, singles, starting_table
from grnlib.errors import GrnError, require_choice
from grnlib.forms import slope, slowed_twin
from grnlib.inference.evidence import noise_of
from grnlib.inference.experiments import OTHER_DOSE
from grnlib.inference.likelihood.course_regression import regression_on_rows
from grnlib.inference.noise import Noise
from grnlib.inference.problem import Problems
from grnlib.inference.result import TWO_FORMS, Fit
from grnlib.inference.samples import wild_types
from grnlib.inference.settings import Settings
from grnlib.model import Array
from grnlib.simulate import State, settled
from grnlib.table import Table

__all__ = ["tie_breakers", "wild_types"]

# These limit the work: the least certain genes that are considered, the regulators of each, and the experiments.
MOST_DOUBTFUL_GENES, MOST_REGULATORS, MOST_CANDIDATES = 40, 6, 400
# An alternative model that trails can still win after an unlucky draw, so weights are flattened by this power.
TEMPER = 0.25
# However small the noise, held levels within this share of each other are one dose.
SAME_DOSE = 0.1


def advise(
    fit: Fit,
    table: Table,
    count: int = 10,
    candidates: Sequence[Perturbation] | None = None,
    states: Mapping[str, State] | None = None,
    perturbable: Collection[str] | None = None,
) -> pd.DataFrame:
    """Choose the experiments that best separate a fit from its alternative models, each given those before it.

    Parameters
    ----------
    fit : Fit
        A fit by the method `likelihood`.
    table : Table
        The table that was fitted.
    count : int
        The number of experiments to choose.
    candidates : sequence of Perturbation, optional
        The experiments to choose from. By default they are the single and double knockdowns and overexpressions of
        the regulators in doubt.
    states : mapping of str to state, optional
        The states that the candidates start from. By default they are the table's wild types.
    perturbable : collection of str, optional
        The only genes that may be perturbed.

    Returns
    -------
    DataFrame
        A row for each `experiment`, or none if no equation is in doubt. `gain` is the weight that it is expected to
        take from the alternative models, `settles` is the gene that benefits most, and `replicate` says whether the
        table or an earlier row has that experiment already.

    Raises
    ------
    GrnError
        If the fit is by another method or of another table, or a perturbable gene is unknown.

    Examples
    --------
    U and V were only ever perturbed together, so either could be the repressor of T.

    >>> import grnlib
    >>> from grnlib.designs import Perturbation, add_noise, run_design
    >>> terms = {"U": {"1": (0.3, 1)}, "V": {"1": (0.3, 1)}, "T": {"1": (0.9, 1), "U": (0, 1)}}
    >>> truth, states = grnlib.Network.from_terms(terms, decay=0.1), {"wt": {"U": 3, "V": 3, "T": 2.25}}
    >>> design = [Perturbation("wt", {"U": fold, "V": fold}) for fold in (0.1, 0.2, 0.5, 1, 2, 4)]
    >>> table = add_noise(run_design(truth, states, 2 * design), 0.05, seed=1)
    >>> fit = grnlib.likelihood(table, decay=0.1, folds=0)
    >>> choices = [Perturbation("wt", {"U": 2, "V": 2}), Perturbation("wt", {"U": 0.2})]
    >>> advice = grnlib.advise(fit, table, 1, choices, states)
    >>> print(advice.experiment[0], "settles", advice.settles[0])
    wt U×0.2 settles T
    """
    if fit.method != "likelihood":
        raise GrnError("Advice needs the alternative models that only the method 'likelihood' keeps.")
    fit.require_table(table, "Advice")
    states, allowed = states or wild_types(table, fit), checked_perturbable(table.genes, perturbable)
    # The genes whose best equation has the least weight come first.
    weights = {gene: own.alternatives[0][0] for gene, own in fit.genes.items() if len(own.alternatives) > 1}
    targets = sorted(weights, key=weights.__getitem__)[:MOST_DOUBTFUL_GENES]
    if candidates is None:
        candidates = _default_candidates(fit, targets, states, allowed)
    elif perturbable is not None:
        candidates = [candidate for candidate in candidates if set(allowed).issuperset(candidate.folds)]
    rows = []
    if targets and candidates:
        outcomes = settled(fit.network, starting_table(fit.network, states, candidates))
        # A candidate for which the fit predicts no steady state cannot be judged.
        usable = np.flatnonzero(np.isfinite(outcomes.levels).all(axis=1))
        outcomes, noise = outcomes.take(usable), noise_of(table, fit)
        contests = _contests(fit, table, outcomes, targets, noise)
        for _ in range(count if outcomes else 0):
            gains = np.array([contest.gains() for contest in contests])
            best = gains.sum(axis=0).argmax()
            outcome, settles = outcomes.take([best]), contests[gains[:, best].argmax()].gene
            rows.append((candidates[usable[best]], gains[:, best].sum(), settles, _repeats(outcome, table, noise)))
            table += outcome
            for contest in contests:
                contest.observe(best)
    return pd.DataFrame(rows, columns=["experiment", "gain", "settles", "replicate"])


def never_perturbed(table: Table) -> list[str]:
    """List the genes that no row perturbs. The alternative models do not express the doubt about their effects."""
    perturbed = set().union(*table.perturbed)
    return [gene for gene in table.genes if gene not in perturbed]


def checked_perturbable(genes: Sequence[str], perturbable: Collection[str] | None) -> list[str]:
    """List the genes that may be perturbed, in the order of `genes`. None means all."""
    if perturbable is None:
        return list(genes)
    named = {perturbable} if isinstance(perturbable, str) else set(perturbable)
    for name in sorted(named.difference(genes)):
        require_choice(name, genes, "There is no perturbable gene")
    return [gene for gene in genes if gene in named]


def tie_breakers(
    fit: Fit, states: Mapping[str, State], most: int | None = None, perturbable: Collection[str] | None = None
) -> pd.DataFrame:
    """For each gene with two forms, find the knockout after which their initial slopes differ most.

    Parameters
    ----------
    fit : Fit
        A fit by either method.
    states : mapping of str to state
        The states that a knockout may start from.
    most : int, optional
        The greatest number of genes to list.
    perturbable : collection of str, optional
        The only genes that may be knocked out.

    Returns
    -------
    DataFrame
        A row for each `gene`, with the `knockout` and its `start`. `simple` is the gene's slope in the simple form,
        and `higher_order` is its slope in the slowest of the higher-order forms.

    Examples
    --------
    >>> import grnlib
    >>> from grnlib import esc
    >>> from grnlib.advice import tie_breakers
    >>> fit = grnlib.lasso(esc.table("singles"), **esc.GIVEN)
    >>> tie_breakers(fit, esc.states(), perturbable=["Oct4"]).set_index("gene").knockout["Cdx2"]
    'Oct4'
    """
    network, rows = fit.network, []
    allowed = [name for name in network.genes if perturbable is None or name in perturbable]
    for gene in fit.flagged(TWO_FORMS):
        equation = network[gene]
        regulators = set(equation.regulators) - {gene}
        design = [Perturbation(start, {name: KNOCKOUT}) for start in states for name in allowed if name in regulators]
        if design:
            moments = starting_table(network, states, design)
            simple, slow = slope(equation, gene, moments), slope(slowed_twin(equation, gene), gene, moments)
            turnover = abs(simple) + 2 * equation.rate * equation.decay * moments[gene] + 1e-300
            best = np.argmax(abs(simple - slow) / turnover)
            rows.append((gene, *design[best].folds, design[best].start, simple[best], slow[best]))
        if len(rows) == most:
            break
    return pd.DataFrame(rows, columns=["gene", "knockout", "start", "simple", "higher_order"])


def _repeats(outcome: Table, done: Table, noise: Noise) -> bool:
    """Say whether a row of `done` has the same inputs, and the same genes held at doses within the noise of both."""
    count, held = len(done.genes), outcome.held()[0]
    levels = done.levels[(done.held() == held).all(axis=1)]
    same = np.isclose(levels, outcome.levels, rtol=SAME_DOSE, atol=0) | np.isnan(levels)
    gaps = noise.standardise(levels[:, :count]) - noise.standardise(outcome.levels[:, :count])
    same[:, :count] |= abs(gaps) < OTHER_DOSE * np.sqrt(2)
    return bool(same[:, held].all(axis=1).any())


@dataclass
class _Contest:
    """An alternative model against the best model of one gene, linearised.

    `errors` are the alternative's standardised errors on each candidate, if the best model is right. It can absorb
    part of them by moving its coefficients, whose covariance gives the candidates' `leverage`.
    """

    gene: str
    weight: float
    errors: Array
    leverage: Array

    def gains(self) -> Array:
        """Return the weight that each candidate would take from the alternative."""
        return -self.weight * np.expm1(self._log_survival())

    def observe(self, chosen: int) -> None:
        """Update the alternative as least squares would, once this candidate has been measured."""
        self.weight *= np.exp(self._log_survival()[chosen])
        row = self.leverage[chosen]
        shared, total = self.leverage @ row, 1 + row @ row
        self.errors = self.errors - shared * self.errors[chosen] / total
        self.leverage = self.leverage - np.outer(shared, row) / (total + np.sqrt(total))

    def _log_survival(self) -> Array:
        return -TEMPER / 2 * self.errors**2 / (1 + np.sum(self.leverage**2, axis=1))


def _contests(fit: Fit, table: Table, outcomes: Table, targets: list[str], noise: Noise) -> list[_Contest]:
    problems = Problems(table + outcomes, Settings(**fit.settings))
    contests = []
    for gene in targets:
        problem = problems[gene].for_equation(fit.network[gene])
        regression = regression_on_rows(problem, noise.of(table.columns[gene]))
        # This picks each candidate's row of the problem. One that holds the gene has none, and so gets zeros.
        picked = np.arange(len(outcomes))[:, None] == problem.rows - len(table)
        for weight, alternative in fit.genes[gene].alternatives[1:]:
            errors, _, jacobian = regression.linearise(regression.model(alternative))
            columns = jacobian / (np.linalg.norm(jacobian, axis=1, keepdims=True) + 1e-100)
            basis, strength, _ = np.linalg.svd(columns[:, problem.rows < len(table)], full_matrices=False)
            leverage = columns.T @ basis / (strength + 1e-6)
            contests.append(_Contest(gene, weight**TEMPER, picked @ errors, picked @ leverage))
    return contests


def _default_candidates(
    fit: Fit, targets: list[str], starts: Collection[str], allowed: list[str]
) -> list[Perturbation]:
    """List the genes of the doubtful equations' alternatives, perturbed alone and two at a time."""
    chosen: dict[str, Perturbation] = {}
    for gene in targets:
        used = {name for _, equation in fit.genes[gene].alternatives for name in equation.regulators}
        names = [name for name in allowed if name in used and name != gene][:MOST_REGULATORS]
        chosen |= {str(one): one for one in singles(starts, names) + doubles(starts, names) if one.folds}
    return list(chosen.values())[:MOST_CANDIDATES]
