"""A true system: what a study simulates, and where its true edges come from."""

from abc import ABC, abstractmethod
from collections.abc import Mapping

import numpy as np
import pandas as pd

from grnlib.errors import require_choice, some
from grnlib.inference.likelihood.simulator import reach
from grnlib.inference.result import Fit
from grnlib.model import Array, Network
from grnlib.simulate import NEGLIGIBLE, Dynamics, Mask, settle, trajectory

# An edge whose effect is below this share of all the effects on its target is rounding error.
LEAST_EFFECT = 1e-8


class TrueSystem(ABC):
    """Differential equations of any form. A state is an array with the levels of the genes, and then of the inputs."""

    genes: tuple[str, ...]
    inputs: tuple[str, ...]
    # The model's own starting states, as rows.
    starts: Array
    # Each row weighs the genes into a total that never changes.
    conserved: Array
    # A level below this counts as zero.
    zero: float
    notes: list[str]
    # The equations if they have the paper's form, and the same as a fit.
    network: Network | None = None
    fit: Fit | None = None

    @property
    def variables(self) -> tuple[str, ...]:
        return self.genes + self.inputs

    @abstractmethod
    def rates(self, state: Array) -> Array:
        """Return each gene's rate of change."""

    @abstractmethod
    def jacobian(self, state: Array) -> Array:
        """Return the slope of each gene's rate of change (rows) against each gene's level (columns)."""

    @abstractmethod
    def settle(self, states: Array, free: Mask) -> Array:
        """Return the stable state that each row reaches, or NaN. The genes that are not `free` are held."""

    @abstractmethod
    def advance(self, state: Array, free: Mask, time: float) -> Array:
        """Return the state after this time."""

    def reach(self, states: Array, free: Mask, durations: Array | float) -> Array:
        """Return the state of each row after its duration, or at rest if that is one infinite number.

        This serves searches, so it may give up a little accuracy for speed.
        """
        if np.all(durations == np.inf):
            return self.settle(states, free)
        return np.reshape(list(map(self.advance, states, free, np.full(len(states), durations))), states.shape)

    def left_alone(self, states: Array) -> Array:
        """Return where each row comes to rest with no gene held, as `reach` finds it."""
        return self.reach(states, np.ones((len(states), len(self.genes)), dtype=bool), np.inf)

    def lifetime(self, state: Array) -> float:
        """Return the time in which the slowest gene would recover in this state, if the others stood still."""
        speeds = abs(np.diag(self.jacobian(state)))
        return 1 / np.min(speeds, where=speeds > 1e-9 * speeds.max(), initial=speeds.max() or 1)

    def derived(self, state: Array) -> dict[str, float]:
        """Return the levels of the species that are functions of the state."""
        return {}

    def typical_levels(self, states: Array) -> Array:
        """Return each gene's highest level in these states. One that is always absent takes the highest of any gene."""
        highest = states[:, : len(self.genes)].max(axis=0)
        return np.where(highest > self.zero, highest, highest.max() or 1)

    def effects(self, states: Array) -> Array:
        """Sum the Jacobian over the states, as each regulator's (columns) signed share of the effects on each target.

        A slope is weighted by the regulator's level, so that the shares do not depend on units.
        """
        count, typical = len(self.genes), self.typical_levels(states)
        signed, sizes = np.zeros((2, count, count))
        for state in np.unique(states, axis=0):
            # A regulator that is absent still has a slope.
            slopes = self.jacobian(state) * (state[:count] + 1e-3 * typical)
            signed, sizes = signed + slopes, sizes + abs(slopes)
        shares = sizes / (sizes.sum(axis=1, keepdims=True) + 1e-300)
        return np.copysign(shares, signed) * (shares > LEAST_EFFECT)


class NetworkSystem(TrueSystem):
    """A network of the paper's form. It starts from the controls that it was fitted to, if it recorded any."""

    network: Network

    def __init__(self, model: Fit | Network, levels: Mapping[str, float]) -> None:
        self.fit = fit = Fit.of(model)
        self.network, self._dynamics = fit.network, Dynamics(fit.network)
        self.genes, self.inputs = self.network.genes, self.network.inputs
        for name in levels:
            require_choice(name, self.inputs or ["(it has none)"], "The model has no input")
        kept = fit.samples.get("experiments", [])[: fit.samples.get("controls", 0) or 1]
        measured = [pd.Series(own["levels"], fit.samples["variables"]).dropna().to_dict() for own in kept]
        controls, ceilings = fit.design.get("controls") or measured or [{}], 1 / self._dynamics.decay
        usual = dict(zip(self.genes, ceilings / 2)) | dict.fromkeys(self.inputs, 1.0)
        starts = [{**usual, **own, **levels} for own in controls]
        self.starts = np.array([[start[name] for name in self.variables] for start in starts])
        self.conserved, self.zero = np.empty((0, len(self.genes))), NEGLIGIBLE * ceilings.min()
        unset = [name for name in self.inputs if name not in {**controls[0], **levels}]
        self.notes = [f"The model gives no level for {some(unset)}, so 1 is used unless you set one."] if unset else []

    def rates(self, state: Array) -> Array:
        return self._dynamics.derivative(state[None])[0]

    def reach(self, states: Array, free: Mask, durations: Array | float) -> Array:
        return reach(self.network, states, free, durations)

    def lifetime(self, state: Array) -> float:
        return 1 / np.min(self._dynamics.rate * self._dynamics.decay)

    def jacobian(self, state: Array) -> Array:
        return self._dynamics.jacobian(state[None])[0]

    def settle(self, states: Array, free: Mask) -> Array:
        return settle(self.network, states, free)

    def advance(self, state: Array, free: Mask, time: float) -> Array:
        start = dict(zip(self.variables, state))
        hold = {gene: start[gene] for gene, moves in zip(self.genes, free) if not moves}
        return np.append(trajectory(self.network, start, [time], hold), state[len(self.genes) :])
