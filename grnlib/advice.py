"""The next experiment: perturbations that separate the models still in play, and knockouts that break ties."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from grnlib.designs import KNOCKDOWN, OVEREXPRESSION, Perturbation, doubles, singles, starting_table
from grnlib.errors import GrnError, suggest
from grnlib.forms import slope, slowed_twin
from grnlib.inference.evidence import noise_of
from grnlib.inference.experiments import OTHER_DOSE, Experiments
from grnlib.inference.likelihood.regression import Regression
from grnlib.inference.noise import Noise
from grnlib.inference.problem import Problems
from grnlib.inference.result import TWO_FORMS, Fit
from grnlib.inference.settings import Settings
from grnlib.model import Array, Network
from grnlib.simulate import State, settle
from grnlib.table import Table, impute

MOST_CANDIDATES = 400
# In a larger network, only this many of the least certain genes are considered.
MOST_TARGETS = 40
# Rivals that trail now can still win after an unlucky draw, so weights are flattened by this power.
TEMPER = 0.25
# However small the noise, held levels within this share of each other are one dose.
SAME_DOSE = 0.1


def wild_types(table: Table, fit: Fit | None = None) -> dict[str, dict[str, float]]:
    """The distinct unperturbed states of a table, each the mean of its replicates and named after the first.

    A `fit` of these genes supplies the noise, to tell a state from a noisy replicate. With no unperturbed row, the
    one state is the table's medians.
    """
    experiments = Experiments.of(table, noise_of(table, fit))
    wild = np.flatnonzero(experiments.free.all(axis=1))
    levels, gaps = experiments.levels[wild], np.isnan(experiments.standard[wild])
    if gaps.any() and fit is not None and fit.network.variables == table.variables:
        # A gene that a state lacks in all its replicates is at the level that its equation implies there.
        rested = settle(fit.network, levels, gaps)
        levels = np.where(np.isnan(rested), levels, rested)
    states = {table.samples[experiments.rows[at][0]]: state for at, state in zip(wild, levels)}
    states = states or {"median": np.median(np.maximum(impute(table), 0), axis=0)}
    return {name: dict(zip(table.variables, state.tolist())) for name, state in states.items()}


def advise(
    fit: Fit,
    table: Table,
    count: int = 10,
    candidates: Sequence[Perturbation] | None = None,
    states: Mapping[str, State] | None = None,
    perturbable: Collection[str] | None = None,
) -> pd.DataFrame:
    """The `count` most useful experiments, each chosen given those above it.

    `table` is the one that was fitted. By default the `states` are its wild types, and the `candidates`
    are single and double knockdowns and overexpressions of the regulators in doubt. With `perturbable`, only
    those genes are perturbed. `gain` is the expected weight taken from rival models, `settles` the gene that
    benefits most, and `replicate` whether the table or the advice above has that experiment already.
    """
    if fit.method != "likelihood":
        raise GrnError("Advice needs the rival models that only the method 'likelihood' keeps.")
    fit.require_table(table, "Advice")
    states, allowed = states or wild_types(table, fit), checked_perturbable(table, perturbable)
    doubt = {gene: 1 - entry.alternatives[0][0] for gene, entry in fit.genes.items() if entry.alternatives[1:]}
    targets = sorted(doubt, key=lambda gene: -doubt[gene])[:MOST_TARGETS]
    if candidates is None:
        candidates = _default_candidates(fit, targets, list(states), allowed)
    elif perturbable is not None:
        candidates = [candidate for candidate in candidates if set(candidate.folds) <= set(allowed)]
    rows: list[tuple] = []
    if targets and candidates:
        outcomes, candidates = _expected_outcomes(fit.network, states, candidates)
        noise, done = noise_of(table, fit), table
        contests = _contests(fit, table, outcomes, targets, noise)
        for _ in range(count if candidates else 0):
            gains = np.array([contest.gains() for contest in contests])
            best = int(np.argmax(gains.sum(axis=0)))
            outcome, settles = outcomes.take([best]), contests[np.argmax(gains[:, best])].gene
            rows.append((candidates[best], gains[:, best].sum(), settles, _repeats(outcome, done, noise)))
            done += outcome
            for contest in contests:
                contest.observe(best)
    return pd.DataFrame(rows, columns=["experiment", "gain", "settles", "replicate"])


def never_perturbed(table: Table) -> list[str]:
    """Their effects show only indirectly, and rival models do not express that doubt."""
    perturbed = set().union(*table.perturbed)
    return [gene for gene in table.genes if gene not in perturbed]


def checked_perturbable(table: Table, perturbable: Collection[str] | None) -> list[str]:
    """The genes that may be perturbed, in the table's order; None means all."""
    if perturbable is None:
        return list(table.genes)
    named = [perturbable] if isinstance(perturbable, str) else perturbable
    known, chosen = set(table.genes), set(named)
    for name in named:
        if name not in known:
            raise GrnError(f"The perturbable gene {name!r} is no gene of the table. {suggest(name, table.genes)}")
    return [gene for gene in table.genes if gene in chosen]


def tie_breakers(
    fit: Fit, states: Mapping[str, State], most: int | None = None, perturbable: Collection[str] | None = None
) -> pd.DataFrame:
    """For each gene with two forms, the knockout after which their initial slopes differ most.

    `simple` is the slope in the simple form, and `higher_order` that in the slowest member of the family.
    """
    network, rows = fit.network, []
    for gene in fit.flagged(TWO_FORMS):
        equation = network[gene]
        used = set(equation.regulators) - {gene}
        regulators = [name for name in network.genes if name in used and (perturbable is None or name in perturbable)]
        design = [Perturbation(start, {name: 0.0}) for start in states for name in regulators]
        if design:
            moments = starting_table(network, states, design)
            twin = slowed_twin(equation, gene)
            simple, slow = slope(equation, gene, moments), slope(twin, gene, moments)
            turnover = np.abs(simple) + 2 * equation.rate * equation.decay * moments[gene] + 1e-300
            best = int(np.argmax(np.abs(simple - slow) / turnover))
            rows.append((gene, *design[best].folds, design[best].start, simple[best], slow[best]))
        if len(rows) == most:
            break
    return pd.DataFrame(rows, columns=["gene", "knockout", "start", "simple", "higher_order"])


def _repeats(outcome: Table, done: Table, noise: Noise) -> bool:
    """Whether a row of `done` has the same inputs, and the same genes held at doses within the noise of both."""
    count, held = len(done.genes), outcome.held()[0]
    levels = done.levels[(done.held() == held).all(axis=1)]
    same = np.isclose(levels, outcome.levels, rtol=SAME_DOSE, atol=0) | np.isnan(levels)
    gaps = noise.standardise(levels[:, :count]) - noise.standardise(outcome.levels[:, :count])
    same[:, :count] |= np.abs(gaps) < OTHER_DOSE * np.sqrt(2)
    return bool(same[:, held].all(axis=1).any())


@dataclass
class _Contest:
    """A rival against the best model of one gene, linearised.

    `errors` are the rival's standard errors on each candidate, if the best model is right. The rival can
    absorb part of them by moving its coefficients, whose covariance gives the candidates' `leverage`.
    """

    gene: str
    weight: float
    errors: Array
    leverage: Array

    def gains(self) -> Array:
        return self.weight * -np.expm1(-TEMPER * self._separation() / 2)

    def observe(self, chosen: int) -> None:
        self.weight *= np.exp(-TEMPER * self._separation()[chosen] / 2)
        row = self.leverage[chosen]
        shared, total = self.leverage @ row, 1 + row @ row
        self.errors = self.errors - shared * self.errors[chosen] / total
        self.leverage = self.leverage - np.outer(shared, row) / (total + np.sqrt(total))

    def _separation(self) -> Array:
        return self.errors**2 / (1 + np.sum(self.leverage**2, axis=1))


def _contests(fit: Fit, table: Table, outcomes: Table, targets: list[str], noise: Noise) -> list[_Contest]:
    joined = table + outcomes
    problems = Problems(joined, Settings(**fit.settings))
    contests = []
    for gene in targets:
        problem = problems[gene].with_decay(fit.genes[gene].equation.decay)
        regression, new = Regression.of_rows(problem, noise.of(table.columns[gene])), problem.rows >= len(table)
        for weight, rival in fit.genes[gene].alternatives[1:]:
            misses, _, jacobian = regression.linearise(regression.model(rival))
            columns = jacobian / (np.linalg.norm(jacobian, axis=1, keepdims=True) + 1e-100)
            basis, strength, _ = np.linalg.svd(columns[:, ~new], full_matrices=False)
            errors, leverage = np.zeros(len(outcomes)), np.zeros((len(outcomes), len(strength)))
            errors[problem.rows[new] - len(table)] = misses[new]
            leverage[problem.rows[new] - len(table)] = columns[:, new].T @ basis / (strength + 1e-6)
            contests.append(_Contest(gene, weight**TEMPER, errors, leverage))
    return contests


def _expected_outcomes(
    network: Network, states: Mapping[str, State], candidates: Sequence[Perturbation]
) -> tuple[Table, list[Perturbation]]:
    """The steady states that the fitted network predicts, for the candidates that have one."""
    starts = starting_table(network, states, candidates)
    levels = settle(network, starts.levels, ~starts.held()[:, : len(network.genes)])
    settled = ~np.isnan(levels[:, 0])
    outcomes = Table(starts.genes, starts.inputs, levels, starts.perturbed, starts.samples).take(settled)
    return outcomes, [candidate for candidate, kept in zip(candidates, settled) if kept]


def _default_candidates(fit: Fit, targets: list[str], starts: list[str], allowed: list[str]) -> list[Perturbation]:
    """Genes that appear in a doubtful equation's rivals, alone and two at a time."""
    folds = (KNOCKDOWN, OVEREXPRESSION)
    chosen: dict[tuple, Perturbation] = {}
    for gene in targets:
        used = {name for _, equation in fit.genes[gene].alternatives for name in equation.regulators}
        names = [name for name in allowed if name in used and name != gene][:6]
        for candidate in singles(starts, names, folds) + doubles(starts, names, folds):
            if candidate.folds:
                chosen.setdefault((candidate.start, *candidate.folds.items()), candidate)
    return list(chosen.values())[:MOST_CANDIDATES]
