"""What a fit keeps of the responses that its network left unexplained, and of the experiments that showed them."""

import numpy as np

from grnlib.inference.likelihood.error_model import ErrorModel
from grnlib.inference.prediction import control_name, explained_share
from grnlib.model import Array

# An unexplained response below this many standard deviations of the noise is not worth saving.
NEGLIGIBLE_CHANGE = 0.5


def unexplained_responses(errors: ErrorModel, simulated: Array) -> tuple[list[dict], dict]:
    """Return each gene's `unexplained` and the fit's `design`, given the levels that the network alone gives."""
    experiments = errors.experiments
    logs, free, variables = experiments.logs, experiments.free, experiments.table.variables

    def changes(before: Array, after: Array) -> Array:
        """Return the log2 changes between two sets of levels, with the negligible ones set to zero."""
        large = np.abs(experiments.errors(after) - experiments.errors(before)) > NEGLIGIBLE_CHANGE
        return (logs(after) - logs(before)).round(6) * large

    # What the network misses in a control, it misses in every experiment that starts there.
    shifted = simulated
    if len(experiments.controls):
        shifts = changes(simulated, errors.expected(simulated))[experiments.controls[experiments.origin]] * free
        shifted = np.where(shifts, 2 ** (logs(simulated) + shifts), simulated[:, : free.shape[1]])
    expected = errors.expected(shifted, across_doses=True)
    of_controls, own = changes(simulated, shifted)[experiments.controls], changes(shifted, expected)
    responses, singles = {control_name(origin): shift for origin, shift in enumerate(of_controls)}, {}
    for (origin, column), doses in experiments.singles.items():
        for at in doses:
            # An experiment is known by its first row in the table.
            name = str(experiments.rows[at][0])
            responses[name], singles[name] = own[at], [origin, variables[column], experiments.levels.item(at, column)]

    levels, seen = experiments.levels[:, : free.shape[1]], experiments.observed & experiments.perturbed
    highest = (levels * free).max(axis=0)
    bounds = np.c_[experiments.log_floors, np.where(free, levels, highest).min(axis=0), highest]
    squares = (logs(levels) - logs(experiments.starts)) ** 2 * seen
    # A gene that has not responded yet may still do so, like the others.
    typical = np.sqrt(squares.sum(axis=0) / np.maximum(seen.sum(axis=0), 1) + squares.sum() / max(seen.sum(), 1))
    records = [
        {
            "responses": {name: sizes.item(gene) for name, sizes in responses.items() if sizes[gene]},
            "bounds": bounds[gene].tolist(),
            "typical": size,
        }
        for gene, size in enumerate(typical.tolist())
    ]
    tested = experiments.changed[experiments.numbers].sum(axis=0).tolist()
    return records, {
        "controls": [dict(zip(variables, control)) for control in experiments.control_levels.tolist()],
        "singles": singles,
        "tested": {name: rows for name, rows in zip(variables, tested) if rows},
        "network_share": explained_share(seen * [logs(experiments.starts), logs(simulated), logs(expected)]),
    }
