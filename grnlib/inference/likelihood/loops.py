"""Checking feedback loops by simulating the screen.

Two genes that mirror each other can each be fitted as the other's regulator. Every row then satisfies both
equations, yet no perturbation sets the pair in motion. Only a simulation from the resting state shows that.
"""

from collections.abc import Callable, Mapping

import networkx as nx
import numpy as np

from grnlib.dynamics import Dynamics
from grnlib.inference.likelihood.passes import Pass
from grnlib.inference.result import GeneFit
from grnlib.model import Array, Network

# How far a gene's simulated misfit must exceed its equation's before its loop is doubted.
DOUBT = 10.0
RELAXATION_STEPS = 40


def open_false_loops(
    current: Pass, fits: Mapping[str, GeneFit], refit: Callable[[str, frozenset[str]], GeneFit]
) -> dict[str, GeneFit]:
    """Refit doubtful genes without the regulators downstream of them; keep what simulates better."""
    fits = dict(fits)
    misfits = _simulated_misfits(current, fits)
    tried = set()
    for _ in range(2):
        for gene in sorted(fits, key=lambda gene: -misfits[gene]):
            old = fits[gene]
            if misfits[gene] < old.diagnostics.get("misfit", np.inf) * old.rows + DOUBT:
                continue
            graph = nx.DiGraph((name, target) for target, fit in fits.items() for t in fit.equation.terms for name in t)
            banned = frozenset({gene} | (nx.descendants(graph, gene) if gene in graph else set()))
            if (gene, banned) in tried or not any(banned.intersection(term) for term in old.equation.terms):
                continue
            tried.add((gene, banned))
            new = refit(gene, banned)
            trial = _simulated_misfits(current, fits | {gene: new})
            # The equation's own loss counts too, so that a real loop is not traded for a lucky simulation.
            loss = new.diagnostics["score"] - old.diagnostics["score"]
            if sum(trial.values()) + loss < sum(misfits.values()):
                fits[gene], misfits = new, trial
    return fits


def _simulated_misfits(current: Pass, fits: Mapping[str, GeneFit]) -> dict[str, float]:
    """Each gene's squared standard errors, summed. Relaxation is rough, but quick and free of side effects."""
    table = current.problems.table
    count, held = len(table.genes), table.held()[:, : len(table.genes)]
    dynamics = Dynamics(Network({gene: fit.equation for gene, fit in fits.items()}, table.inputs))
    states: Array = current.latent.levels.copy()
    genes = states[:, :count]
    assert current.screen
    genes[:] = np.where(held, genes, current.screen.resting)
    for _ in range(RELAXATION_STEPS):
        genes[:] = np.where(held, genes, (genes + dynamics.occupancy(states) / dynamics.decay) / 2)
    errors = current.noise.standardise(genes) - current.noise.standardise(table.levels[:, :count])
    return dict(zip(table.genes, np.nansum(~held * np.minimum(errors**2, 400), axis=0).tolist()))
