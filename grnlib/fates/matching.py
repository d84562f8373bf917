"""Telling which cell state a set of levels belongs to."""

from dataclasses import dataclass

import numpy as np

from grnlib.inference.experiments import OTHER_STATE_FOLD
from grnlib.model import Array

# Levels near zero differ by any factor, so this share of the gene's highest level is added before they are compared.
FAINT_SHARE = 0.05
# Two sets of levels are not the same state if any gene differs by more than this, in log2 units.
FAR = np.log2(OTHER_STATE_FOLD)


@dataclass(frozen=True)
class KnownStates:
    """`levels` is (states, genes + inputs), and `typical` has each gene's highest usual level."""

    levels: Array
    typical: Array

    def changes(self, rows: Array) -> Array:
        """Return the log2 change of each gene from each state to each row, as (rows, states, genes)."""
        count, offsets = len(self.typical), FAINT_SHARE * self.typical
        return np.log2((rows[:, None, :count] + offsets) / (self.levels[:, :count] + offsets))

    def distances(self, rows: Array) -> Array:
        """Return (rows, states). Genes that are NaN do not count, and other inputs make a distance infinite."""
        count = len(self.typical)
        same_inputs = np.isclose(rows[:, None, count:], self.levels[:, count:], 1e-4, 0).all(axis=2)
        return np.where(same_inputs, np.sqrt(np.nansum(self.changes(rows) ** 2, axis=2)), np.inf)

    def classify(self, rows: Array, far: float = FAR) -> Array:
        """Return the number of each row's nearest state, or -1 if it is `far` from that too or has no levels."""
        distances = self.distances(rows)
        nearest = distances.argmin(axis=1)
        largest = np.fmax.reduce(abs(self.changes(rows)[range(len(rows)), nearest]), axis=1)
        return np.where((largest <= far) & (distances.min(axis=1) < np.inf), nearest, -1)
