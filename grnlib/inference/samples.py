"""What a fit keeps of its samples, so that cell states and requests can be compared with them later."""

from collections import Counter
from collections.abc import Mapping
from itertools import compress
from typing import Any

import numpy as np

from grnlib.inference.evidence import noise_of
from grnlib.inference.experiments import Experiments
from grnlib.inference.result import Fit, GeneFit
from grnlib.simulate import settle
from grnlib.table import Table, impute

# Cell states are told apart by this many genes at most, those with the most targets.
MOST_KEPT_GENES = 100


def kept_samples(experiments: Experiments, genes: Mapping[str, GeneFit]) -> dict[str, Any]:
    """Return the `samples` of a `Fit`. Each experiment is named after its first sample, and controls come first."""
    table = experiments.table
    targets = Counter(name for fit in genes.values() for name in fit.equation.regulators)
    kept = {*sorted(table.genes, key=lambda gene: -targets[gene])[:MOST_KEPT_GENES], *table.inputs}
    columns = [name in kept for name in table.variables]
    released = (experiments.ever_changed & ~experiments.changed).any(axis=1)
    # Only the last sample of a course shows where a washout leads.
    ends = released & ~np.isin(range(len(experiments)), experiments.previous)
    washed = np.isin(range(len(experiments)), experiments.previous[released])
    levels = experiments.levels.copy()
    levels[:, : len(table.genes)][np.isnan(experiments.standard) & experiments.free] = np.nan
    last = float(table.times[experiments.perturbed[experiments.numbers, 0]].max(initial=0))
    return {
        "time_unit": table.time_unit if experiments.timed.any() else None,
        "last_time": last if last < np.inf else None,
        "variables": list(compress(table.variables, columns)),
        "controls": len(experiments.controls),
        "experiments": [
            {
                "name": table.samples[experiments.rows[at][0]],
                "changed": list(compress(table.variables, experiments.changed[at])),
                "before_washout": bool(washed[at]),
                "after_washout": bool(ends[at]),
                "levels": [float(f"{level:.6g}") if level >= 0 else None for level in levels[at, columns]],
            }
            for at in np.argsort(~np.isin(range(len(experiments)), experiments.controls), kind="stable")
        ],
    }


def wild_types(table: Table, fit: Fit | None = None) -> dict[str, dict[str, float]]:
    """Find the distinct unperturbed states of a table.

    Parameters
    ----------
    table : Table
        The measurements.
    fit : Fit, optional
        A fit of these genes. It supplies the noise, by which a state is told from a noisy replicate.

    Returns
    -------
    dict of str to state
        Each state is the mean of its replicates, and is named after the first. If no row is unperturbed, the one
        state is the table's medians.

    Examples
    --------
    >>> from grnlib import esc
    >>> from grnlib.advice import wild_types
    >>> states = wild_types(esc.table("singles"))
    >>> round(states["ESC"]["Nanog"], 1)
    7.0
    """
    experiments = Experiments.of(table, noise_of(table, fit))
    wild = np.flatnonzero(experiments.wild)
    levels, gaps = experiments.levels[wild], np.isnan(experiments.standard[wild])
    if gaps.any() and fit and fit.network.variables == table.variables:
        # A gene that a state lacks in all its replicates is at the level that its equation implies there.
        rested = settle(fit.network, levels, gaps)
        levels = np.where(np.isnan(rested), levels, rested)
    states = {table.samples[experiments.rows[at][0]]: state for at, state in zip(wild, levels)}
    states = states or {"median": np.median(impute(table).clip(0), axis=0)}
    return {name: dict(zip(table.variables, state.tolist())) for name, state in states.items()}


def measured_levels(table: Table, fit: Fit) -> dict[str, Any]:
    """Return the entries of `samples` that `predict` starts from, and compares a request with."""
    ranges = np.nan_to_num([np.fmin.reduce(table.levels), np.fmax.reduce(table.levels)]).clip(0)
    return {
        "starts": [{"name": name, "levels": list(state.values())} for name, state in wild_types(table, fit).items()],
        "ranges": ranges.T.tolist(),
        "perturbed": list(compress(table.genes, np.any(table.held(), axis=0))),
    }
