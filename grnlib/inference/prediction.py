"""A fit's predictions: the network's steady state, plus the responses that the network left unexplained."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from grnlib.inference.experiments import Experiments
from grnlib.inference.result import Fit
from grnlib.model import Array, Network
from grnlib.simulate import Mask, require_settled, settle, starts_for
from grnlib.table import Table

# An unexplained response below this many standard deviations of the noise is not worth saving.
NEGLIGIBLE = 0.5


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
        return replace(self.starts, levels=np.hstack([self.levels, self.starts.levels[:, len(self.starts.genes) :]]))

    def network_share(self) -> float:
        """The share of the predicted changes that comes from the network."""
        floors = 1e-3 * np.nanmax(self.levels, axis=0, initial=1e-300)
        steps = np.array([self.starts.levels[:, : len(floors)], self.network, self.levels])
        return _share(*np.diff(np.log(np.maximum(steps, floors)), axis=0))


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
    network = np.where(free, settle(fit.network, starts.levels, free)[:, :count], starts.levels[:, :count])
    if not fit.design:
        return Prediction(starts, network, network, np.zeros(network.shape), np.zeros(starts.levels.shape, dtype=bool))
    up, down, changed = _carried(fit, starts)
    floor, lowest, highest = np.array([gene.unexplained["bounds"] for gene in fit.genes.values()]).T
    moved = np.maximum(network, floor) * 2 ** (up - down)
    # A measured response says nothing about levels that were never seen.
    levels = np.where(
        free & (up != down), moved.clip(np.minimum(lowest, network), np.maximum(highest, network)), network
    )
    untested = changed & ~np.isin(starts.variables, fit.design["tested"])
    return Prediction(starts, network, levels, np.hypot(up, down) * free, untested, changed.sum(axis=1, keepdims=True))


def design_record(experiments: Experiments, simulated: Array, expected: Array) -> dict[str, Any]:
    """What a fit remembers of its experiments. `expected` is the `simulated` levels with the unexplained responses."""
    variables, steps = experiments.table.variables, map(experiments.logs, (experiments.starts, simulated, expected))
    explained, unexplained = np.diff(list(steps), axis=0) * (experiments.observed & experiments.perturbed[:, None])
    return {
        "controls": [dict(zip(variables, control)) for control in experiments.control_levels.tolist()],
        "singles": {
            _name(experiments, at): [origin, variables[column], float(experiments.levels[at, column])]
            for (origin, column), doses in experiments.singles.items()
            for at in doses
        },
        "tested": [variables[column] for column in np.flatnonzero(experiments.changed.any(axis=0))],
        "network_share": _share(explained, unexplained),
    }


def response_records(experiments: Experiments, simulated: Array, expected: Array) -> list[dict[str, Any]]:
    """Each gene's `GeneFit.unexplained`."""
    singles, count = sorted(at for doses in experiments.singles.values() for at in doses), expected.shape[1]
    folds = (experiments.logs(expected) - experiments.logs(simulated)).round(6)
    large = np.abs(experiments.noise.standardise(expected) - experiments.noise.standardise(simulated[:, :count]))
    levels, seen = experiments.levels[:, :count], experiments.observed & experiments.perturbed[:, None]
    lowest, highest = (
        levels.min(axis=0, where=experiments.free, initial=levels.max()),
        (levels * experiments.free).max(0),
    )
    squares = (experiments.logs(levels) - experiments.logs(experiments.starts)) ** 2 * seen
    # A gene that has not responded yet may still do so, like the others.
    typical = np.sqrt(squares.sum(axis=0) / np.maximum(seen.sum(axis=0), 1) + squares.sum() / max(seen.sum(), 1))
    return [
        {
            "responses": {
                _name(experiments, at): folds[at, gene].item() for at in singles if large[at, gene] > NEGLIGIBLE
            },
            "bounds": [float(part[gene]) for part in (experiments.log_floors, np.minimum(lowest, highest), highest)],
            "typical": float(typical[gene]),
        }
        for gene in range(count)
    ]


def _name(experiments: Experiments, at: int) -> str:
    """An experiment is known by its first row in the table."""
    return str(experiments.rows[at][0])


def _share(explained: Array, unexplained: Array) -> float:
    sizes = np.nansum(np.abs(explained)), np.nansum(np.abs(unexplained))
    return float(sizes[0] / sum(sizes)) if sum(sizes) else 1.0


def _carried(fit: Fit, starts: Table) -> tuple[Array, Array, Mask]:
    """The log2 sizes of the upward and the downward responses in each row, and the variables that the row changes.

    Responses in one direction add up in their squares, because they often act through the same route and saturate.
    """
    count, controls, changed = len(fit.genes), fit.design["controls"], starts.held()
    curves: dict[tuple[int, str], dict[float, Array]] = {}
    for name, (origin, variable, dose) in fit.design["singles"].items():
        curve = curves.setdefault((origin, variable), {controls[origin][variable]: np.zeros(count)})
        curve[dose] = np.array([gene.unexplained["responses"].get(name, 0.0) for gene in fit.genes.values()])
    squares = np.zeros((2, len(starts), count))
    for row in range(len(starts)):
        state = starts.state(row)
        origin = min(range(len(controls)), key=lambda at: _distance(state, controls[at], starts, row))
        changed[row, count:] = [not np.isclose(state[name], controls[origin][name], atol=0) for name in starts.inputs]
        for name in (starts.variables[column] for column in np.flatnonzero(changed[row])):
            if doses := sorted(curves.get((origin, name), ())):
                weights = [np.interp(state[name], doses, unit) for unit in np.eye(len(doses))]
                response = np.dot(weights, [curves[origin, name][dose] for dose in doses])
                squares[:, row] += np.maximum([response, -response], 0) ** 2
    return np.sqrt(squares[0]), np.sqrt(squares[1]), changed


def _distance(state: Mapping[str, float], control: Mapping[str, float], starts: Table, row: int) -> tuple[int, float]:
    """First the number of inputs that differ, and then how far apart the free genes are."""
    gaps = {name: abs(state[name] - level) / (state[name] + level or 1.0) for name, level in control.items()}
    inputs = sum(gaps.pop(name) > 1e-5 for name in starts.inputs)
    return inputs, sum(gap**2 for name, gap in gaps.items() if name not in starts.perturbed[row])
