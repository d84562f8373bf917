"""What the perturbations say directly, when a table is a screen around one resting state.

A regression on levels cannot tell a regulator from a gene that mirrors it. The responses can: a target
moves when its regulator is perturbed, and a gene that moves when the target is perturbed lies downstream.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from grnlib.inference.likelihood.calibration import free_levels
from grnlib.inference.likelihood.noise import Noise
from grnlib.model import Array, Equation
from grnlib.table import Table

# No perturbation can vouch for self-regulation, since the gene is then held.
SELF_PRICE = 20.0


@dataclass(frozen=True)
class Screen:
    """`responses[r, g]` is g's largest squared standard departure from `resting` with r alone perturbed.

    It is NaN if r never is. `spreads[g]` is the standard deviation of g's departures over all rows.
    """

    genes: tuple[str, ...]
    resting: Array
    responses: Array
    spreads: Array

    def discounts(self, gene: str, regulators: tuple[str, ...], reach: Mapping[str, float]) -> dict[str, float]:
        """Twice each regulator's log prior odds, relative to the average regulator's."""
        at = self.genes.index(gene)
        allowed = set(regulators) - {gene}
        others = [index for index, name in enumerate(self.genes) if name in allowed]
        if not others:
            return {}
        response = np.nan_to_num(self.responses[others, at], nan=4.0)
        names = [self.genes[index] for index in others]
        odds = np.exp(0.2 * np.minimum(response, 16)) * [reach.get(name, 1.0) for name in names]
        # A gene that follows the target, and that the target does not follow, is most likely a mirror.
        # Small networks have few mirrors and many true loops, so there this counts for less.
        follows = np.clip(np.nan_to_num(self.responses[at, others]) - 9, 0, 300)
        mirror = follows * np.clip((12 - response) / 6, 0, 1) * min(1.0, (len(others) / 50) ** 2)
        return dict(zip(names, (2 * np.log(odds / odds.mean()) - mirror).tolist())) | {gene: -SELF_PRICE}

    def without_effect_on(self, gene: str) -> list[str]:
        """The genes whose perturbation was tried, and moved `gene` by no more than noise does."""
        return [name for name, square in zip(self.genes, self.responses[:, self.genes.index(gene)]) if square < 6]

    def standing_out(self, gene: str) -> dict[str, float]:
        """The Z-score of the gene's response to each perturbation, among all its responses."""
        at = self.genes.index(gene)
        scores = np.sqrt(np.nan_to_num(self.responses[:, at], nan=1.0)) / self.spreads[at]
        return dict(zip(self.genes, scores.tolist()))


def as_screen(table: Table, noise: Noise) -> Screen | None:
    """None if the wild-type rows disagree, or if too few levels lie near their gene's median."""
    standard = np.ma.masked_invalid(noise.standardise(free_levels(table)))
    centre = np.ma.median(standard, axis=0)
    departures = standard - centre
    wild_type = [row for row, genes in enumerate(table.perturbed) if not genes]
    if departures.count() == 0 or np.mean(np.abs(departures.compressed()) < 3) < 0.7:
        return None
    if wild_type and np.minimum(departures[wild_type] ** 2, 50).mean(axis=1).filled(0).max() > 6:
        return None
    responses = np.full((len(table.genes),) * 2, np.nan)
    for genes, squares in zip(table.perturbed, (departures**2).filled(np.nan)):
        if len(genes) == 1:
            at = table.genes.index(genes[0])
            responses[at] = np.fmax(responses[at], squares)
    spreads = np.maximum(departures.std(axis=0).filled(1.0), 0.7)
    return Screen(table.genes, noise.restore(centre.filled(0.0)), responses, spreads)


def reach(equations: Mapping[str, Equation]) -> dict[str, float]:
    """One more than each gene's number of targets. A few hubs hold most edges of real networks."""
    counts = dict.fromkeys(equations, 1.0)
    for gene, equation in equations.items():
        for name in {name for term in equation.terms for name in term} & counts.keys() - {gene}:
            counts[name] += 1
    return counts
