"""A gene circuit with Hill kinetics that may latch, and experiments on it from its one control state."""

from dataclasses import dataclass

import numpy as np
from scipy.integrate import solve_ivp

from grnlib.model import Array
from grnlib.table import Table

GENES = ("S", "X", "Y", "Z")
FOLDS = (0.2, 3.0, 10.0)
# In lifetimes: when the samples of a pulse are taken, and then those of its washout.
PULSE_TIMES, WASHOUT_TIMES = (1.0, 4.0), (6.0, 12.0)


@dataclass(frozen=True)
class Latch:
    """S activates X, which activates Z. X feeds back on itself, either `directly` or by repressing its repressor Y.

    If the feedback is `strong`, a pulse can switch X on for good. Otherwise the circuit has one stable state.
    """

    directly: bool
    strong: bool

    def slopes(self, levels: Array) -> Array:
        s, x, y, z = np.maximum(levels, 0)
        loop = x**3 / (0.45**3 + x**3) if self.directly else 1 / (1 + (y / 0.35) ** 3)
        made = [0.3, 0.05 + 0.6 * s**2 / (1.5**2 + s**2) + (1.0 if self.strong else 0.25) * loop]
        return np.array([*made, 0.05 + 1 / (1 + (x / 0.4) ** 3), 0.1 + x**2 / (0.5**2 + x**2)]) - levels

    def run(self, start: Array, free: Array, times: Array | list[float]) -> Array:
        return solve_ivp(lambda _, x: free * self.slopes(x), (0, times[-1]), start, t_eval=times, rtol=1e-8).y.T

    def table(self, washouts: bool, replicates: int = 2) -> Table:
        """Each gene is held at each fold change. Without washouts, it is sampled only at its steady state."""
        everything = np.ones(len(GENES))
        control = self.run(np.array([0.3, 0.05, 1.0, 0.1]), everything, [100.0])[0]
        rows: list[tuple] = [(control, (), np.inf, "")] * (replicates + 1)
        for at, fold, replicate in np.ndindex(len(GENES), len(FOLDS), replicates):
            free, series = np.arange(len(GENES)) != at, f"{GENES[at]} {FOLDS[fold]} {replicate}"
            held = self.run(
                np.where(free, control, FOLDS[fold] * control), free, list(PULSE_TIMES) if washouts else [100]
            )
            if not washouts:
                rows.append((held[0], (GENES[at],), np.inf, ""))
                continue
            released = self.run(held[-1], everything, np.subtract(WASHOUT_TIMES, PULSE_TIMES[-1]))
            rows += [(levels, (GENES[at],), time, series) for levels, time in zip(held, PULSE_TIMES)]
            rows += [(levels, (), time, series) for levels, time in zip(released, WASHOUT_TIMES)]
        levels, perturbed, times, names = zip(*rows)
        samples = tuple(f"s{row}" for row in range(len(rows)))
        return Table(GENES, (), np.array(levels), perturbed, samples, times=np.array(times), series=names)
