"""Perturbation designs, and the tables that result from running them on a network."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import combinations

import numpy as np

from grnlib.errors import GrnError, suggest
from grnlib.model import Network
from grnlib.simulate import State, predict
from grnlib.table import Table

KNOCKOUT, KNOCKDOWN, OVEREXPRESSION = 0.0, 0.2, 2.0


@dataclass(frozen=True)
class Perturbation:
    """From the state named `start`, hold each gene in `folds` at that multiple of its starting level."""

    start: str
    folds: Mapping[str, float] = field(default_factory=dict)

    def __str__(self) -> str:
        return " ".join([self.start, *(f"{gene}×{fold:g}" for gene, fold in self.folds.items())])

    def hold(self, states: Mapping[str, State]) -> dict[str, float]:
        """The levels at which the perturbed genes are held."""
        if self.start not in states:
            raise GrnError(f"There is no starting state {self.start!r}. {suggest(self.start, states)}")
        start = states[self.start]
        for gene, fold in self.folds.items():
            if gene not in start:
                raise GrnError(f"Cannot perturb the unknown gene {gene!r}. {suggest(gene, start)}")
            if not 0 <= fold < np.inf:
                raise GrnError(f"The fold change of {gene} must be 0 or more, not {fold}.")
        return {gene: fold * start[gene] for gene, fold in self.folds.items()}


def singles(
    starts: Iterable[str], genes: Sequence[str], folds: Sequence[float] = (KNOCKDOWN, OVEREXPRESSION)
) -> list[Perturbation]:
    """Each starting state, then every gene at every fold change."""
    changes = [{}, *({gene: fold} for gene in genes for fold in folds)]
    return [Perturbation(start, change) for start in starts for change in changes]


def doubles(
    starts: Iterable[str], genes: Sequence[str], folds: Sequence[float] = (KNOCKDOWN, OVEREXPRESSION)
) -> list[Perturbation]:
    """Every pair of genes at every combination of fold changes."""
    changes = [{a: f, b: g} for a, b in combinations(genes, 2) for f in folds for g in folds]
    return [Perturbation(start, change) for start in starts for change in changes]


def starting_table(network: Network, states: Mapping[str, State], design: Sequence[Perturbation]) -> Table:
    """The levels at the moment each perturbation is applied."""
    if not design:
        raise GrnError("The design has no perturbations.")
    holds = [perturbation.hold(states) for perturbation in design]
    rows = [{**states[perturbation.start], **hold} for perturbation, hold in zip(design, holds)]
    levels = np.array([[row[name] for name in network.variables] for row in rows])
    return Table(network.genes, network.inputs, levels, tuple(map(tuple, holds)), tuple(map(str, design)))


def run_design(network: Network, states: Mapping[str, State], design: Sequence[Perturbation]) -> Table:
    """The noiseless steady state after each perturbation."""
    return predict(network, starting_table(network, states, design))


def add_noise(table: Table, noise: float, seed: int | Sequence[int], floor: float = 0.0) -> Table:
    """Gaussian error with standard deviation sqrt((noise * level)^2 + floor^2). Inputs stay exact."""
    if not (noise >= 0 and floor >= 0):
        raise GrnError(f"Noise and its floor must be 0 or more, not {noise} and {floor}.")
    levels = table.levels.copy()
    genes = levels[:, : len(table.genes)]
    genes += np.hypot(noise * genes, floor) * np.random.default_rng(seed).standard_normal(genes.shape)
    return replace(table, levels=levels)
