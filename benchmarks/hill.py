"""Random networks with Hill kinetics. The fitted model has another form, so it can only approximate them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import approx_fprime

from grnlib.model import Array
from grnlib.table import Table

# A regulator changes its target at most tenfold.
LEAK = 0.1


@dataclass(frozen=True)
class HillNetwork:
    """`signs[t, r]` is 1 if gene r activates gene t, and -1 if it represses it. Every gene rests at a level of 1.

    Production is a product of Hill functions, one for each regulator, with half-maximal effects at `thresholds`.
    Each gene relaxes at its entry in `speeds`, which is 1 over its lifetime.
    """

    signs: Array
    thresholds: Array
    coefficient: float
    speeds: Array | float = 1.0

    @classmethod
    def random(cls, genes: int, seed: int, coefficient: float = 3.0) -> "HillNetwork":
        """Each gene has one or two regulators. A network is drawn again if its resting state is unstable."""
        rng = np.random.default_rng(seed)
        while True:
            signs = np.zeros((genes, genes))
            for target in range(genes):
                regulators = rng.choice(np.delete(np.arange(genes), target), rng.integers(1, 3), replace=False)
                signs[target, regulators] = rng.choice([-1, 1], len(regulators))
            network = cls(signs, np.exp(rng.normal(0, 0.3, signs.shape)), coefficient)
            if np.linalg.eigvals(approx_fprime(np.ones(genes), network._slopes)).real.max() < 0:
                return network

    @property
    def genes(self) -> tuple[str, ...]:
        return tuple(f"G{number + 1}" for number in range(len(self.signs)))

    @property
    def edges(self) -> set[tuple[str, str]]:
        """As (regulator, target)."""
        return {(self.genes[regulator], self.genes[target]) for target, regulator in np.argwhere(self.signs)}

    def table(self, design: Sequence[Mapping[str, float]]) -> Table:
        """The noiseless outcome of holding genes at these levels. An experiment that never settles is left out."""
        ends = [(holds, self._settle(holds)) for holds in design]
        held, levels = zip(*((tuple(holds), end) for holds, end in ends if end is not None))
        return Table(self.genes, (), np.array(levels), held, tuple(f"s{row + 1}" for row in range(len(held))))

    def courses(self, design: Sequence[Mapping[str, float]], times: Sequence[float]) -> Table:
        """The noiseless levels at each of these times after the genes were first held."""
        levels = np.vstack([self._follow(holds, times) for holds in design])
        held, samples = tuple(tuple(holds) for holds in design for _ in times), tuple(map(str, range(len(levels))))
        return Table(self.genes, (), levels, held, samples, times=np.tile(times, len(design)))

    def _production(self, levels: Array) -> Array:
        bound = 1 / (1 + (self.thresholds / np.maximum(levels, 1e-12)) ** self.coefficient)
        effects = LEAK + (1 - LEAK) * np.where(self.signs > 0, bound, 1 - bound)
        return np.prod(effects, axis=1, where=self.signs != 0)

    def _slopes(self, levels: Array) -> Array:
        return self.speeds * (self._production(levels) / self._production(np.ones(len(levels))) - levels)

    def _follow(self, holds: Mapping[str, float], times: Sequence[float]) -> Array:
        free, start = (
            np.array([gene not in holds for gene in self.genes]),
            [holds.get(gene, 1.0) for gene in self.genes],
        )
        limits = {"t_eval": times, "rtol": 1e-7, "atol": 1e-9}
        return solve_ivp(lambda _, levels: free * self._slopes(levels), (0, times[-1]), start, **limits).y.T

    def _settle(self, holds: Mapping[str, float]) -> Array | None:
        end, free = self._follow(holds, [300])[0], [gene not in holds for gene in self.genes]
        return end if np.abs(free * self._slopes(end)).max() < 1e-4 else None
