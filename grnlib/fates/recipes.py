"""The search for temporary perturbations that take one cell state to another."""

from collections.abc import Sequence
from itertools import combinations, product

import numpy as np

from grnlib.designs import KNOCKDOWN, OVEREXPRESSION
from grnlib.fates.matching import KnownStates
from grnlib.model import Array
from grnlib.simulate import Mask
from grnlib.study.system import TrueSystem

# These limit the work: the genes that are tried alone and in pairs, and the recipes that are tried in the refits.
MOST_ALONE, MOST_PAIRED, MOST_TESTED = 300, 20, 100
# A pulse lasts between these numbers of lifetimes of the slowest gene. Its least duration is found to within 1%.
SHORTEST_PULSE, LONGEST_PULSE, BISECTIONS = 0.01, 50.0, 10


def candidates(start: Array, goal: Array, genes: Sequence[int]) -> list[dict[int, float]]:
    """Each gene is knocked down below its level in both states, or overexpressed above it. `genes` are best first."""
    doses = {at: (KNOCKDOWN * min(start[at], goal[at]), OVEREXPRESSION * max(start[at], goal[at])) for at in genes}
    chosen = [*combinations(genes[:MOST_ALONE], 1), *combinations(genes[:MOST_PAIRED], 2)]
    return [dict(zip(own, levels)) for own in chosen for levels in product(*map(doses.__getitem__, own))]


def pulsed(start: Array, recipes: Sequence[dict[int, float]], genes: int) -> tuple[Array, Mask]:
    """Return the levels at the moment each recipe begins, and a mask of the genes that it leaves free."""
    levels, free = np.tile(start, (len(recipes), 1)), np.ones((len(recipes), genes), dtype=bool)
    for row, recipe in enumerate(recipes):
        levels[row, list(recipe)], free[row, list(recipe)] = list(recipe.values()), False
    return levels, free


def least_durations(
    system: TrueSystem, known: KnownStates, start: int, goal: int, recipes: Sequence[dict[int, float]], lifetime: float
) -> Array:
    """Return how long each recipe must last in this system. That is infinite if even the longest pulse fails."""
    count, durations = len(system.genes), np.full(len(recipes), np.inf)
    rested = system.reach(known.levels[[start]], np.ones((1, count), dtype=bool), np.inf)
    if known.classify(rested)[0] != start:
        return durations
    levels, free = pulsed(rested[0], recipes, count)

    def works(rows: Array, lengths: Array) -> Mask:
        released = system.reach(levels[rows], free[rows], lengths)
        return known.classify(system.reach(released, np.ones_like(free[rows]), np.inf)) == goal

    rows = np.flatnonzero(works(np.arange(len(recipes)), np.full(len(recipes), LONGEST_PULSE * lifetime)))
    low, high = np.outer([SHORTEST_PULSE, LONGEST_PULSE], np.full(len(rows), lifetime))
    for _ in range(BISECTIONS if len(rows) else 0):
        middle = np.sqrt(low * high)
        enough = works(rows, middle)
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    durations[rows] = high
    return durations
