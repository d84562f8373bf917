"""The estimator. Each round estimates the errors, searches each gene's terms, and fits the whole network."""

import gc
from collections.abc import Mapping
from dataclasses import replace
from itertools import compress

import numpy as np

from grnlib.inference import assessment
from grnlib.inference.experiments import Experiments
from grnlib.inference.likelihood import calibration, constants
from grnlib.inference.likelihood.course_regression import CourseRegression
from grnlib.inference.likelihood.edge_prior import EdgeCounts, edge_penalties
from grnlib.inference.likelihood.error_model import ErrorModel
from grnlib.inference.likelihood.joint import JointFit
from grnlib.inference.likelihood.paths import RegulatorPaths
from grnlib.inference.likelihood.posterior import summarised
from grnlib.inference.likelihood.regression import Regression
from grnlib.inference.likelihood.search import search
from grnlib.inference.likelihood.unexplained import unexplained_responses
from grnlib.inference.problem import GeneProblem, Problems
from grnlib.inference.result import Fit, GeneFit
from grnlib.inference.runner import Runner
from grnlib.model import Array, Equation, Network

# These limit the work: the rounds, the steps of the joint fit in each, and the models that start the next search.
MOST_ROUNDS, JOINT_STEPS, CARRIED_OVER = 3, 4, 3
# The rounds end early once one has changed no more than this share of the edges, and has not halved the noise.
CONVERGED = 0.1
# This stands in for an infinite variance.
UNBOUNDED = 1e6


def solve(problems: Problems, runner: Runner, core: Mapping[str, GeneFit]) -> tuple[Fit, ErrorModel, Array]:
    """Return a fit with all that a prediction needs, the model of its errors, and the pushes of unknown perturbations.

    The genes of the `core` have been fitted already, and keep their equations.
    """
    table, given = problems.table, (problems.settings.noise, problems.settings.floor)
    experiments = Experiments.of(table, calibration.first_guess(table))
    replicates = calibration.of_replicates(experiments)
    if replicates:
        experiments = Experiments.of(table, calibration.estimate(table, replicates, *given))
    genes, wanted = dict(core), [gene for gene in table.genes if gene not in core]
    previous: dict[str, list] = {}
    # Before there is a network, every response is unexplained.
    total = ErrorModel.estimate(experiments, experiments.errors(experiments.starts))
    direct = replace(total, excess=0.0, freedom=constants.MOST_FREEDOM, redundancy=1.0)
    speeds = np.full(len(table.genes), problems.speed)
    pushes = np.zeros((experiments.steps.pushes.max() + 1, len(table.genes)))
    # Without replicates the noise is not known yet, so no response may be dismissed as noise.
    paths = RegulatorPaths.of(total if replicates else replace(total, excess=UNBOUNDED), None, speeds, pushes)

    def arguments(gene: str) -> tuple:
        return *_gene_data(problems, direct, paths, counts, gene), previous.get(gene, [])

    edges: set[tuple[str, str]] = set()
    # In a time course every gene moves, and so has had the opportunity to show its targets.
    perturbed = list(compress(table.variables, np.any(experiments.changed, axis=0) | experiments.timed.any()))
    counts = EdgeCounts({}, perturbed)
    for number in range(1, MOST_ROUNDS + 1):
        genes |= runner.map(f"Choosing each gene's regulators (round {number})", fit_gene, wanted, arguments)
        network = Network({gene: genes[gene].equation for gene in table.genes}, table.inputs)
        for at, gene in enumerate(table.genes):
            pushes[:, at] = genes[gene].diagnostics.get("pushes", pushes[:, at])
        joint = JointFit(network, direct, problems.settings, core, pushes)
        network, simulated, pushes = joint.run(experiments.standard, JOINT_STEPS)
        levels = simulated[: len(experiments)]
        previous = {g: [network[g], *(other for _, other in genes[g].alternatives[:CARRIED_OVER])] for g in wanted}

        # Fitted coefficients take up part of the errors.
        rows = np.maximum(experiments.observed.sum(axis=0), 1)
        correction = np.sqrt(rows / np.maximum(rows - [1 + len(network[gene].terms) for gene in table.genes], 1))
        if not replicates:
            noise = calibration.estimate(table, calibration.of_residuals(experiments, levels, correction), *given)
            experiments = Experiments.of(table, noise, experiments)
        total = ErrorModel.estimate(experiments, experiments.errors(levels) * correction)
        before, edges = edges, {(name, gene) for gene in wanted for name in network[gene].regulators}
        sharper = experiments.noise.relative < direct.experiments.noise.relative / 2
        if number == MOST_ROUNDS or (number > 1 and len(edges ^ before) <= CONVERGED * len(edges) and not sharper):
            break
        speeds = np.array([equation.rate * equation.decay for equation in network.equations.values()])
        paths, counts = RegulatorPaths.of(total, simulated, speeds, pushes), EdgeCounts(genes, perturbed)
        # An equation is judged by its direct errors, without those that its gene inherits from the regulators.
        direct = ErrorModel.estimate(experiments, experiments.errors(paths.implied(network)) * correction)
    source = "given" if problems.settings.noise is not None else "replicates" if replicates else "residuals"
    record = experiments.noise.record(table.genes) | {"source": source}
    return _assembled(genes, network, levels, total, record), total, pushes


def _assembled(genes: Mapping[str, GeneFit], network: Network, levels: Array, errors: ErrorModel, noise: dict) -> Fit:
    """Join the evidence of the last search with the `network` of the joint fit, which simulates these `levels`."""
    experiments, fits = errors.experiments, {}
    responses, design = unexplained_responses(errors, levels)
    squares = np.sum(experiments.errors(levels) ** 2 * experiments.counts, axis=0, where=experiments.observed)
    misfits = squares / np.maximum(experiments.observed.sum(axis=0), 1)
    for gene, misfit, unresolved, own in zip(network.genes, misfits.tolist(), errors.unresolved().tolist(), responses):
        found = genes[gene].alternatives
        fits[gene] = replace(
            genes[gene],
            equation=network[gene],
            alternatives=[(found[0][0], network[gene]), *found[1:]] if found else [],
            diagnostics={"simulated_misfit": misfit, "unresolved": unresolved},
            unexplained=own,
        )
    return Fit(fits, network.inputs, "likelihood", {}, "", noise, design=design)


def fit_gene(problem: GeneProblem, data: tuple | None, course: tuple | None, previous: list[Equation]) -> GeneFit:
    if data is None:
        return assessment.constant_fit(problem.with_headroom(constants.HEADROOM))
    # The search makes many small objects and no cycles, so looking for cycles would waste a tenth of its time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        regression = CourseRegression(*course, problem, *data) if course else Regression(problem, *data)
        return summarised(search(regression, previous))
    finally:
        if collecting:
            gc.enable()


def _gene_data(problems: Problems, errors: ErrorModel, paths: RegulatorPaths, counts: EdgeCounts, gene: str) -> tuple:
    """Return the gene's problem by step, the other arguments of its `Regression`, and its course if there is one."""
    problem, experiments, columns = problems[gene], errors.experiments, problems.table.columns
    if assessment.too_little_data(problem):
        return problem, None, None
    at, steps, course = columns[gene], experiments.steps, None
    rows = np.flatnonzero(experiments.observed[:, at])
    variances, noise = errors.variances[rows, at], errors.noise[:, at]
    of_control = min(noise[experiments.controls], default=noise.max())
    sizes = abs(experiments.responses[rows, at]) / np.sqrt(variances + of_control)
    largest = (experiments.changed[rows] * sizes[:, None]).max(axis=0).tolist()
    dispersion = max(float(errors.factors[at] * np.median(variances / noise[rows])), 1.0)
    responses = {name: size for name, size in zip(problems.table.variables, largest) if size}
    standard, levels, shares = experiments.standard[rows, at], paths.after, errors.shares[rows]
    if problem.intervals:
        # The gene is followed through every step in which it is free, whether or not it was measured there.
        measured, rows = rows, steps.order[experiments.free[steps.owners[steps.order], at]]
        by_step = np.array([experiments.noise.of(at).standardise(levels[:, at]), np.full(len(levels), np.inf)])
        by_step[:, measured] = standard, variances / shares
        standard, variances = by_step[:, rows].copy()
        levels, course = paths.felt_by(at), paths.course(at, rows, errors)
    problem = replace(problem, levels=levels[rows][:, [columns[name] for name in problem.names]])
    penalties = edge_penalties(problem, counts, responses, dispersion)
    data = standard, variances, experiments.noise.of(at), errors.freedom, responses, penalties, counts.power_penalty
    return problem, (*data, shares.sum()), course
