"""Time courses cut into steps, within each of which a gene's regulators hardly change.

A gene's equation is dx/dt = speed * (target - x), where its regulators set the target. While that stays the same, x
keeps the share exp(-speed * length) of its distance from it. A steady state is thus one step of infinite length.
"""

from dataclasses import dataclass

import numpy as np

from grnlib.model import Array
from grnlib.simulate import Mask

# A course is followed in this many steps or more, if it has fewer time points.
STEPS_PER_COURSE = 12
# A gene that activates itself can change very fast once it is released, so the time until its next sample takes these.
STEPS_AFTER_RELEASE = 8


@dataclass(frozen=True)
class Steps:
    """The arrays have an entry for each step. Those that end at an experiment come first, with the experiment's number.

    `owners` is the experiment that a step leads up to, and `reached` the share of its duration that has then passed.
    `previous` is the step before, or -1. `pushes` numbers the unknown perturbations, and is -1 where there is none.
    In `order`, each step comes after its previous one. `sources` is the experiment that precedes the owner.
    """

    owners: Array
    sources: Array
    reached: Array
    previous: Array
    lengths: Array
    pushes: Array
    order: Array

    @classmethod
    def of(cls, previous: Array, durations: Array, unknown: Mask, held: Mask) -> "Steps":
        """Cut up experiments. An unknown perturbation lasts for as long as its series says that there is one."""
        count, finite = len(durations), np.where(durations < np.inf, durations, 0.0)
        elapsed, pushes, order = finite.copy(), np.arange(count), []
        # Each course is taken whole before the next, so that its steps lie together.
        waiting = np.flatnonzero(previous < 0)[::-1].tolist()
        while waiting:
            order.append(at := waiting.pop())
            following = np.flatnonzero(previous == at)
            elapsed[following] += elapsed[at]
            pushes[following] = pushes[at] if unknown[at] else following
            waiting += following[::-1].tolist()
        pushes[unknown], pushes[~unknown] = np.unique(pushes[unknown], return_inverse=True)[1], -1
        cuts = np.maximum(np.round(STEPS_PER_COURSE * finite / (elapsed.max() or 1)), 1).astype(int)
        released = (previous >= 0) & (finite > 0) & np.any(held[previous] & ~held, axis=1)
        cuts[released] = np.maximum(cuts[released], STEPS_AFTER_RELEASE)

        owners, reached, links, ordered = list(range(count)), [1.0] * count, previous.tolist(), []
        for at in order:
            for cut in range(1, cuts[at]):
                ordered.append(len(owners))
                owners.append(at)
                reached.append(cut / cuts[at])
                links.append(links[at])
                links[at] = ordered[-1]
            ordered.append(at)
        lengths = (durations / cuts)[owners]
        return cls(
            np.array(owners), previous[owners], *map(np.array, (reached, links, lengths, pushes[owners], ordered))
        )

    def pushed(self, pushes: Array) -> Array:
        """Spread the (unknown perturbations, genes) `pushes` over the steps. A step without one gets zeros."""
        return np.pad(pushes, [(0, 1), (0, 0)])[self.pushes]

    def paths(self, simulated: Array, wanted: Array, free: Mask) -> tuple[Array, Array]:
        """Return the levels before and after each step, on `simulated` paths that are bent to end at `wanted` levels.

        `wanted` has a line for each experiment, and so has `free`, which is false for the genes that are held in it.
        """
        moving = np.pad(free, [(0, 0), (0, wanted.shape[1] - free.shape[1])])[self.owners]
        gaps = wanted - simulated[: len(wanted)]
        bends = gaps[self.owners] + (1 - self.reached[:, None]) * (gaps[self.sources] - gaps[self.owners])
        between = moving & (self.reached < 1)[:, None]
        after = np.where(between, np.maximum(simulated + bends, 0), wanted[self.owners])
        return np.where(moving & (self.previous >= 0)[:, None], after[self.previous], after), after


def kept_share(spans: Array) -> Array:
    """Return the share of its distance from its target that a gene keeps, after this many of its lifetimes."""
    return np.exp(-spans)


def recency(spans: Array) -> Array:
    """Return the point of a step at which the regulators stand for all of it, from 1/2 (the middle) to 1 (the end).

    The more lifetimes a step spans, the less the gene remembers of its beginning.
    """
    spans = np.maximum(spans, 1e-4)
    return -1 / np.expm1(-spans) - 1 / spans
