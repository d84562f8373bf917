"""Upper bounds on X diag(s) X' in single precision, the step that dominates a large fit."""

import numpy as np

from grnlib.model import Array


class Screen:
    """Writes X as mean + spread * D. Only D diag(s) D' is rounded, and it is small beside the rest."""

    def __init__(self, factors: Array) -> None:
        self.mean = factors.mean(axis=1)
        self.centred = factors - self.mean[:, None]
        self.spread = np.abs(self.centred).max(axis=1) + 1e-300
        self.single = (self.centred / self.spread[:, None]).astype(np.float32)
        self.squares = self.single**2
        self._scaled = np.empty((2, *factors.shape), dtype=np.float32)

    def upper_bounds(self, sides: Array) -> Array:
        """For each of the two rows s of `sides`, as (2, factors, factors)."""
        count, rows = self.single.shape
        weights = sides.astype(np.float32)
        np.multiply(self.single, weights[:, None], out=self._scaled)
        rounded = (self._scaled.reshape(-1, rows) @ self.single.T).reshape(2, count, count)
        # The worst-case error of a float32 dot product, split between its factors by Cauchy-Schwarz.
        slack = np.sqrt((rows + 8) * np.finfo(np.float32).eps * (np.abs(weights) @ self.squares.T))
        bounds = (rounded + slack[:, :, None] * slack[:, None, :]) * np.outer(self.spread, self.spread)
        cross = (sides @ self.centred.T + sides.sum(axis=1)[:, None] * self.mean / 2)[:, :, None] * self.mean
        return bounds + cross + cross.transpose(0, 2, 1)
