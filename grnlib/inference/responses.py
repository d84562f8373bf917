"""What a fit keeps of the responses that its network left unexplained, and of the experiments that showed them."""

from typing import Any, NamedTuple

import numpy as np

from grnlib.inference.experiments import Experiments
from grnlib.model import Array

# An unexplained response below this many standard deviations of the noise is not worth saving.
NEGLIGIBLE = 0.5


class Stages(NamedTuple):
    """Each experiment's levels by the network alone, with its control's shift, and with its own response as well."""

    simulated: Array
    shifted: Array
    expected: Array


def shifted_by_controls(experiments: Experiments, simulated: Array, expected: Array) -> Array:
    """The `simulated` levels, each scaled by the factor that brings its control to the `expected` level."""
    shifts = _folds(experiments, simulated, expected)[experiments.controls]
    if not len(shifts):
        return simulated
    shifts = shifts[experiments.origin] * experiments.free
    return np.where(shifts, 2 ** (experiments.logs(simulated) + shifts), simulated[:, : shifts.shape[1]])


def design_record(experiments: Experiments, stages: Stages) -> dict[str, Any]:
    """A fit's `design`."""
    variables, steps = experiments.table.variables, (experiments.starts, stages.simulated, stages.expected)
    counted = experiments.observed & experiments.perturbed[:, None]
    return {
        "controls": [dict(zip(variables, control)) for control in experiments.control_levels.tolist()],
        "singles": {
            _name(experiments, at): [origin, variables[column], float(experiments.levels[at, column])]
            for (origin, column), doses in experiments.singles.items()
            for at in doses
        },
        "tested": {name: int(rows) for name, rows in zip(variables, experiments.repeats @ experiments.changed) if rows},
        "network_share": explained_share(*np.diff([experiments.logs(step) for step in steps], axis=0) * counted),
    }


def response_records(experiments: Experiments, stages: Stages) -> list[dict[str, Any]]:
    """Each gene's `unexplained`."""
    shifts, own = _folds(experiments, stages.simulated, stages.shifted), _folds(experiments, *stages[1:])
    folds = {control_name(origin): shifts[at] for origin, at in enumerate(experiments.controls)}
    folds |= {_name(experiments, at): own[at] for doses in experiments.singles.values() for at in doses}
    levels, seen = experiments.levels[:, : own.shape[1]], experiments.observed & experiments.perturbed[:, None]
    highest = (levels * experiments.free).max(axis=0)
    bounds = np.c_[experiments.log_floors, np.where(experiments.free, levels, highest).min(axis=0), highest]
    squares = (experiments.logs(levels) - experiments.logs(experiments.starts)) ** 2 * seen
    # A gene that has not responded yet may still do so, like the others.
    typical = np.sqrt(squares.sum(axis=0) / np.maximum(seen.sum(axis=0), 1) + squares.sum() / max(seen.sum(), 1))
    return [
        {
            "responses": {name: fold for name, fold in zip(folds, column) if fold},
            "bounds": bounds[gene].tolist(),
            "typical": float(typical[gene]),
        }
        for gene, column in enumerate(np.reshape(list(folds.values()), (-1, len(bounds))).T.tolist())
    ]


def explained_share(explained: Array, unexplained: Array) -> float:
    """Of two sets of log changes."""
    sizes = np.nansum(np.abs(explained)), np.nansum(np.abs(unexplained))
    return float(sizes[0] / sum(sizes)) if sum(sizes) else 1.0


def control_name(origin: int) -> str:
    return f"control {origin}"


def _name(experiments: Experiments, at: int) -> str:
    """An experiment is known by its first row in the table."""
    return str(experiments.rows[at][0])


def _folds(experiments: Experiments, before: Array, after: Array) -> Array:
    """The log2 changes between two sets of levels, with the negligible ones set to zero."""
    large = np.abs(np.nan_to_num(experiments.errors(after) - experiments.errors(before))) > NEGLIGIBLE
    return (experiments.logs(after) - experiments.logs(before)).round(6) * large
