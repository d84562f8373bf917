"""The paper's procedure for a whole network: fit with and without self-regulation, and compare."""

from collections.abc import Mapping

import numpy as np
from scipy.optimize import minimize_scalar

from grnlib.errors import SolveFailed
from grnlib.inference import assessment
from grnlib.inference.experiments import Experiments
from grnlib.inference.lasso.cross_validation import Paths, Validated, cross_validate, make_solver
from grnlib.inference.lasso.refit import refitted
from grnlib.inference.noise import Noise
from grnlib.inference.problem import GeneProblem, Problems
from grnlib.inference.result import GeneFit
from grnlib.inference.runner import Runner
from grnlib.inference.settings import LASSO_THRESHOLD, Settings
from grnlib.inference.validation import Estimate, splits
from grnlib.model import Network
from grnlib.simulate import settled

# Self-regulation is kept if it brings the held-out error below this share of the error without it,
CLEARLY_BETTER = 0.8
# unless that error is negligible anyway.
NEGLIGIBLE_ERROR = 0.005
# With no decay given. Under a higher ceiling, x = x would fit almost perfectly and cost almost nothing.
CEILING_FACTOR = 2.0
# A gene's speed is sought between these multiples of the first guess.
SPEED_RANGE = (0.1, 20.0)
# As a share of a level.
LEAST_LEVEL_ERROR = 0.01


def fit_network(problems: Problems, runner: Runner, core: Mapping[str, GeneFit]) -> Estimate:
    table, settings = problems.table, problems.settings
    others = [gene for gene in table.genes if gene not in core]
    found = {**core, **runner.map("Fitting each gene", fit_gene, others, lambda gene: (problems[gene], settings))}
    fits = {gene: found[gene] for gene in table.genes}
    # The lasso has no noise model, so the error of its levels stands in, to tell replicates and drift.
    errors = [fit.diagnostics["level_error"] for fit in fits.values() if fit.diagnostics]
    relative, highest = max(float(np.median(errors or [0.0])), LEAST_LEVEL_ERROR), np.abs(problems.filled).max(axis=0)
    floors = relative * LEAST_LEVEL_ERROR * np.where(highest > 0, highest, 1.0)[: len(table.genes)]
    experiments = Experiments.of(table, Noise(relative, np.zeros(len(floors)), floors))
    if core:
        return Estimate(fits, {}, experiments, [])
    folds = splits(experiments, settings)
    training = [rows for rows, _ in folds]
    refits = runner.map(
        "Predicting held-out experiments", fit_folds, table.genes, lambda g: (problems[g], settings, fits[g], training)
    )
    equations = zip(*(refit.ensemble for refit in refits.values()))
    networks = (Network(dict(zip(table.genes, own)), table.inputs) for own in equations)
    held_out = [settled(network, starts).levels for network, (_, starts) in zip(networks, folds)]
    return Estimate(fits, {}, experiments, held_out)


def fit_folds(problem: GeneProblem, settings: Settings, fit: GeneFit, training: list[list[int]]) -> GeneFit:
    """The fit with an `ensemble` of its equation on each set of rows, at the same lambda and ceiling."""
    problem = problem.for_equation(fit.equation)
    problem = problem if problem.gene in fit.equation.regulators else problem.without([problem.gene])
    equations, hint = [], None
    for rows in training:
        own = problem.take(np.isin(problem.rows, rows))
        # A gene has no lambda if it was left constant, as gaps in its regulators can make it.
        if "penalty" not in fit.diagnostics or assessment.too_little_data(own):
            equations.append(assessment.constant_fit(own).equation)
            continue
        solver = make_solver(own, "path")
        solution = solver.solve(fit.diagnostics["penalty"], hint)
        equations.append(refitted(own, solver.system.equation(solution), settings.refit))
        hint = solution.numbers
    return GeneFit(fit.equation, ensemble=equations)


def fit_gene(problem: GeneProblem, settings: Settings, paths: Paths | None = None) -> GeneFit:
    problem, paths = problem.known_rows(), {} if paths is None else paths
    try:
        fit = _fit_rows(problem, settings, paths)
        complete = problem.complete_for(fit.equation.thresholded(LASSO_THRESHOLD).terms)
        return fit if complete.all() else _fit_rows(problem.take(complete), settings, paths)
    except SolveFailed as error:
        raise SolveFailed(f"The lasso failed for {problem.gene}: {error}. Rescale the levels to near 1.") from None


def _fit_rows(problem: GeneProblem, settings: Settings, paths: Paths) -> GeneFit:
    problem = problem.with_headroom(CEILING_FACTOR)
    if assessment.too_little_data(problem):
        return assessment.constant_fit(problem)
    if problem.kept.any():
        problem = _with_best_speed(problem, settings)
    if not problem.decay_given and any(b > 0 for b, _ in problem.known.values()):
        problem = _with_decay_from_known(problem, settings)
    chosen, diagnostics = cross_validate(problem, settings, paths), {}
    if settings.self_regulation is None and problem.may_self_regulate:
        simple = cross_validate(problem.without([problem.gene]), settings, paths)
        # Self-regulation can shrink the linearised residual without predicting anything: x = x.
        allowed, forbidden = (_relative_error(problem, fit) for fit in (chosen, simple))
        diagnostics = {"error_with_self": allowed, "error_without_self": forbidden}
        if not keeps_self(allowed, forbidden):
            chosen = simple
    equation, solution = refitted(problem, chosen.equation, settings.refit), chosen.solution
    effects = assessment.effects(problem, equation)
    misses = chosen.held_out - problem.target
    return GeneFit(
        equation,
        len(problem.rows),
        assessment.common_flags(problem, equation),
        edges={name: [int(np.sign(size)), abs(size), None] for name, size in effects.items()},
        diagnostics={
            "penalty": solution.penalty,
            "objective": solution.objective,
            "duality_gap": float(solution.gap),
            **diagnostics,
            "level_error": float(np.sqrt(np.mean(misses**2)) / np.mean(np.abs(problem.target))),
            "penalties": chosen.penalties,
            "validation_errors": chosen.errors,
        },
    )


def keeps_self(error_with: float, error_without: float) -> bool:
    return not (error_without < NEGLIGIBLE_ERROR or error_with > CLEARLY_BETTER * error_without)


def _relative_error(problem: GeneProblem, fit: Validated) -> float:
    """The mean held-out error of the implied level, relative to that level or a tenth of the mean."""
    sizes = np.abs(problem.target)
    return float(np.mean(np.abs(fit.held_out - problem.target) / (sizes + 0.1 * sizes.mean())))


def _with_best_speed(problem: GeneProblem, settings: Settings) -> GeneProblem:
    """Choose the speed at which held-out time points are predicted best from the ones before them."""

    def trial(log: float) -> GeneProblem:
        return problem.with_speed(problem.speed * np.exp(log)).with_headroom(CEILING_FACTOR)

    def error(log: float) -> float:
        # Self-regulation could stand in for any other speed.
        simple = trial(log).without([problem.gene])
        return _relative_error(simple, cross_validate(simple, settings, {}))

    return trial(minimize_scalar(error, bounds=np.log(SPEED_RANGE), options={"xatol": 0.05}).x)


def _with_decay_from_known(problem: GeneProblem, settings: Settings) -> GeneProblem:
    """A known b refers to the gene's true ceiling, so an arbitrary one will not do."""

    def error(log: float) -> float:
        trial = problem.with_headroom(np.exp(log))
        return _relative_error(trial, cross_validate(trial, settings, {}))

    return problem.with_headroom(np.exp(minimize_scalar(error, bounds=(0, np.log(100)), options={"xatol": 1e-4}).x))
