"""The whole method: the estimator, the same estimator on each fold, and the bootstrap."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from grnlib.inference import assessment
from grnlib.inference.likelihood import bootstrap, constants
from grnlib.inference.likelihood.estimator import Solution, solve
from grnlib.inference.prediction import prediction
from grnlib.inference.problem import GeneProblem, Problems
from grnlib.inference.records import network_from_record, network_record
from grnlib.inference.responses import Stages, design_record, response_records, shifted_by_controls
from grnlib.inference.result import POOR_FIT, Fit, GeneFit
from grnlib.inference.runner import SERIAL, Runner
from grnlib.inference.settings import Settings
from grnlib.inference.validation import Estimate, splits
from grnlib.model import Array, Equation
from grnlib.table import Table


def fit_network(problems: Problems, runner: Runner, core: Mapping[str, GeneFit]) -> Estimate:
    """The `core` has been fitted already, and keeps its equations."""
    table, settings = problems.table, problems.settings
    solution = solve(problems, runner, core)
    fit, experiments = _as_fit(solution), solution.total.experiments

    folds = {str(number): split for number, split in enumerate([] if core else splits(experiments, settings))}
    calls = {name: (table.take(rows), settings, starts) for name, (rows, starts) in folds.items()}
    held_out = runner.map(
        "held out", _predict_fold, list(calls), calls.__getitem__, "fold", np.ndarray.tolist, np.array
    )

    def arguments(number: str) -> tuple:
        return {**fit.genes, **core}, solution.total, set(core), settings, int(number)

    numbers = [str(number) for number in range(bootstrap.REFITS)]
    refits = runner.map("bootstrap", bootstrap.refit, numbers, arguments, "refit", network_record, network_from_record)
    genes = {
        gene: _assessed(
            problems[gene], own, [refit[gene] for refit in refits.values()], dict(zip(table.variables, signs))
        )
        for (gene, own), signs in zip(fit.genes.items(), experiments.directions.T.tolist())
    }
    noise = experiments.noise.record(table.genes) | {"source": solution.noise_source}
    return Estimate(genes, noise, experiments, list(held_out.values()), fit.design)


def _predict_fold(training: Table, settings: Settings, starts: Table) -> Array:
    return prediction(_as_fit(solve(Problems(training, settings), SERIAL, {})), starts).levels


def _as_fit(solution: Solution) -> Fit:
    """All that a prediction needs, and each gene's misfits: its mean squared errors over the variance of the noise."""
    total, network, simulated = solution.total, solution.simulation.network, solution.simulation.levels
    experiments, genes = total.experiments, {}
    # What the network misses in a control, it misses in every experiment that starts there.
    shifted = shifted_by_controls(experiments, simulated, total.expected(simulated))
    stages = Stages(simulated, shifted, total.expected(shifted, across_doses=True))
    squares = np.array([solution.direct_errors, experiments.errors(simulated)]) ** 2 * experiments.repeats[:, None]
    counts = np.maximum(experiments.observed.sum(axis=0), 1)
    misfits = np.sum(squares, axis=1, where=experiments.observed) / counts
    # A misfit that a gene only inherits is not its own. The second limit is four standard errors above 1.
    poor = misfits.min(axis=0) > np.maximum(constants.POOR_MISFIT, 1 + 4 * np.sqrt(2 / counts))
    figures = np.vstack([misfits, total.unresolved()]).T.tolist()
    for at, responses in enumerate(response_records(experiments, stages)):
        gene = network.genes[at]
        own = solution.genes[gene]
        genes[gene] = replace(
            own,
            equation=network[gene],
            alternatives=[(weight, network[gene]) for weight, _ in own.alternatives[:1]] + [*own.alternatives[1:]],
            flags=[POOR_FIT] * bool(poor[at]),
            diagnostics=dict(zip(("misfit", "simulated_misfit", "unresolved"), figures[at])),
            unexplained=responses,
        )
    return Fit(genes, network.inputs, "likelihood", {}, "", design=design_record(experiments, stages))


def _assessed(problem: GeneProblem, fit: GeneFit, refits: list[Equation], measured: dict[str, int]) -> GeneFit:
    """An edge has the sign of its effect over the measured states, or else that of the `measured` response."""
    flags = [*assessment.common_flags(problem, fit.equation), *fit.flags]
    fit = replace(fit, rows=len(problem.rows), flags=flags, ensemble=refits)
    if not fit.alternatives:
        return fit
    signs = measured | {name: int(np.sign(size)) for name, size in assessment.effects(problem, fit.equation).items()}
    edges = {name: [signs[name] or sign, *rest] for name, (sign, *rest) in fit.edges.items()}
    return replace(fit, edges=edges, uncertainty=bootstrap.term_uncertainty(fit, refits, problem.known))
