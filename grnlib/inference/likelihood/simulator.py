"""The compiled simulator, for the fit and for searches of fates. It follows each row for a time, or until it rests."""

import numpy as np

from grnlib._runtime.compiled import add_multiple, compiled, in_place
from grnlib.model import Array, Network
from grnlib.simulate import NEGLIGIBLE, Dynamics, Mask, advance, polish, settle_by

MOST_TIME_STEPS = 600
# Which basin a cell ends in is decided within about this many lifetimes, so those are followed as a time course.
DECIDING_LIFETIMES = 10
# A step may change the slopes by this share. That holds it within the stable range however strong the feedback,
# and unlike a bound on the error it goes on doing so as the slopes vanish.
MOST_BEND = 0.5
# A time point depends on the whole path, and not just on where that ends, so it takes shorter steps.
MOST_TIMED_BEND = 0.1
# Steady states do not depend on the genes' speeds, and unequal speeds make them slow to reach. So on the way to one,
# every speed is kept within this factor of the typical speed.
SPEED_SPREAD = 1.5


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

    `network` is what `as_arrays` gives. A row rests once
    no gene changes in a lifetime by more than `tolerance` times its level plus its floor.

    `course` has each row's duration, the row whose free genes it starts from or -1, an order that puts those first,
    and the level that is added to each gene's target in each row.
    """
    durations, previous, order, pushes = course
    genes, (factors, targets, b, c, decay, true_speed) = free.shape[1], network
    middle = np.exp(np.log(true_speed).mean())
    evened = np.minimum(np.maximum(true_speed, middle / SPEED_SPREAD), middle * SPEED_SPREAD)
    ends, unrest = starts.copy(), np.zeros(len(starts))
    first, second, totals = np.empty(genes), np.empty(genes), np.empty(genes)
    for row in order:
        speed = evened if durations[row] == np.inf else true_speed
        network, longest = (factors, targets, b, c, decay, speed), 1 / speed.max()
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


def reach(network: Network, states: Array, free: Mask, durations: Array | float) -> Array:
    """Do what `grnlib.simulate.advance` does, many times as fast and a little less exactly.

    Either all `durations` are finite, or it is one infinite number.
    """
    if np.all(durations == np.inf):
        return settle_by(_settle_quickly, network, states, free)
    durations = np.full(len(states), durations)
    ends, unrest = _run(Dynamics(network), states, free, durations)
    for row in np.flatnonzero(unrest > 1e-5):
        ends[row] = advance(network, states[[row]], free[[row]], durations[row])
    return ends


def _settle_quickly(network: Network, states: Array, free: Mask) -> Array:
    dynamics = Dynamics(network)
    first = np.full(len(states), DECIDING_LIFETIMES / np.min(dynamics.rate * dynamics.decay))
    ends, unrest = _run(dynamics, _run(dynamics, states, free, first)[0], free, np.inf * first)
    # Most rows end in the same few states, and each of those is polished once.
    near = np.flatnonzero(unrest < 1e-3)
    genes, inputs = np.hsplit(ends[near], [dynamics.genes])
    places = np.c_[np.log1p(genes * (1e3 * dynamics.decay)).round(2), free[near], inputs]
    _, chosen, numbers = np.unique(places, axis=0, return_index=True, return_inverse=True)
    polished, stable = polish(dynamics, ends[near[chosen]], free[near[chosen]])
    held = np.pad(~free, [(0, 0), (0, len(network.inputs))], constant_values=True)
    ends[near] = np.where(held[near], ends[near], polished[numbers.ravel()])
    left = np.setdiff1d(np.flatnonzero(np.isfinite(states).all(axis=1)), near[stable[numbers.ravel()]])
    # The slow method takes the rest, unless a few of them show that the network oscillates.
    unsure, ends[left] = ends[left], np.nan
    for rows in np.split(np.arange(len(left)), [2]):
        ends[left[rows]] = advance(network, unsure[rows], free[left[rows]], np.inf)
        if np.isnan(ends[left[rows]]).any(axis=1).all():
            break
    return ends


def _run(dynamics: Dynamics, states: Array, free: Mask, durations: Array) -> tuple[Array, Array]:
    rows = np.arange(len(states))
    course = durations, np.full_like(rows, -1), rows, np.zeros(free.shape)
    states, free = np.ascontiguousarray(states, float), np.ascontiguousarray(free)
    return simulate(as_arrays(dynamics), states, free, course, NEGLIGIBLE / dynamics.decay, 1e-6)


def as_arrays(dynamics: Dynamics) -> tuple:
    """Return a network as `simulate` takes it."""
    return dynamics.factors, dynamics.targets, dynamics.b, dynamics.c, dynamics.decay, dynamics.rate * dynamics.decay
