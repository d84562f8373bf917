"""The whole method: the estimator, the same estimator on each fold, and the bootstrap."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from grnlib.inference import assessment
from grnlib.inference.experiments import Experiments
from grnlib.inference.likelihood import bootstrap, constants
from grnlib.inference.likelihood.estimator import solve
from grnlib.inference.prediction import prediction
from grnlib.inference.problem import GeneProblem, Problems
from grnlib.inference.result import POOR_FIT, GeneFit
from grnlib.inference.runner import SERIAL, Runner
from grnlib.inference.settings import Settings
from grnlib.inference.validation import Estimate, splits
from grnlib.model import Array, Equation, term_values
from grnlib.table import Table


def fit_network(problems: Problems, runner: Runner, core: Mapping[str, GeneFit]) -> Estimate:
    """Fit the problems' table. The `core` has been fitted already, and keeps its equations."""
    table, settings = problems.table, problems.settings
    fit, errors, pushes = solve(problems, runner, core)
    experiments = errors.experiments
    folds = [] if core else [(table.take(rows), settings, starts) for rows, starts in splits(experiments, settings)]
    held_out = runner.map("Predicting held-out experiments", _predict_fold, range(len(folds)), folds.__getitem__)
    shared = {**fit.genes, **core}, errors, set(core), settings, pushes
    numbers = range(bootstrap.REFITS if settings.bootstrap else 0)
    refits = runner.map("Bootstrap refits", bootstrap.refit, numbers, lambda number: (*shared, number))
    genes = {
        gene: _assessed(problems[gene], own, [refit[gene] for refit in refits.values()], experiments)
        for gene, own in fit.genes.items()
    }
    return Estimate(genes, fit.noise, experiments, list(held_out.values()), fit.design)


def _predict_fold(training: Table, settings: Settings, starts: Table) -> list:
    fit, *_ = solve(Problems(training, settings), SERIAL, {})
    return prediction(fit, starts).levels.tolist() if len(starts) else []


def _assessed(problem: GeneProblem, fit: GeneFit, refits: list[Equation], experiments: Experiments) -> GeneFit:
    """Return the gene's fit with its flags, its intervals, and the signs of its edges."""
    fit = replace(fit, rows=len(problem.rows), flags=assessment.common_flags(problem, fit.equation), ensemble=refits)
    if not fit.alternatives:
        return fit
    table, at = experiments.table, experiments.table.columns[problem.gene]
    misfit = _sampson_misfit(problem.for_equation(fit.equation), fit.equation, experiments)
    # Both misfits must be high, and four standard errors above 1. One that a gene only inherits is not its own.
    counts = np.array([len(problem.rows), experiments.observed[:, at].sum()])
    limits = np.maximum(constants.POOR_MISFIT, 1 + 4 * np.sqrt(2 / counts))
    poor = all(limits < [misfit, fit.diagnostics["simulated_misfit"]])
    # An edge that is not in the network has no effect, so it takes the sign of the measured response.
    signs = dict(zip(table.variables, experiments.directions[:, at].tolist()))
    signs |= {name: int(np.sign(effect)) for name, effect in assessment.effects(problem, fit.equation).items()}
    return replace(
        fit,
        flags=[*fit.flags, POOR_FIT] if poor else fit.flags,
        edges={name: [signs[name] or sign, *rest] for name, (sign, *rest) in fit.edges.items()},
        uncertainty=bootstrap.term_uncertainty(fit, refits, problem.known),
        diagnostics={"misfit": misfit, **fit.diagnostics},
    )


def _sampson_misfit(problem: GeneProblem, equation: Equation, experiments: Experiments) -> float:
    """Return the mean square of each row's residual over its deviation under the noise of all the levels in it."""
    problem = problem.take(problem.complete_for(equation.terms))
    levels, names, kept = np.maximum(problem.levels, 0), problem.names, problem.kept
    b, c = np.array(list(equation.terms.values())).T

    def residuals(levels: Array) -> Array:
        z = term_values(list(equation.terms), levels, names)
        production = (levels[:, names.index(problem.gene)] - kept * problem.before) / (1 - kept)
        return z @ b - equation.decay * production * (z @ c)

    found, variances = residuals(levels), 1e-300
    for name in sorted({problem.gene, *equation.regulators}.difference(experiments.table.inputs)):
        at, nudged = names.index(name), levels.copy()
        nudged[:, at] += 1e-3 * experiments.noise.of(experiments.table.columns[name]).deviation(levels[:, at])
        # At a time point, the gene's level before it was measured too.
        variances += (1e3 * (residuals(nudged) - found)) ** 2 * (1 + kept**2 * (name == problem.gene))
    return float(np.sum(found**2 / variances) / max(len(levels), 1))
