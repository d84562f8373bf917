"""The noise-aware method for a whole network."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from grnlib.inference.likelihood import calibration
from grnlib.inference.likelihood.gene import draft, finish
from grnlib.inference.likelihood.linear import linear_evidence
from grnlib.inference.likelihood.loops import open_false_loops
from grnlib.inference.likelihood.noise import Noise
from grnlib.inference.likelihood.passes import Pass
from grnlib.inference.problem import Problems
from grnlib.inference.result import GeneFit
from grnlib.inference.runner import Runner
from grnlib.model import Equation

MOST_DRAFTS = 5


def fit_network(problems: Problems, runner: Runner) -> tuple[dict[str, GeneFit], dict[str, Any]]:
    """Draft the network and estimate the noise in turn, until the noise settles; then fit thoroughly."""
    genes, settings = problems.table.genes, problems.settings
    current = Pass(problems, calibration.first_guess(problems.table), {})
    for number in range(1, MOST_DRAFTS + 1):
        drafts = runner.map(f"draft {number}", draft, genes, current.task)
        equations = {gene: fit.equation for gene, fit in drafts.items()}
        noise, source = _recalibrate(current, equations)
        settled = number > 1 and _change(problems, current.noise, noise) < 0.15
        current = Pass(problems, noise, equations)
        if settled:
            break
    fits = runner.map("likelihood", finish, genes, lambda gene: (*current.task(gene), settings))
    if current.screen:

        def refit(gene: str, banned: frozenset[str]) -> GeneFit:
            new = finish(current[gene].without(banned), [], settings)
            # What the simulation ruled out still ranks, but as an edge that lost.
            lost = {name: [sign, min(odds, -5.0), 0.0] for name, (sign, odds, _) in fits[gene].edges.items()}
            return replace(new, edges=lost | dict(new.edges))

        fits = open_false_loops(current, fits, refit)
    fits = {gene: _with_edge_scores(current, gene, fit) for gene, fit in fits.items()}
    return fits, {
        "relative": noise.relative,
        "counting": dict(zip(genes, noise.counting.tolist())),
        "floors": dict(zip(genes, noise.floors.tolist())),
        "source": source,
    }


def _recalibrate(current: Pass, equations: Mapping[str, Equation]) -> tuple[Noise, str]:
    table, given = current.problems.table, (current.problems.settings.noise, current.problems.settings.floor)
    noise = calibration.estimate(table, current.residuals(equations), *given)
    # Residuals are scaled by the noise model itself, so once more with the better one.
    noise = calibration.estimate(table, Pass(current.problems, noise, equations).residuals(equations), *given)
    if None not in given:
        return noise, "given"
    if repeats := calibration.from_replicates(table, noise):
        return calibration.estimate(table, repeats, *given), "replicates"
    return noise, "residuals"


def _change(problems: Problems, old: Noise, new: Noise) -> float:
    """The mean absolute log ratio of two noise models over the table."""
    levels = problems.filled[:, : len(problems.table.genes)]
    return float(np.mean(np.abs(np.log(old.deviation(levels) / new.deviation(levels)))))


def _with_edge_scores(current: Pass, gene: str, fit: GeneFit) -> GeneFit:
    """Large odds are compressed, since they assume the model is exact. A screen adds two other views."""
    scores = {name: np.sign(odds) * np.log1p(abs(odds) / 2) for name, (_, odds, _) in fit.edges.items()}
    if current.screen and scores:
        direct, linear = current.screen.standing_out(gene), linear_evidence(current[gene])
        for name in scores:
            scores[name] += 0.3 * direct.get(name, 0.0) + 0.6 * np.log1p(linear.get(name, 0.0) / 4)
    edges = {name: [sign, float(scores[name]), support] for name, (sign, _, support) in fit.edges.items()}
    return replace(fit, edges=edges)
