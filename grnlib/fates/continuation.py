"""Unstable steady states, which no simulation reaches: saddles, and whole branches by numerical continuation."""

from collections.abc import Iterator
from itertools import combinations

import numpy as np
from scipy.linalg import null_space

from grnlib.fates.matching import KnownStates
from grnlib.model import Array
from grnlib.study.system import TrueSystem

# Levels are compared on a log scale above this share of their highest, and on a linear one below it.
LINEAR_SHARE = 0.02
# These are lengths of a step along a branch, on that scale.
LONGEST_STRIDE, SHORTEST_STRIDE = 0.1, 1e-4
MOST_STRIDES, NEWTON_STEPS, HALVINGS = 1500, 12, 25


class Balance:
    """The equations of the steady states near `state`, with one variable `held` at a level that may vary, or none.

    A point is the scaled levels of the free genes, and then that of the held variable.
    """

    def __init__(self, system: TrueSystem, state: Array, highest: Array, held: int | None = None) -> None:
        self.system, self.state, count = system, state, len(system.genes)
        self.free = [at for at in range(count) if at != held]
        self.columns = self.free + ([] if held is None else [held])
        self.scales = LINEAR_SHARE * highest[self.columns]
        # A total that includes a held gene is no longer conserved.
        self.totals = system.conserved
        if held is not None and held < count and len(self.totals):
            self.totals = null_space(self.totals[None, :, held], 1e-9).T @ self.totals

    def point(self, state: Array) -> Array:
        return np.arcsinh(state[self.columns] / self.scales)

    def levels(self, point: Array) -> Array:
        state = self.state.copy()
        state[self.columns] = np.sinh(point) * self.scales
        return state

    def linearised(self, point: Array) -> tuple[Array, Array]:
        """Return how far the point is from balance, and the slopes of that. Each equation is scaled to unit slope."""
        state, count = self.levels(point), len(self.system.genes)
        rates, slopes = self.system.rates(state), self.system.jacobian(state)[:, self.free]
        if len(self.columns) > len(self.free):
            nudge = 1e-6 * self.scales[-1] * np.eye(len(state))[self.columns[-1]]
            slopes = np.c_[slopes, (self.system.rates(state + nudge) - rates) / nudge.sum()]
        totals = np.pad(self.totals, [(0, 0), (0, len(state) - count)])
        gaps = np.append(rates[self.free], totals @ (state - self.state))
        slopes = np.vstack([slopes[self.free], totals[:, self.columns]]) * self.scales * np.cosh(point)
        sizes = np.linalg.norm(slopes, axis=1) + 1e-300
        return gaps / sizes, slopes / sizes[:, None]

    def solved(self, point: Array) -> tuple[Array, Array] | None:
        """Return the nearest steady state by Newton's method, with its slopes, or None if that fails."""
        for _ in range(NEWTON_STEPS):
            gaps, slopes = self.linearised(point)
            if not np.isfinite(slopes).all():
                break
            if abs(gaps).max() < 1e-8:
                return point, slopes
            point = point - np.clip(np.linalg.lstsq(slopes, gaps, 1e-7)[0], -1, 1)
        return None

    def is_stable(self, state: Array) -> bool:
        values = np.linalg.eigvals(self.system.jacobian(state)[np.ix_(self.free, self.free)])
        # A conserved total gives an eigenvalue of zero, apart from rounding.
        return bool(values.real.max(initial=-np.inf) <= 1e-6 * abs(values).max(initial=0) * len(self.totals))


def saddles(system: TrueSystem, known: KnownStates) -> Iterator[tuple[int, int, Array]]:
    """Yield the numbers of two states whose basins meet, and the unstable state on the border between them."""
    found: set[tuple] = set()
    free = np.ones((2, len(system.genes)), dtype=bool)
    for first, second in combinations(range(len(known.levels)), 2):
        if known.distances(known.levels[[first]])[0, second] == np.inf:
            continue
        pair, beyond = known.levels[[first, second]], second
        balance, lifetime = Balance(system, pair[0], known.typical), system.lifetime(pair[0])
        # Two starts on either side of the border slide along it towards the saddle, before they part.
        for _ in range(HALVINGS // 5):
            for _ in range(HALVINGS):
                middle = pair.mean(axis=0)
                fate = known.classify(system.left_alone(middle[None]))[0]
                pair[int(fate != first)], beyond = middle, beyond if fate in (first, -1) else fate
            pair = system.reach(pair, free, 2 * lifetime)
            solution = balance.solved(balance.point(pair.mean(axis=0)))
            if solution and solution[0].min() > -1e-6 and not balance.is_stable(balance.levels(solution[0])):
                if (place := tuple(solution[0].round(3))) not in found:
                    found.add(place)
                    yield first, beyond, np.maximum(balance.levels(solution[0]), 0)
                break


def branches(system: TrueSystem, known: KnownStates, held: int, top: float) -> Iterator[tuple[Array, list[bool], bool]]:
    """Yield each curve of steady states as one variable goes from 0 to `top`.

    A curve is its states, whether each is stable, and whether it could be followed to both of its ends.
    """
    count = len(system.genes)
    starts = np.repeat(known.levels, 5, axis=0)
    starts[:, held] = np.resize(top * np.array([0.001, 0.03, 0.2, 0.5, 0.999]), len(starts))
    seeds = system.reach(starts, np.tile(np.arange(count) != held, (len(starts), 1)), np.inf)
    highest = np.append(known.typical, known.levels[0, count:])
    highest[held], traced = top, np.empty((0, count + (held >= count)))
    # Where the network oscillates, Newton's method may still find the unstable state that it circles.
    for seed in np.where(np.isnan(seeds), starts, seeds):
        balance = Balance(system, seed, highest, held)
        solution = balance.solved(balance.point(seed))
        if (
            solution
            and solution[0].min() > -1e-6
            and np.all(np.linalg.norm(traced - solution[0], axis=1) > LONGEST_STRIDE)
        ):
            (back, whole), (forth, also) = (_trace(balance, *solution, direction) for direction in (-1, 1))
            points = np.array([*back[:0:-1], *forth])
            traced, states = np.vstack([traced, points]), np.maximum([*map(balance.levels, points)], 0)
            yield states, list(map(balance.is_stable, states)), whole and also


def _trace(balance: Balance, point: Array, slopes: Array, direction: int) -> tuple[list[Array], bool]:
    """Step along the tangent and return to the curve, until it leaves the range or closes. This passes round folds."""
    points, stride = [point], LONGEST_STRIDE
    tangent = direction * np.linalg.svd(slopes)[2][-1]
    for _ in range(MOST_STRIDES):
        solution = balance.solved(points[-1] + stride * tangent)
        # The ends of the range are approached in ever shorter steps.
        outside = solution and (solution[0].min() < -1e-6 or solution[0][-1] > np.arcsinh(1 / LINEAR_SHARE))
        ahead = np.linalg.svd(solution[1])[2][-1] if solution else 0 * tangent
        # A sharp turn or a long correction may be a jump to another branch.
        jumped = not solution or abs(ahead @ tangent) < 0.98 or np.linalg.norm(solution[0] - points[-1]) > 1.1 * stride
        if not solution or outside or jumped:
            stride /= 2
            if stride < SHORTEST_STRIDE:
                return points, bool(outside or points[-1].min() < 10 * SHORTEST_STRIDE)
            continue
        points.append(solution[0])
        if len(points) > 10 and np.linalg.norm(points[-1] - point) < stride / 2:
            return points, True
        tangent, stride = ahead * np.sign(ahead @ tangent), min(2 * stride, LONGEST_STRIDE)
    return points, False
