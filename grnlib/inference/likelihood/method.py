"""The whole method: the estimator, the same estimator on each fold, and the bootstrap."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from grnlib.inference import assessment
from grnlib.inference.experiments import Experiments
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
        gene: _assessed(problems[gene], own, [refit[gene] for refit in refits.values()], experiments)
        for gene, own in fit.genes.items()
    }
    noise = experiments.noise.record(table.genes) | {"source": solution.noise_source}
    return Estimate(genes, noise, experiments, list(held_out.values()), fit.design)


def _predict_fold(training: Table, settings: Settings, starts: Table) -> Array:
    return prediction(_as_fit(solve(Problems(training, settings), SERIAL, {})), starts).levels


def _as_fit(solution: Solution) -> Fit:
    """All that a prediction needs."""
    total, network, simulated = solution.total, solution.simulation.network, solution.simulation.levels
    experiments, genes = total.experiments, {}
    # What the network misses in a control, it misses in every experiment that starts there.
    shifted = shifted_by_controls(experiments, simulated, total.expected(simulated))
    stages = Stages(simulated, shifted, total.expected(shifted, across_doses=True))
    squares = experiments.errors(simulated) ** 2 * experiments.counts
    misfits = np.sum(squares, axis=0, where=experiments.observed) / np.maximum(experiments.observed.sum(axis=0), 1)
    per_gene = zip(network.genes, misfits.tolist(), total.unresolved().tolist(), response_records(experiments, stages))
    for gene, misfit, unresolved, responses in per_gene:
        own = solution.genes[gene]
        genes[gene] = replace(
            own,
            equation=network[gene],
            alternatives=[(weight, network[gene]) for weight, _ in own.alternatives[:1]] + [*own.alternatives[1:]],
            diagnostics={"simulated_misfit": misfit, "unresolved": unresolved},
            unexplained=responses,
        )
    return Fit(genes, network.inputs, "likelihood", {}, "", design=design_record(experiments, stages))


def _assessed(problem: GeneProblem, fit: GeneFit, refits: list[Equation], experiments: Experiments) -> GeneFit:
    """With its flags, its intervals, and the signs of its edges."""
    fit = replace(fit, rows=len(problem.rows), flags=assessment.common_flags(problem, fit.equation), ensemble=refits)
    if not fit.alternatives:
        return fit
    table, at = experiments.table, experiments.table.columns[problem.gene]
    columns = np.array([table.columns[name] for name in problem.names if name not in problem.inputs])
    misfit = assessment.misfit(problem, fit.equation, experiments.noise.of(columns))
    # Both misfits must be high, and four standard errors above 1. One that a gene only inherits is not its own.
    counts = np.array([len(problem.rows), experiments.observed[:, at].sum()])
    limits = np.maximum(constants.POOR_MISFIT, 1 + 4 * np.sqrt(2 / counts))
    poor = all(limits < [misfit, fit.diagnostics["simulated_misfit"]])
    # An edge that is not in the network has no effect, so it takes the sign of the measured response.
    signs = dict(zip(table.variables, experiments.directions[:, at].tolist()))
    signs |= {name: int(np.sign(effect)) for name, effect in assessment.effects(problem, fit.equation).items()}
    return replace(
        fit,
        flags=[*fit.flags, *[POOR_FIT] * bool(poor)],
        edges={name: [signs[name] or sign, *rest] for name, (sign, *rest) in fit.edges.items()},
        uncertainty=bootstrap.term_uncertainty(fit, refits, problem.known),
        diagnostics={"misfit": misfit, **fit.diagnostics},
    )
