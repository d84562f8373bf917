"""The noise-aware method for a whole network."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from grnlib.inference.likelihood import calibration
from grnlib.inference.likelihood.gene import draft, finish
from grnlib.inference.likelihood.linear import linear_evidence
from grnlib.inference.likelihood.loops import open_false_loops
from grnlib.inference.likelihood.passes import Pass
from grnlib.inference.problem import Problems
from grnlib.inference.result import GeneFit
from grnlib.inference.runner import Runner
from grnlib.model import Array

MOST_DRAFTS = 5


def fit_network(problems: Problems, runner: Runner) -> tuple[dict[str, GeneFit], dict[str, Any]]:
    """Draft the network and estimate the noise in turn, until the noise settles; then fit thoroughly."""
    genes = problems.table.genes
    current = Pass(problems, calibration.first_guess(problems.table), {})
    for number in range(1, MOST_DRAFTS + 1):
        old = current
        current, source = _recalibrated(old, runner.map(f"draft {number}", draft, genes, old.task))
        if number > 1 and _changes(old, current).mean() < 0.15:
            break
    fits = _finished(current, runner, "likelihood", genes)

    # A gene that every draft missed has had its signal taken for noise, and that misleads its targets too.
    checked, new_source = _recalibrated(current, fits)
    if moved := {gene for gene, change in zip(genes, _changes(current, checked)) if change > 0.4}:
        affected = [gene for gene in genes if moved & {gene}.union(*fits[gene].equation.terms)]
        current, source = checked, new_source
        fits |= _finished(current, runner, "revision", affected)

    if current.screen:
        fits = open_false_loops(current, current.screen, fits)
    return {gene: _with_edge_scores(current, gene, fit) for gene, fit in fits.items()}, {
        "relative": current.noise.relative,
        "counting": dict(zip(genes, current.noise.counting.tolist())),
        "floors": dict(zip(genes, current.noise.floors.tolist())),
        "source": source,
    }


def _finished(current: Pass, runner: Runner, stage: str, genes: Sequence[str]) -> dict[str, GeneFit]:
    return runner.map(stage, finish, genes, lambda gene: (*current.task(gene), current.problems.settings))


def _recalibrated(current: Pass, fits: Mapping[str, GeneFit]) -> tuple[Pass, str]:
    """The next pass, and what its noise model rests on."""
    problems, equations = current.problems, {gene: fit.equation for gene, fit in fits.items()}
    table, given = problems.table, (problems.settings.noise, problems.settings.floor)
    noise = calibration.estimate(table, current.residuals(equations), *given)
    # Residuals are scaled by the noise model itself, so once more with the better one.
    noise = calibration.estimate(table, Pass(problems, noise, equations).residuals(equations), *given)
    source = "residuals" if None in given else "given"
    if None in given and (repeats := calibration.from_replicates(table, noise)):
        noise, source = calibration.estimate(table, repeats, *given), "replicates"
    return Pass(problems, noise, equations), source


def _changes(old: Pass, new: Pass) -> Array:
    """For each gene, the mean absolute log ratio of two noise models."""
    levels = old.problems.filled[:, : len(old.problems.table.genes)]
    return np.abs(np.log(old.noise.deviation(levels) / new.noise.deviation(levels))).mean(axis=0)


def _with_edge_scores(current: Pass, gene: str, fit: GeneFit) -> GeneFit:
    """Large odds are compressed, since they assume the model is exact. A screen adds two other views."""
    scores = {name: np.sign(odds) * np.log1p(abs(odds) / 2) for name, (_, odds, _) in fit.edges.items()}
    if current.screen and scores:
        direct, linear = current.screen.standing_out(gene), linear_evidence(current[gene])
        for name in scores:
            scores[name] += 0.3 * direct.get(name, 0.0) + 0.6 * np.log1p(linear.get(name, 0.0) / 4)
    edges = {name: [sign, float(scores[name]), support] for name, (sign, _, support) in fit.edges.items()}
    return replace(fit, edges=edges)
