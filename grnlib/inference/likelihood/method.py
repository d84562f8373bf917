"""The noise-aware method: a search nominates each gene's terms, and the whole network is fitted by simulation."""

import operator
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from grnlib.inference import assessment
from grnlib.inference.likelihood.gene import draft
from grnlib.inference.likelihood.network.consensus import consensus
from grnlib.inference.likelihood.network.evidence import Witnesses, edge_evidence
from grnlib.inference.likelihood.network.fitting import (
    FOLD_STEPS,
    Fitted,
    fit_once,
    narrow_suffices,
    trials_of,
    widened,
)
from grnlib.inference.likelihood.network.objective import Trials
from grnlib.inference.likelihood.network.starts import Starts
from grnlib.inference.likelihood.network.uncertainty import term_uncertainty
from grnlib.inference.likelihood.nomination import nominate
from grnlib.inference.likelihood.passes import Pass
from grnlib.inference.noise import Noise
from grnlib.inference.problem import GeneProblem, Problems
from grnlib.inference.records import network_from_record, network_record
from grnlib.inference.result import POOR_FIT, GeneFit
from grnlib.inference.runner import Runner
from grnlib.inference.settings import Settings
from grnlib.inference.validation import Estimate, training_rows
from grnlib.model import Equation, Network
from grnlib.table import Table

MEMBERS = 12
# A gene fits poorly if its misfit is above this, and this many standard errors above 1.
POOR_MISFIT, BEYOND_CHANCE = 1.5, 4.0
# If the model is only roughly right, effects too small to select hide in the residuals: this share of their size.
UNRESOLVED = 0.55


def fit_network(problems: Problems, runner: Runner, core: Mapping[str, GeneFit]) -> Estimate:
    """The `core` has been fitted already, and keeps its equations."""
    table, settings = problems.table, problems.settings
    nomination = nominate(problems, runner)
    experiments, noise = nomination.last.experiments, nomination.last.noise
    starts, trials = Starts.of(nomination.last, nomination.fits), trials_of(experiments, problems)
    starts, trials = _pinned(starts, trials, {gene: fit.equation for gene, fit in core.items()})

    # The broad start rests in one state, so only the search's own terms can hold several.
    names = ("narrow",) if experiments.several_states else ("broad", "narrow")
    first = _run(
        runner, "network", {name: (fit_once, starts, trials, name == "broad", settings.seed) for name in names}
    )
    broad = "broad" in first and not narrow_suffices(first["narrow"], first["broad"], experiments)
    fitted = first["broad" if broad else "narrow"]
    trials = widened(trials, fitted)

    # The folds take longest, so they go first.
    training = [] if core else training_rows(experiments, settings)
    folds = {f"fold {k}": (fit_quickly, table.take(rows), settings, noise, broad) for k, rows in enumerate(training)}
    cores = [{gene: fit.ensemble[k] for gene, fit in core.items()} for k in range(MEMBERS)]
    jittered = {
        f"member {k}": (fit_once, *_pinned(starts, trials, own), broad, settings.seed, k) for k, own in enumerate(cores)
    }
    done = _run(runner, "ensemble", folds | jittered)
    members = [done[name].network for name in jittered]
    network = consensus(members, starts, trials, settings.seed) if broad else fitted.network

    edges = edge_evidence(Witnesses.of(nomination, members, trials, np.array(fitted.misfits)), nomination, broad)
    genes = {
        gene: _assessed(problems[gene], nomination.fits[gene], network, members, edges[gene], misfit, count, broad)
        for gene, misfit, count in zip(table.genes, fitted.misfits, experiments.observed.sum(axis=0))
    }
    record = {**noise.record(table.genes), "source": nomination.source}
    return Estimate(genes, record, experiments, [done[name].network for name in folds])


def _pinned(starts: Starts, trials: Trials, equations: Mapping[str, Equation]) -> tuple[Starts, Trials]:
    """With these equations taken as known."""
    rivals = {**starts.rivals, **{gene: [(1.0, equation)] for gene, equation in equations.items()}}
    known = {**trials.known, **{gene: equation.terms for gene, equation in equations.items()}}
    return Starts(rivals, starts.offered.with_equations(equations)), replace(trials, known=known)


def fit_quickly(table: Table, settings: Settings, noise: Noise, broad: bool) -> Fitted:
    """The method in small, for a fold: one draft of each gene, and one fit of the network."""
    problems = Problems(table, settings)
    search = Pass(problems, noise, {gene: Equation({}, 1.0) for gene in table.genes})
    drafts = {gene: draft(search[gene], []) for gene in table.genes}
    starts, trials = Starts.of(search, drafts), trials_of(search.experiments, problems)
    return fit_once(starts, trials, broad, settings.seed, steps=FOLD_STEPS)


def _run(runner: Runner, stage: str, calls: Mapping[str, tuple]) -> dict[str, Fitted]:
    """Each call is a function and its arguments."""
    return runner.map(stage, operator.call, list(calls), calls.__getitem__, "fit", _to_json, _from_json)


def _to_json(fitted: Fitted) -> list[Any]:
    return [network_record(fitted.network), fitted.score, fitted.misfits]


def _from_json(record: list[Any]) -> Fitted:
    return Fitted(network_from_record(record[0]), *record[1:])


def _assessed(
    problem: GeneProblem,
    nominated: GeneFit,
    network: Network,
    members: Sequence[Network],
    edges: dict[str, list[Any]],
    misfit: float,
    experiments: int,
    broad: bool,
) -> GeneFit:
    """One gene's part of the result."""
    if assessment.too_little_data(problem):
        return replace(nominated, ensemble=[nominated.equation] * len(members))
    equation, ensemble = network[problem.gene], [member[problem.gene] for member in members]
    for name, effect in assessment.effects(problem, equation).items():
        if name in edges:
            edges[name][0] = int(np.sign(effect))
    if broad:
        alternatives = [(1 / (len(members) + 1), other) for other in (equation, *ensemble)]
    else:
        alternatives = [(nominated.alternatives[0][0], equation), *nominated.alternatives[1:]]
    supports = {name: support for name, (*_, support) in edges.items()}
    poor = misfit > max(POOR_MISFIT, 1 + BEYOND_CHANCE * np.sqrt(2 / experiments))
    unresolved = UNRESOLVED * max(misfit, 1.0) ** 0.5 * broad
    return GeneFit(
        equation,
        nominated.rows,
        assessment.common_flags(problem, equation) + [POOR_FIT] * bool(poor),
        edges,
        term_uncertainty(equation, ensemble, alternatives, supports, problem.known),
        alternatives,
        {**nominated.diagnostics, "simulated_misfit": misfit, "unresolved": unresolved},
        ensemble,
    )
