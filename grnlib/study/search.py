"""Finding the stable states of a system, by simulating it from many starts."""

import numpy as np
from scipy.optimize import nnls

from grnlib.errors import NotSettled
from grnlib.model import Array
from grnlib.study.system import TrueSystem

# The search ends after this many rounds of random starts have found nothing new, or after the most rounds.
ROUND, IDLE_ROUNDS, LAST_ROUND = 64, 3, 10
# Two states are the same if no level differs by more than this share.
SAME_STATE = 1e-3


def search_states(system: TrueSystem) -> tuple[Array, list[str]]:
    """Return the stable states as rows, and any warnings. Those reached from the model's own starts come first."""
    rng, ends = np.random.default_rng(0), system.left_alone(system.starts)
    own = found = _distinct(system, ends)
    notes, idle = [], 0
    for _ in range(LAST_ROUND):
        known = np.vstack([system.starts, found])
        ends = np.vstack([ends, system.left_alone(random_starts(system, known, rng))])
        before, found = len(found), _distinct(system, ends)
        if not len(found):
            raise NotSettled(
                f"The model has no stable state: none of {len(ends)} starts settled. It may oscillate, or a level may "
                "rise or fall without limit."
            )
        if len(own) and len(found) > len(ends) / 2:
            return own, ["Most starts end in a state of their own, so only the model's own start was used."]
        idle = idle + 1 if len(found) == before else 0
        if idle == IDLE_ROUNDS:
            break
    else:
        notes.append(f"The search stopped after {len(ends)} starts, and was still finding states. There may be more.")
    if lost := np.isnan(ends).any(axis=1).sum():
        notes.append(f"{lost} of {len(ends)} starts did not settle, so the model may also oscillate.")
    others = found[len(own) :]
    # The rounding lets the second gene decide between states that are equal in the first.
    order = np.lexsort(-np.round(others / (found.max(axis=0) + system.zero), 3).T[::-1])
    return np.vstack([own, others[order]]), notes


def _distinct(system: TrueSystem, ends: Array) -> Array:
    left, found = ends[~np.isnan(ends).any(axis=1)], []
    while len(left):
        found.append(left[0])
        left = left[~np.isclose(left, left[0], SAME_STATE, 100 * system.zero).all(axis=1)]
    return np.reshape(found, (-1, ends.shape[1]))


def random_starts(system: TrueSystem, known: Array, rng: np.random.Generator) -> Array:
    """Return one round of starts around the `known` states."""
    return np.array([_random_start(system, known, rng) for _ in range(ROUND)])


def _random_start(system: TrueSystem, known: Array, rng: np.random.Generator) -> Array:
    """Move some of the genes of a known state far up or down, and keep its inputs and its conserved totals.

    A model does not say how high its levels can go, so the draws are even on a wide logarithmic scale.
    """
    count, start = len(system.genes), rng.choice(known)
    highest = known[:, :count].max() or 1.0
    typical = np.maximum(known[:, :count].max(axis=0), 1e-3 * highest)
    shares = rng.random(count)
    drawn = (1e-3 * typical) ** (1 - shares) * (highest * 10 ** rng.uniform(0, 2)) ** shares
    levels = np.where(rng.random(count) < rng.uniform(0.2, 2), drawn, start[:count] + system.zero)
    if len(system.conserved):
        # The least relative change that restores the totals, with no level below zero.
        weights = system.conserved * levels
        scales = 1e8 / abs(weights).max(axis=1)
        totals = system.conserved @ start[:count] * scales
        levels *= nnls(np.vstack([weights * scales[:, None], np.eye(count)]), np.append(totals, np.ones(count)))[0]
    return np.append(levels, start[count:])
