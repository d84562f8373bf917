"""The simulator inside the fit. It follows each experiment from its start, for its duration or until it rests."""

import numpy as np

from grnlib._runtime.compiled import add_multiple, compiled, in_place
from grnlib.model import Array

MOST_TIME_STEPS = 600
# A step may change the slopes by this share. That holds it within the stable range however strong the feedback,
# and unlike a bound on the error it goes on doing so as the slopes vanish.
MOST_BEND = 0.5
# A time point depends on the whole path, and not just on where that ends, so it takes shorter steps.
MOST_TIMED_BEND = 0.1


@in_place
def _slopes(levels: Array, free: Array, pushes: Array, network: tuple, totals: Array, slopes: Array) -> None:
    factors, targets, b, c, decay, speed = network
    slopes[:] = totals[:] = 0.0
    for term, target in enumerate(targets):
        z = 1.0
        for slot in range(factors.shape[1]):
            # A short term is padded with an index beyond the last variable.
            if factors[term, slot] < len(levels):
                z *= levels[factors[term, slot]]
        slopes[target] += b[term] * z
        totals[target] += c[term] * z
    for gene in range(len(slopes)):
        target = max(slopes[gene] / (totals[gene] * decay[gene]) + pushes[gene], 0.0)
        slopes[gene] = free[gene] * speed[gene] * (target - levels[gene])


@compiled
def simulate(network: tuple, starts: Array, free: Array, course: tuple, floors: Array, tolerance: float) -> tuple:
    """Return the final levels by Heun's method, and how far each row is from resting. That is 0 if its time is up.

    `network` is the arrays (factors, targets, b, c, decay) of `Dynamics` and each gene's 1 / lifetime. A row rests
    once no gene changes in a lifetime by more than `tolerance` times its level plus its floor.

    `course` has each row's duration, the row whose free genes it starts from or -1, an order that puts those first,
    and the level that is added to each gene's target in each row.
    """
    durations, previous, order, pushes = course
    genes, speed = free.shape[1], network[-1]
    ends, unrest = starts.copy(), np.zeros(len(starts))
    first, second, totals = np.empty(genes), np.empty(genes), np.empty(genes)
    longest = 1 / speed.max()
    for row in order:
        levels, ahead = ends[row], starts[row].copy()
        for gene in range(genes if previous[row] >= 0 else 0):
            if free[row, gene]:
                levels[gene] = ends[previous[row], gene]
        left, step, most_bend = durations[row], longest / 4, MOST_BEND if durations[row] == np.inf else MOST_TIMED_BEND
        _slopes(levels, free[row], pushes[row], network, totals, first)
        for _ in range(MOST_TIME_STEPS):
            step = min(step, left, longest)
            for gene in range(genes):
                ahead[gene] = levels[gene] + step * first[gene]
            _slopes(ahead, free[row], pushes[row], network, totals, second)
            size, bend = 1e-300, 1e-300
            for gene in range(genes):
                weight = 1 / (speed[gene] * (max(levels[gene], ahead[gene]) + floors[gene]))
                size += (weight * first[gene]) ** 2
                bend += (weight * (second[gene] - first[gene])) ** 2
            unrest[row], room = np.sqrt(size), most_bend * np.sqrt(size / bend)
            if unrest[row] < tolerance or left == 0:
                break
            if room > 0.7:
                add_multiple(levels[:genes], step / 2, first)
                add_multiple(levels[:genes], step / 2, second)
                left -= step
                _slopes(levels, free[row], pushes[row], network, totals, first)
            step *= min(max(room, 0.1), 2.0)
        if left == 0:
            unrest[row] = 0.0
    return ends, unrest
