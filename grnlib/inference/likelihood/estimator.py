"""The estimator. Each round estimates the errors, searches each gene's terms, and fits the whole network."""

import gc
from collections.abc import Mapping
from dataclasses import replace
from itertools import compress

import numpy as np

from grnlib.inference import assessment
from grnlib.inference.experiments import Experiments
from grnlib.inference.likelihood import calibration, constants
from grnlib.inference.likelihood.edge_prior import EdgeCounts, edge_penalties
from grnlib.inference.likelihood.error_model import ErrorModel
from grnlib.inference.likelihood.joint import JointFit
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


def solve(problems: Problems, runner: Runner, core: Mapping[str, GeneFit]) -> tuple[Fit, ErrorModel]:
    """Return a fit with all that a prediction needs, and the model of its errors.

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
    direct = replace(total, excess=0.0, freedom=constants.MOST_FREEDOM)
    # Without replicates the noise is not known yet, so no response may be dismissed as noise.
    regulators = _expected_levels(total if replicates else replace(total, excess=UNBOUNDED), experiments.starts)

    def arguments(gene: str) -> tuple:
        return *_gene_data(problems, direct, regulators, counts, gene), previous.get(gene, [])

    edges: set[tuple[str, str]] = set()
    perturbed = list(compress(table.variables, np.any(experiments.changed, axis=0)))
    counts = EdgeCounts({}, perturbed)
    for number in range(1, MOST_ROUNDS + 1):
        genes |= runner.map(f"Choosing each gene's regulators (round {number})", fit_gene, wanted, arguments)
        network = Network({gene: genes[gene].equation for gene in table.genes}, table.inputs)
        network, levels = JointFit(network, direct, problems.settings, core).run(experiments.standard, JOINT_STEPS)
        previous = {g: [network[g], *(other for _, other in genes[g].alternatives[:CARRIED_OVER])] for g in wanted}

        # Fitted coefficients take up part of the errors.
        rows = np.maximum(experiments.observed.sum(axis=0), 1)
        correction = np.sqrt(rows / np.maximum(rows - [1 + len(network[gene].terms) for gene in table.genes], 1))
        if not replicates:
            noise = calibration.estimate(table, calibration.of_residuals(experiments, levels, correction), *given)
            experiments = Experiments.of(table, noise, experiments.numbers)
        total = ErrorModel.estimate(experiments, experiments.errors(levels) * correction)
        before, edges = edges, {(name, gene) for gene in wanted for name in network[gene].regulators}
        sharper = experiments.noise.relative < direct.experiments.noise.relative / 2
        if number == MOST_ROUNDS or (number > 1 and len(edges ^ before) <= CONVERGED * len(edges) and not sharper):
            break
        regulators, counts = _expected_levels(total, levels), EdgeCounts(genes, perturbed)
        implied = np.array([network[gene].implied_level(gene, regulators, table.variables) for gene in table.genes])
        # An equation is judged by its direct errors, without those that its gene inherits from the regulators.
        direct = ErrorModel.estimate(experiments, experiments.errors(implied.T) * correction)
    source = "given" if problems.settings.noise is not None else "replicates" if replicates else "residuals"
    return _assembled(genes, network, levels, total, experiments.noise.record(table.genes) | {"source": source}), total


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


def fit_gene(problem: GeneProblem, data: tuple | None, previous: list[Equation]) -> GeneFit:
    if data is None:
        return assessment.constant_fit(problem.with_headroom(constants.HEADROOM))
    # The search makes many small objects and no cycles, so looking for cycles would waste a tenth of its time.
    collecting = gc.isenabled()
    gc.disable()
    try:
        return summarised(search(Regression(problem, *data), previous))
    finally:
        if collecting:
            gc.enable()


def _expected_levels(errors: ErrorModel, simulated: Array) -> Array:
    """Return the levels that the search gives to regulators.

    Measured ones would let genes that move together explain each other, so they are simulated.
    Only a gene whose effects were tested by perturbing it adds its unexplained response.
    """
    experiments, count = errors.experiments, len(errors.factors)
    expected = np.where(experiments.changed[:, :count].any(axis=0), errors.expected(simulated), simulated[:, :count])
    return np.hstack([expected, simulated[:, count:]])


def _gene_data(problems: Problems, errors: ErrorModel, regulators: Array, counts: EdgeCounts, gene: str) -> tuple:
    """Return the gene's problem by experiment, and the other arguments of its `Regression`."""
    problem, experiments, columns = problems[gene], errors.experiments, problems.table.columns
    if assessment.too_little_data(problem):
        return problem, None
    at = columns[gene]
    rows = np.flatnonzero(experiments.observed[:, at])
    problem = replace(problem, levels=regulators[rows][:, [columns[name] for name in problem.names]])
    variances, noise = errors.variances[rows, at], errors.noise[:, at]
    of_control = min(noise[experiments.controls], default=noise.max())
    sizes = abs(experiments.responses[rows, at]) / np.sqrt(variances + of_control)
    largest = (experiments.changed[rows] * sizes[:, None]).max(axis=0).tolist()
    dispersion = max(float(errors.factors[at] * np.median(variances / noise[rows])), 1.0)
    responses = {name: size for name, size in zip(problems.table.variables, largest) if size}
    return problem, (
        experiments.standard[rows, at],
        variances,
        experiments.noise.of(at),
        errors.freedom,
        responses,
        edge_penalties(problem, counts, responses, dispersion),
        counts.power_penalty,
    )
