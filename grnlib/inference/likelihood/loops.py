"""Checking the fitted equations together, by simulating the screen.

Two genes that mirror each other can each be fitted as the other's regulator. Every row then satisfies both
equations, yet no perturbation sets the pair in motion. Only a simulation from the resting state shows that.
"""

from collections.abc import Mapping
from dataclasses import replace

import networkx as nx
import numpy as np

from grnlib.dynamics import Dynamics
from grnlib.inference.likelihood.gene import finish
from grnlib.inference.likelihood.passes import Pass
from grnlib.inference.likelihood.screen import Screen
from grnlib.inference.result import GeneFit
from grnlib.model import Array, Network

# How far a gene's simulated misfit must exceed its equation's, as a sum and as a factor, before it is doubted.
DOUBT, DOUBT_FACTOR = 10.0, 1.05
RELAXATION_STEPS = 40


def open_false_loops(current: Pass, screen: Screen, fits: Mapping[str, GeneFit]) -> dict[str, GeneFit]:
    """Refit each gene that simulates badly without its suspect regulators; keep what simulates better."""
    fits, simulation, tried = dict(fits), _Simulation(current, screen), set()
    levels, misfits = simulation.run(fits, set(fits), current.latent.levels)
    for _ in range(2):
        for gene in sorted(fits, key=lambda gene: -misfits[gene]):
            expected = fits[gene].diagnostics.get("misfit", np.inf) * max(fits[gene].rows, 1)
            if misfits[gene] < max(expected + DOUBT, expected * DOUBT_FACTOR):
                continue
            downstream = _downstream(fits, gene)
            for banned in (downstream, frozenset({gene, *screen.without_effect_on(gene)})):
                if (gene, banned) in tried or not any(banned.intersection(term) for term in fits[gene].equation.terms):
                    continue
                tried.add((gene, banned))
                new = _refitted(current, gene, fits[gene], banned)
                new_levels, new_misfits = simulation.run(fits | {gene: new}, downstream, levels)
                # The equation's own loss counts too, so that a real loop is not traded for a lucky simulation.
                loss = new.diagnostics["score"] - fits[gene].diagnostics["score"]
                if loss < sum(misfits[name] - misfit for name, misfit in new_misfits.items()):
                    fits[gene], levels, misfits = new, new_levels, misfits | new_misfits
    return fits


def _downstream(fits: Mapping[str, GeneFit], gene: str) -> frozenset[str]:
    """The gene and all that it acts on, directly or not."""
    graph = nx.DiGraph((name, target) for target, fit in fits.items() for term in fit.equation.terms for name in term)
    return frozenset({gene, *(nx.descendants(graph, gene) if gene in graph else ())})


def _refitted(current: Pass, gene: str, old: GeneFit, banned: frozenset[str]) -> GeneFit:
    new = finish(current[gene].without(banned), [], current.problems.settings)
    # What the simulation ruled out still ranks, but as an edge that lost.
    lost = {name: [sign, min(odds, -5.0), 0.0] for name, (sign, odds, _) in old.edges.items()}
    return replace(new, edges=lost | dict(new.edges))


class _Simulation:
    """Plain relaxation from the resting state. It is rough, but quick, and cannot fail."""

    def __init__(self, current: Pass, screen: Screen) -> None:
        self.table, self.held, self.noise = current.problems.table, current.problems.held, current.noise
        self.resting = screen.resting
        self.column = {name: index for index, name in enumerate(self.table.variables)}

    def run(
        self, fits: Mapping[str, GeneFit], moving: frozenset[str] | set[str], levels: Array
    ) -> tuple[Array, dict[str, float]]:
        """New levels, and the summed squared standard errors of the `moving` genes. The others keep theirs."""
        equations = {gene: fit.equation for gene, fit in fits.items() if gene in moving}
        fixed = {name for equation in equations.values() for term in equation.terms for name in term} - moving
        network = Network(equations, tuple(sorted(fixed)))
        dynamics, columns = Dynamics(network), np.array([self.column[name] for name in network.variables])
        own, states = columns[: len(equations)], levels[:, columns]
        held, genes = self.held[:, own], states[:, : len(own)]
        genes[:] = np.where(held, genes, self.resting[own])
        for _ in range(RELAXATION_STEPS):
            genes[:] = np.where(held, genes, (genes + dynamics.occupancy(states) / dynamics.decay) / 2)
        levels, noise = levels.copy(), self.noise.of(own)
        levels[:, own] = genes
        errors = noise.standardise(genes) - noise.standardise(self.table.levels[:, own])
        return levels, dict(zip(equations, np.nansum(~held * np.minimum(errors**2, 400), axis=0).tolist()))
