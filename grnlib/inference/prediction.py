"""A fit's predictions: the network's simulated state, plus the responses that the network left unexplained."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cache
from itertools import compress
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd

from grnlib.errors import GrnError, some
from grnlib.inference import questions
from grnlib.inference.result import PRUNED, Fit
from grnlib.model import Array, Network
from grnlib.reading.replicates import Replicates
from grnlib.simulate import Mask, require_settled, settled, starts_for
from grnlib.table import Table
from grnlib.timeline import SECONDS

__all__ = ["predict"]

UNTESTED = "The predicted effects rest on correlations alone, and may be far off."
NO_WASHOUTS = "The data had no washout, so a change may last even where the model undoes it. The limits allow for that."
NO_RATES = "The model was fitted to steady states, which say nothing of speed, so its times are in no real unit."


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
        """Return the predicted levels, with a note that names any gene that the data never perturbed."""
        starts, names = self.starts, list(compress(self.starts.variables, np.any(self.untested, axis=0)))
        note = f"{some(names)} {'were' if len(names) > 1 else 'was'} never perturbed in the data. {UNTESTED}"
        levels = np.c_[self.levels, starts.levels[:, len(starts.genes) :]]
        return replace(starts, levels=levels, notes=(*starts.notes, note) if names else starts.notes)

    def network_share(self) -> float:
        """Return the share of the predicted changes that comes from the network."""
        floors = 1e-3 * np.nanmax(self.levels, axis=0, initial=1e-300)
        stages = [self.starts.levels[self.starts.timeline.firsts, : len(floors)], self.network, self.levels]
        return explained_share(np.log(np.maximum(stages, floors)))


def predict(
    network: Network | Fit,
    table: Any = None,
    *,
    fold: Mapping[str, float] | None = None,
    levels: Mapping[str, float] | None = None,
    start: str | None = None,
) -> Table:
    """Predict the state that is reached from each row, with its perturbed genes held at the values given.

    A row runs until its time, or to a steady state if it has none. A later row of a series continues the one before it.
    Without a table, the one row is the fit's control, changed by `fold` and `levels`.

    Parameters
    ----------
    network : Network or Fit
        The model. A `Fit` adds the responses that were measured and that its network does not explain.
        Pass `fit.network` to leave those out.
    table : Table, path or DataFrame, optional
        The starting states, with a level for each gene and input of the model. A file or a DataFrame is read as the
        fitted table was, with its scale and its other options.
    fold : mapping of str to float, optional
        Genes or inputs to hold at these multiples of their levels in the control.
    levels : mapping of str to float, optional
        Genes or inputs to hold at these levels.
    start : str, optional
        The name of the control to start from, if there are several.

    Returns
    -------
    Table
        The state that each row reaches. Its notes warn of levels far from the data, and of genes that the data never
        perturbed.

    Raises
    ------
    NotSettled
        If the simulation of a row does not come to rest.

    Examples
    --------
    X represses Y, so Y rises when X is held at zero.

    >>> import grnlib
    >>> terms = {"X": {"1": (0.4, 1)}, "Y": {"1": (0.5, 1), "X": (0, 1)}}
    >>> network = grnlib.Network.from_terms(terms, decay=0.1)
    >>> starts = grnlib.Table(("X", "Y"), (), [[4, 1], [0, 1]], ((), ("X",)), ("control", "knockout"))
    >>> grnlib.predict(network, starts)["Y"].round(2).tolist()
    [1.0, 5.0]
    >>> grnlib.predict(network, fold={"X": 0.25})["Y"].round(2).tolist()
    [2.5]
    """
    fit = Fit.of(network)
    predicted = answer(fit, table, fold or {}, levels or {}, start).table()
    require_settled(predicted)
    return predicted


def answer(
    fit: Fit, source: Any, fold: Mapping[str, float], levels: Mapping[str, float], start: str | None, **reading: Any
) -> Prediction:
    """Predict what a user has asked, with the reasons to doubt the question among the notes."""
    if source is None:
        table = questions.from_levels(fit, fold, levels, start)
    elif fold or levels or start:
        raise GrnError("Give either a table of starts, or folds and levels to hold, and not both.")
    elif isinstance(source, str | PathLike | list | pd.DataFrame):
        table = questions.from_source(fit, source, **reading)
    else:
        table = starts_for(fit.network, source)
    found = prediction(fit, table)
    notes = (*table.notes, *questions.doubts(fit, found.starts), *found.starts.notes, *[PRUNED] * fit.is_pruned)
    return replace(found, starts=replace(found.starts, notes=notes, account=table.account))


def prediction(fit: Fit, table: Table) -> Prediction:
    starts, count = _in_model_time(fit, starts_for(fit.network, table)), len(fit.genes)
    if untested_washouts(fit, starts).any():
        starts = replace(starts, notes=(*starts.notes, NO_WASHOUTS))
    free = ~starts.held()[:, :count]
    network = settled(fit.network, starts).levels[:, :count]
    if not fit.design:
        tried = fit.samples.get("perturbed", starts.genes)
        untested = starts.held() & ~np.isin(starts.variables, [*tried, *starts.inputs])
        return Prediction(starts, network, network, np.zeros_like(network), untested)
    # A row that continues another has the control of its series, and a response takes time to build up.
    firsts = replace(starts, levels=np.where(starts.held(), starts.levels, starts.levels[starts.timeline.firsts]))
    *responses, changed = _carried(fit, firsts)
    speeds = [equation.rate * equation.decay for equation in fit.network.equations.values()]
    shifts, up, down = np.array(responses) * -np.expm1(-np.outer(starts.times, speeds))
    floor, lowest, highest = np.array([gene.unexplained["bounds"] for gene in fit.genes.values()]).T
    moved = np.maximum(network, floor) * 2 ** (shifts + up - down)
    # A measured response says nothing about levels that were never seen.
    levels = np.where(
        free & (shifts + up != down), moved.clip(np.minimum(lowest, network), np.maximum(highest, network)), network
    )
    untested = changed & ~np.isin(starts.variables, list(fit.design["tested"]))
    return Prediction(starts, network, levels, np.hypot(up, down) * free, untested, changed.sum(axis=1, keepdims=True))


def untested_washouts(fit: Fit, starts: Table) -> Mask:
    """Mark the rows that follow the end of a treatment, if the model was fitted to no such sample."""
    experiments = fit.samples.get("experiments", ())
    untested = bool(experiments) and not any(own["after_washout"] for own in experiments)
    return Replicates.of(starts).released if untested and starts.is_dynamic else np.zeros(len(starts), dtype=bool)


def _in_model_time(fit: Fit, starts: Table) -> Table:
    if fit.time_unit is None and fit.method != "given" and np.any((starts.times > 0) & (starts.times < np.inf)):
        return replace(starts, notes=(NO_RATES,))
    own, wanted = starts.time_unit, fit.time_unit or ""
    if own == wanted or not {own, wanted} <= SECONDS.keys():
        return starts
    note = f"The times are now in the model's unit, {wanted}, and no longer in {own}."
    return replace(starts, times=starts.times * SECONDS[own] / SECONDS[wanted], time_unit=wanted, notes=(note,))


def explained_share(logs: Array) -> float:
    """Return the network's share of the changes, given log levels at the start, by the network, and in the end."""
    explained, unexplained = np.nansum(np.abs(np.diff(logs, axis=0)), axis=(1, 2)).tolist()
    return explained / (explained + unexplained) if explained or unexplained else 1.0


def control_name(origin: int) -> str:
    return f"control {origin}"


def _carried(fit: Fit, starts: Table) -> tuple[Array, Array, Array, Mask]:
    """Return each row's log2 shift of its control, its upward and downward responses, and the variables it changes.

    Responses in one direction add up in their squares, because they often act through the same route and saturate.
    """

    @cache
    def responses(name: str) -> Array:
        return np.array([gene.unexplained["responses"].get(name, 0.0) for gene in fit.genes.values()])

    count, changed, shifts = len(fit.genes), starts.held(), []
    # A fit in blocks has recorded only the genes of its first block, so the others are NaN.
    controls = pd.DataFrame(fit.design["controls"], columns=starts.variables).to_numpy(float)
    squares = np.zeros((2, len(starts), count))
    for row, levels in enumerate(starts.levels):
        # The nearest control has the fewest other inputs, and then the closest free genes.
        gaps = np.nan_to_num(np.abs(levels - controls) / np.where(levels + controls, levels + controls, 1.0))
        origin = np.lexsort([gaps**2 @ ~changed[row], np.sum(gaps[:, count:] > 1e-5, axis=1)])[0]
        shifts.append(responses(control_name(origin)))
        changed[row, count:] = ~np.isclose(levels, controls[origin], atol=0)[count:]
        for column in np.flatnonzero(changed[row]):
            curve = {controls[origin, column]: np.zeros(count)}
            for name, (own, variable, dose) in fit.design["singles"].items():
                if variable == starts.variables[column] and own == origin:
                    curve[dose] = responses(name)
            doses = sorted(curve)
            weights = [np.interp(levels[column], doses, unit) for unit in np.eye(len(doses))]
            response = np.dot(weights, [curve[dose] for dose in doses])
            squares[:, row] += np.maximum([response, -response], 0) ** 2
    return np.reshape(shifts, (-1, count)), np.sqrt(squares[0]), np.sqrt(squares[1]), changed
