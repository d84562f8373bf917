"""The noise model: a relative part shared by all genes, and for each a floor or a counting part."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from grnlib.model import Array


@dataclass(frozen=True)
class Noise:
    """A level x of gene k has variance (relative * x)^2 + counting[k] * x + floors[k]^2."""

    relative: float
    counting: Array
    floors: Array

    @classmethod
    def from_record(cls, record: Mapping[str, Any]) -> "Noise":
        return cls(record["relative"], *(np.array(list(record[part].values())) for part in ("counting", "floors")))

    def record(self, genes: Sequence[str]) -> dict[str, Any]:
        """Return the noise as a fit keeps it."""
        counting, floors = (dict(zip(genes, part.tolist())) for part in (self.counting, self.floors))
        return {"relative": self.relative, "counting": counting, "floors": floors}

    def of(self, genes: int | Array) -> "Noise":
        return Noise(self.relative, self.counting[genes], self.floors[genes])

    def deviation(self, levels: Array) -> Array:
        """Return the standard deviation of the noise at these levels."""
        # The squares of very small or very large levels cannot be represented, so they are in units of the floor.
        ratios = np.maximum(levels, 0) / self.floors
        return self.floors * np.sqrt((self.relative * ratios) ** 2 + self.counting / self.floors * ratios + 1)

    def standardise(self, levels: Array) -> Array:
        """Put levels on the scale where the noise has unit variance: the integral of 1 / deviation from zero."""
        positive = np.maximum(levels, 0)
        grown = self.relative * positive + self.deviation(positive) + self._offset
        return np.log(grown / (self.floors + self._offset)) / self.relative + np.minimum(levels, 0) / self.floors

    def restore(self, standard: Array) -> Array:
        """Undo `standardise`, with negative levels raised to zero."""
        grown = (self.floors + self._offset) * np.exp(self.relative * np.maximum(standard, 0))
        total = grown - self._offset
        return np.maximum(total - self.floors, 0) * ((total + self.floors) / (2 * self.relative * grown))

    @property
    def _offset(self) -> Array:
        return self.counting / (2 * self.relative)
