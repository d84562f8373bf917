"""Trajectories and steady states, with any genes held at set levels.

What follows `settle` is numerical machinery, which a reader of the paper can skip.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from copy import copy
from dataclasses import replace
from functools import cached_property, reduce

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.integrate import RK45, solve_ivp
from scipy.sparse import csr_array

from grnlib.errors import GrnError, NotSettled, require_choice, some
from grnlib.model import Array, Network
from grnlib.table import Table, require_table

__all__ = ["derivatives", "eigenvalues", "settle", "steady_state", "trajectory"]

State = Mapping[str, float]
Mask = NDArray[np.bool_]

# Spans of integration between checks, in lifetimes of the slowest gene.
SPANS = (20, 20, 40, 80, 160, 320, 640)
# Only for rows that are still creeping, as they do near a tipping point. An oscillation would take too long.
SLOW_SPANS = (10_000, 100_000)
BATCH_ROWS, BATCH_VALUES = 256, 10_000_000
EXPLICIT_EVALUATIONS = 18_000
# A row oscillates if a gene crosses its range this often in a span, that range is this share of its level or more,
# and it has not shrunk to this share of what it was in the span before.
SWINGS, LEAST_SWING, FADING = 4, 0.01, 0.95
# Up to this size, a dense matrix product is quicker than a sparse one.
MOST_DENSE_GENES = 16
# A level this far below its ceiling counts as zero when judging relative drift.
NEGLIGIBLE = 1e-9


def trajectory(
    network: Network, start: State, times: Sequence[float] | Array, hold: State | None = None
) -> pd.DataFrame:
    """Simulate a network over time.

    Parameters
    ----------
    network : Network
        The model.
    start : mapping of str to float
        The starting level of every gene and input.
    times : sequence of float
        The times to report, in increasing order. The start is at time 0.
    hold : mapping of str to float, optional
        The genes that are kept at set levels, and those levels.

    Returns
    -------
    DataFrame
        The levels, with a row for each time and a column for each gene.

    Examples
    --------
    >>> from grnlib import Network, trajectory
    >>> network = Network.from_terms({"X": {"1": (0.5, 1)}}, decay=0.1)
    >>> trajectory(network, {"X": 0}, [0, 10, 100])["X"].round(2).tolist()
    [0.0, 3.16, 5.0]
    """
    state, free = _prepare(network, start, hold)
    times = checked_times(times)
    levels = _integrate_stiff(Dynamics(network), state, free, times)
    return pd.DataFrame(levels, index=pd.Index(times, name="time"), columns=list(network.genes))


def checked_times(times: Sequence[float] | Array) -> Array:
    times = np.asarray(times, dtype=float)
    if not (times.size and times[0] >= 0 and 0 < times[-1] < np.inf and np.all(np.diff(times) > 0)):
        raise GrnError("Times must be finite, increase, start at 0 or later, and end after 0.")
    return times


def steady_state(network: Network, start: State, hold: State | None = None) -> dict[str, float]:
    """Find the stable state that a network reaches from a start.

    Parameters
    ----------
    network : Network
        The model.
    start : mapping of str to float
        The starting level of every gene and input.
    hold : mapping of str to float, optional
        The genes that are kept at set levels, and those levels.

    Returns
    -------
    dict of str to float
        The level of every gene and input.

    Raises
    ------
    NotSettled
        If the network does not come to rest.

    Examples
    --------
    >>> from grnlib import esc, steady_state
    >>> knockout = steady_state(esc.NETWORK, esc.states()["ESC"], hold={"Nanog": 0})
    >>> round(knockout["Gata6"], 2)
    5.87
    """
    state, free = _prepare(network, start, hold)
    settled = settle(network, state[None], free[None])[0]
    if np.isnan(settled).any():
        held = f" with {some(hold)} held" if hold else ""
        raise NotSettled(f"The simulation{held} did not settle: the network may oscillate from this start.")
    return dict(zip(network.variables, settled.tolist()))


def derivatives(network: Network, state: State) -> dict[str, float]:
    """Compute how fast each gene changes in a state.

    Parameters
    ----------
    network : Network
        The model.
    state : mapping of str to float
        The level of every gene and input.

    Returns
    -------
    dict of str to float
        Each gene's dx/dt.

    Examples
    --------
    >>> from grnlib import Network
    >>> from grnlib.simulate import derivatives
    >>> network = Network.from_terms({"X": {"1": (0.5, 1)}}, decay=0.1)
    >>> derivatives(network, {"X": 1})
    {'X': 0.4}
    """
    values = Dynamics(network).derivative(_prepare(network, state, None)[0][None])[0]
    return dict(zip(network.genes, values.tolist()))


def eigenvalues(network: Network, state: State) -> NDArray:
    """Compute the eigenvalues of the Jacobian, which say whether a steady state is stable.

    Parameters
    ----------
    network : Network
        The model.
    state : mapping of str to float
        The level of every gene and input.

    Returns
    -------
    ndarray of complex
        The eigenvalues, with the largest real part first. A steady state is stable if that part is negative.

    Examples
    --------
    >>> from grnlib import Network
    >>> from grnlib.simulate import eigenvalues
    >>> network = Network.from_terms({"X": {"1": (0.5, 1)}}, decay=0.1)
    >>> eigenvalues(network, {"X": 5}).real
    array([-0.1])
    """
    jacobian = Dynamics(network).jacobian(_prepare(network, state, None)[0][None])[0]
    return np.sort_complex(np.linalg.eigvals(jacobian))[::-1]


def predict(network: Network, table: Table) -> Table:
    """The state reached from each row by its time, with its perturbed genes held at the values given."""
    predicted = settled(network, starts_for(network, table))
    require_settled(predicted)
    return predicted


def starts_for(network: Network, table: Table) -> Table:
    """The table's columns for the network's variables, in their order, with negative levels raised to zero."""
    require_table(table, "starts")
    missing = [name for name in network.variables if name not in table.columns]
    if missing:
        raise GrnError(f"The table lacks {some(missing)}, which the model needs. Add a column for each.")
    levels = table.levels[:, [table.columns[name] for name in network.variables]]
    if table.unknown().any():
        raise GrnError(f"Row {table.samples[table.unknown().argmax()]!r} has an unknown perturbation. Name its genes.")
    starts = replace(
        table, genes=network.genes, inputs=network.inputs, levels=np.maximum(levels, 0), notes=(), account=()
    )
    # A later row of a series takes its free genes from the row before it.
    if (gaps := ~np.isfinite(levels) & (starts.held() | (starts.timeline.previous < 0)[:, None])).any():
        row, column = np.argwhere(gaps)[0]
        raise GrnError(f"Row {table.samples[row]!r} has no level for {network.variables[column]}. Fill it in.")
    return starts


def settled(network: Network, starts: Table) -> Table:
    """Where each row ends. In one that does not settle, the genes that were not held are NaN."""
    held, ends, timeline = starts.held(), starts.levels.copy(), starts.timeline
    for depth, duration in sorted(set(zip(timeline.depths, timeline.durations))):
        rows = (timeline.depths == depth) & (timeline.durations == duration)
        if depth:
            ends[rows] = np.where(held[rows], ends[rows], ends[timeline.previous[rows]])
        rows &= np.isfinite(ends).all(axis=1)
        reached = advance(network, ends[rows], ~held[rows, : len(network.genes)], duration)
        ends[rows] = np.where(held[rows], ends[rows], reached)
    return replace(starts, levels=ends)


def advance(network: Network, states: Array, free: Mask, duration: float) -> Array:
    """The states after this time. If it is infinite, they are those of `settle`."""
    if not (duration and len(states)):
        return states
    return (
        settle(network, states, free) if duration == np.inf else _advance(Dynamics(network), states, free, duration)[0]
    )


def require_settled(predicted: Table) -> None:
    if failed := [sample for sample, row in zip(predicted.samples, predicted.levels) if np.isnan(row).any()]:
        raise NotSettled(f"The simulation did not settle for {some(failed, 20)}: the network may oscillate there.")


def settle(network: Network, states: Array, free: Mask) -> Array:
    """Find the stable states that a network reaches from many starts at once.

    Parameters
    ----------
    network : Network
        The model.
    states : ndarray of shape (rows, genes + inputs)
        The starts.
    free : ndarray of bool, of shape (rows, genes)
        False where a gene is held at its starting level.

    Returns
    -------
    ndarray of shape (rows, genes + inputs)
        The steady states. A row that does not settle is NaN.

    Examples
    --------
    >>> import numpy as np
    >>> from grnlib import Network
    >>> from grnlib.simulate import settle
    >>> network = Network.from_terms({"X": {"1": (0.5, 1)}}, decay=0.1)
    >>> settle(network, np.array([[1.0], [1.0]]), free=np.array([[True], [False]])).ravel()
    array([5., 1.])
    """
    return settle_by(_settle, network, states, free)


def settle_by(method: Callable[[Network, Array, Mask], Array], network: Network, states: Array, free: Mask) -> Array:
    """Settle the genes that regulate by this method. The others just follow."""
    dynamics, count = Dynamics(network), len(network.genes)
    core = dynamics.regulators if len(dynamics.regulators) else np.zeros(1, dtype=int)
    columns = np.concatenate([core, np.arange(count, states.shape[1])])
    regulators = Network({network.genes[at]: network[network.genes[at]] for at in core}, network.inputs)
    result, following = states.astype(float), free & ~np.isin(np.arange(count), core)
    result[:, columns] = method(regulators, states[:, columns], free[:, core])
    for rows in np.array_split(np.arange(len(states)), 1 + len(states) * dynamics.factors.size // BATCH_VALUES):
        levels = dynamics.occupancy(result[rows]) / dynamics.decay
        result[rows, :count] = np.where(following[rows], levels, result[rows, :count])
    return np.where(np.isnan(result[:, core]).any(axis=1, keepdims=True), np.nan, result)


def _settle(network: Network, states: Array, free: Mask) -> Array:
    """Integration finds the basin and Newton's method polishes. Newton alone could land on an unstable state."""
    dynamics = Dynamics(network)
    result = np.full(states.shape, np.nan)
    lifetime = 1 / np.min(dynamics.rate * dynamics.decay)
    for first in range(0, len(states), BATCH_ROWS):
        rows = np.arange(first, min(first + BATCH_ROWS, len(states)))
        current, swings = states[rows].astype(float), np.full(len(states), np.inf)
        for span in SPANS + SLOW_SPANS:
            if span in SLOW_SPANS:
                creeping = _drift(dynamics, current, free[rows]) < 0.01
                rows, current = rows[creeping], current[creeping]
            if not len(rows):
                break
            current, swing = _advance(dynamics, current, free[rows], span * lifetime)
            fading = (swing < LEAST_SWING) | (swing < FADING * swings[rows])
            swings[rows] = np.where(swing < LEAST_SWING, np.inf, swing)
            rows, current = rows[fading], current[fading]
            near = np.flatnonzero(_drift(dynamics, current, free[rows]) < 1e-4)
            polished, stable = polish(dynamics, current[near], free[rows[near]])
            result[rows[near[stable]]] = polished[stable]
            # A start exactly on an unstable state, such as a self-activator at zero, needs a push.
            push = np.linspace(1e-6, 2e-6, dynamics.genes) / dynamics.decay
            current[near[~stable], : dynamics.genes] += push * free[rows[near[~stable]]]
            rows, current = np.delete(rows, near[stable]), np.delete(current, near[stable], axis=0)
    return result


class Dynamics:
    """A network's right-hand side and Jacobian as arrays. Every method takes states as (rows, genes + inputs)."""

    def __init__(self, network: Network) -> None:
        column = {name: index for index, name in enumerate(network.variables)}
        equations = list(network.equations.values())
        entries = [(i, term, b, c) for i, eq in enumerate(equations) for term, (b, c) in eq.terms.items()]
        targets, terms, b, c = zip(*entries)
        self.genes = len(equations)
        self.targets = np.array(targets)
        self.b, self.c = np.array(b), np.array(c)
        self.decay = np.array([equation.decay for equation in equations])
        self.rate = np.array([equation.rate for equation in equations])
        # Short terms are padded with the index of an extra column of ones.
        self.factors = np.full((len(terms), max(1, *map(len, terms))), len(column))
        for row, term in enumerate(terms):
            self.factors[row, : len(term)] = [column[name] for name in term]
        self.regulators = np.unique(self.factors[self.factors < self.genes])

    def with_coefficients(self, b: Array, c: Array) -> Dynamics:
        other = copy(self)
        other.b, other.c = b, c
        vars(other).pop("_matrix", None)  # the copy of the cached matrix holds the old coefficients
        return other

    @cached_property
    def _matrix(self) -> Array | csr_array:
        """The b and c as one matrix, which turns the terms' values into all numerators and denominators."""
        starts = np.searchsorted(np.append(self.targets, self.targets + self.genes), range(2 * self.genes + 1))
        matrix = csr_array((np.append(self.b, self.c), np.tile(np.arange(len(self.b)), 2), starts))
        return matrix.toarray() if self.genes <= MOST_DENSE_GENES else matrix

    def occupancy(self, states: Array) -> Array:
        return self._sums(states)[0].T

    def derivative(self, states: Array) -> Array:
        return self.rate * (self.occupancy(states) - self.decay * states[:, : self.genes])

    def weights(self, states: Array) -> Array:
        """Each term's share of its target's denominator, as (terms, rows)."""
        _, total, levels = self._sums(states)
        return self.c[:, None] * np.prod(levels, axis=0) / total[self.targets]

    def slopes(self, states: Array) -> Array:
        """d(occupancy of each term's target) / d(each of its factors), as (terms, slots, rows)."""
        bound, total, levels = self._sums(states)
        pull = (self.b[:, None] - bound[self.targets] * self.c[:, None]) / total[self.targets]
        others = [np.delete(levels, slot, axis=0).prod(axis=0) for slot in range(len(levels))]
        return pull[:, None] * np.stack(others, axis=1)

    def jacobian(self, states: Array, among: np.ndarray | None = None) -> Array:
        """d(dx_i/dt) / dx_j for the genes at the positions `among` (default: all), as (rows, i, j)."""
        among = np.arange(self.genes) if among is None else among
        position = np.full(states.shape[1] + 1, -1)
        position[among] = np.arange(len(among))
        term, slot = np.nonzero((position[self.factors] >= 0) & (position[self.targets] >= 0)[:, None])
        matrix = np.zeros((len(among), len(among), len(states)))
        cells = (position[self.targets[term]], position[self.factors[term, slot]])
        np.add.at(matrix, cells, self.slopes(states)[term, slot])
        return self.rate[among, None] * (matrix.transpose(2, 0, 1) - np.diag(self.decay[among]))

    def _sums(self, states: Array) -> tuple[Array, Array, list[Array]]:
        """The occupancy and its denominator, as (genes, rows), and the factors' levels, as (slots, terms, rows)."""
        padded = np.ones((states.shape[1] + 1, len(states)))
        # An integrator can overshoot zero slightly, which could put a pole in the fraction.
        np.maximum(states.T, 0.0, out=padded[:-1])
        levels = [padded.take(slot, axis=0) for slot in self.factors.T]
        sums = self._matrix @ reduce(np.multiply, levels)
        return sums[: self.genes] / sums[self.genes :], sums[self.genes :], levels


def _prepare(network: Network, start: State, hold: State | None) -> tuple[Array, Mask]:
    levels = {**start, **(hold or {})}
    for name in levels.keys() - set(network.variables):
        require_choice(name, network.variables, "The network has no gene or input")
    for name in network.variables:
        if not 0 <= levels.get(name, np.nan) < np.inf:
            raise GrnError(f"The starting state needs a level of 0 or more for {name}.")
    state = np.array([levels[name] for name in network.variables], dtype=float)
    return state, np.array([gene not in (hold or {}) for gene in network.genes])


def _integrate_stiff(dynamics: Dynamics, state: Array, free: Mask, times: Array) -> Array:
    inputs = state[dynamics.genes :]
    solution = solve_ivp(
        lambda _, x: dynamics.derivative(np.concatenate([x, inputs])[None])[0] * free,
        (0, times[-1]),
        state[: dynamics.genes],
        method="LSODA",
        t_eval=times,
        rtol=1e-10,
        atol=1e-14 / dynamics.decay,
    )
    if not solution.success:
        raise NotSettled(f"The integration failed: {solution.message}")
    return np.maximum(solution.y.T, 0)


def _advance(dynamics: Dynamics, states: Array, free: Mask, span: float) -> tuple[Array, Array]:
    """The new states, and the widest relative range over which any gene of each row swung back and forth.

    All rows advance as one explicit system, which is fast; row by row if that turns out to be stiff.
    """
    genes, inputs = states[:, : dynamics.genes], states[:, dynamics.genes :]
    moving = states.copy()

    def slopes(_: float, levels: Array) -> Array:
        moving[:, : dynamics.genes] = levels.reshape(genes.shape)
        return (dynamics.derivative(moving) * free).ravel()

    solver = RK45(
        slopes, 0, genes.ravel(), span, rtol=1e-7, atol=np.tile(1e-7 * NEGLIGIBLE / dynamics.decay, len(states))
    )
    low, high, travelled = solver.y, solver.y, np.zeros(genes.size)
    while solver.status == "running" and solver.nfev < EXPLICIT_EVALUATIONS:
        before = solver.y
        solver.step()
        low, high, travelled = np.minimum(low, solver.y), np.maximum(high, solver.y), travelled + abs(solver.y - before)
    ranges = np.where(travelled > SWINGS * (high - low), high - low, 0).reshape(genes.shape)
    swing = np.max(ranges / (high.reshape(genes.shape) + NEGLIGIBLE / dynamics.decay), axis=1)
    if solver.status == "finished":
        return np.hstack([np.maximum(solver.y.reshape(genes.shape), 0), inputs]), swing
    ends = [_integrate_stiff(dynamics, *row, np.array([span]))[0] for row in zip(states, free)]
    return np.hstack([np.array(ends), inputs]), swing


def _drift(dynamics: Dynamics, states: Array, free: Mask) -> Array:
    """Each row's largest relative imbalance between production and decay."""
    loss = dynamics.decay * states[:, : dynamics.genes]
    return np.max(free * np.abs(dynamics.occupancy(states) - loss) / (loss + NEGLIGIBLE), axis=1, initial=0)


def polish(dynamics: Dynamics, states: Array, free: Mask) -> tuple[Array, Mask]:
    """Newton steps, and whether they ended on a stable state. Genes that regulate nothing just follow."""
    states, core = states.copy(), dynamics.regulators
    moving = free[:, core]
    for _ in range(3):
        jacobian = np.where(moving[:, :, None], dynamics.jacobian(states, core), -np.eye(len(core)))
        # The shift keeps a neutral direction from making the system singular.
        shifted = jacobian - 1e-12 * np.diag((dynamics.rate * dynamics.decay)[core])
        step = np.linalg.solve(shifted, (dynamics.derivative(states)[:, core] * moving)[:, :, None])[:, :, 0]
        states[:, core] = np.maximum(states[:, core] - step * moving, 0)
    genes = states[:, : dynamics.genes]
    genes[free] = (dynamics.occupancy(states) / dynamics.decay)[free]
    return states, _stable(jacobian) & (_drift(dynamics, states, free) < 1e-8)


def _stable(jacobians: Array) -> Mask:
    """Most would be stable even if every link activated, which one solve shows. Only the rest need eigenvalues."""
    size = jacobians.shape[1]
    activating = np.where(np.eye(size, dtype=bool), jacobians, np.abs(jacobians))
    try:
        stable = np.all(np.linalg.solve(-activating, np.ones((len(jacobians), size, 1))) > 0, axis=(1, 2))
    except np.linalg.LinAlgError:
        stable = np.zeros(len(jacobians), dtype=bool)
    stable[~stable] = np.linalg.eigvals(jacobians[~stable]).real.max(axis=1, initial=-np.inf) < 0
    return stable
