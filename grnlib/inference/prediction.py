"""A fit's predictions: the network's steady state, plus the responses that the network left unexplained."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from grnlib.errors import some
from grnlib.inference.responses import control_name, explained_share
from grnlib.inference.result import Fit
from grnlib.model import Array, Network
from grnlib.simulate import Mask, require_settled, settled, starts_for
from grnlib.table import Table

UNTESTED = "The predicted effects rest on correlations alone, so their limits are wide."


@dataclass(frozen=True)
class Prediction:
    """Arrays have a line for each start, and the genes that are free in a line that does not settle are NaN.

    `network` is what the network alone gives, and `levels` includes the unexplained responses. `carried` is the
    combined log2 size of those responses. `untested` marks the variables that were changed here and never in the data,
    and `changes` counts all that were changed.
    """

    starts: Table
    network: Array
    levels: Array
    carried: Array
    untested: Mask
    changes: Array | int = 1

    def table(self) -> Table:
        """The predicted levels, with a note that names any gene that the data never perturbed."""
        starts = self.starts
        names = [starts.variables[at] for at in np.flatnonzero(self.untested.any(axis=0))]
        note = f"{some(names)} {'were' if names[1:] else 'was'} never perturbed in the data. {UNTESTED}"
        return replace(
            starts, levels=np.c_[self.levels, starts.levels[:, len(starts.genes) :]], notes=(note,) * bool(names)
        )

    def network_share(self) -> float:
        """The share of the predicted changes that comes from the network."""
        floors = 1e-3 * np.nanmax(self.levels, axis=0, initial=1e-300)
        steps = np.array([self.starts.levels[:, : len(floors)], self.network, self.levels])
        return explained_share(*np.diff(np.log(np.maximum(steps, floors)), axis=0))


def predict(network: Network | Fit, table: Table) -> Table:
    """The steady state reached from each row, with its perturbed genes held at the values given.

    A `Fit` adds the responses that were measured and that its network does not explain. `fit.network` does not.
    """
    predicted = prediction(Fit.of(network), table).table()
    require_settled(predicted)
    return predicted


def prediction(fit: Fit, table: Table) -> Prediction:
    starts, count = starts_for(fit.network, table), len(fit.genes)
    free = ~starts.held()[:, :count]
    network = settled(fit.network, starts).levels[:, :count]
    if not fit.design:
        return Prediction(starts, network, network, np.zeros(network.shape), np.zeros(starts.levels.shape, dtype=bool))
    shifts, up, down, changed = _carried(fit, starts)
    floor, lowest, highest = np.array([gene.unexplained["bounds"] for gene in fit.genes.values()]).T
    moved = np.maximum(network, floor) * 2 ** (shifts + up - down)
    # A measured response says nothing about levels that were never seen.
    levels = np.where(
        free & (shifts + up != down), moved.clip(np.minimum(lowest, network), np.maximum(highest, network)), network
    )
    untested = changed & ~np.isin(starts.variables, list(fit.design["tested"]))
    return Prediction(starts, network, levels, np.hypot(up, down) * free, untested, changed.sum(axis=1, keepdims=True))


def _carried(fit: Fit, starts: Table) -> tuple[Array, Array, Array, Mask]:
    """For each row, the log2 shift of its control, its upward and downward responses, and the variables it changes.

    Responses in one direction add up in their squares, because they often act through the same route and saturate.
    """
    count, controls, changed = len(fit.genes), fit.design["controls"], starts.held()
    curves: dict[tuple[int, str], dict[float, Array]] = {}
    for name, (origin, variable, dose) in fit.design["singles"].items():
        curve = curves.setdefault((origin, variable), {controls[origin][variable]: np.zeros(count)})
        curve[dose] = _responses(fit, name)
    of_controls = [_responses(fit, control_name(origin)) for origin in range(len(controls))]
    shifts, squares = np.zeros((len(starts), count)), np.zeros((2, len(starts), count))
    for row in range(len(starts)):
        state = starts.state(row)
        origin = min(range(len(controls)), key=lambda at: _distance(state, controls[at], starts, row))
        shifts[row] = of_controls[origin]
        changed[row, count:] = [not np.isclose(state[name], controls[origin][name], atol=0) for name in starts.inputs]
        for name in (starts.variables[column] for column in np.flatnonzero(changed[row])):
            if doses := sorted(curves.get((origin, name), ())):
                weights = [np.interp(state[name], doses, unit) for unit in np.eye(len(doses))]
                response = np.dot(weights, [curves[origin, name][dose] for dose in doses])
                squares[:, row] += np.maximum([response, -response], 0) ** 2
    return shifts, np.sqrt(squares[0]), np.sqrt(squares[1]), changed


def _responses(fit: Fit, name: str) -> Array:
    return np.array([gene.unexplained["responses"].get(name, 0.0) for gene in fit.genes.values()])


def _distance(state: Mapping[str, float], control: Mapping[str, float], starts: Table, row: int) -> tuple[int, float]:
    """First the number of inputs that differ, and then how far apart the free genes are."""
    gaps = {name: abs(state[name] - level) / (state[name] + level or 1.0) for name, level in control.items()}
    inputs = sum(gaps.pop(name) > 1e-5 for name in starts.inputs)
    return inputs, sum(gap**2 for name, gap in gaps.items() if name not in starts.perturbed[row])
