"""The report's sections on time courses and on cell states."""

import math
from collections.abc import Collection
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from grnlib.errors import NotSettled
from grnlib.fates.fates import Fates
from grnlib.inference.evidence import noise_of
from grnlib.inference.experiments import Experiments
from grnlib.inference.result import Fit
from grnlib.inference.validation import course_starts
from grnlib.plots.style import PALETTE, literal, shortened, wrapped
from grnlib.simulate import settled
from grnlib.table import Table

# The search for the states of a larger network would keep the user waiting for the report.
MOST_SEARCHED_GENES = 200
MOST_MARKERS, MOST_SHOWN_WASHOUTS, MOST_COURSE_PANELS = 12, 5, 8


def cell_states(fit: Fit, perturbable: Collection[str]) -> dict[str, Any]:
    """Return the tables and the `doubts` of the section on cell states. It has only doubts if there was no search."""
    if len(fit.genes) > MOST_SEARCHED_GENES:
        return {"doubts": ["This network is too large to search here. Run: grnlib states model.json"]}
    try:
        fates = Fates(fit)
    except NotSettled as error:
        return {"doubts": [str(error)]}
    table, levels = fates.table(), pd.DataFrame(fates.states)
    genes = levels.loc[list(fit.genes)]
    markers = (genes.std(axis=1) / genes.mean(axis=1)).fillna(0).nlargest(MOST_MARKERS).index
    states = table.iloc[:, [0, -2, -1]].set_axis(["state", "refits_that_have_it", "nearest_samples"], axis=1)
    inputs = levels.loc[list(fit.inputs)]
    shown = levels.loc[[name for name in levels.index if name in markers or name in fit.inputs]]
    return {
        # `grnlib switch` needs two states that have the same inputs.
        "pair": next((pair for pair in combinations(levels, 2) if inputs[pair[0]].equals(inputs[pair[1]])), None),
        "states": states.dropna(axis=1),
        "levels": shown.reset_index(names="gene"),
        "meanings": {"gene": "a gene or an input"} | dict.fromkeys(fates.states, "its level in this state"),
        "washouts": fates.washouts(perturbable)[:MOST_SHOWN_WASHOUTS].set_axis(["wash_out", "sample", "lasts"], axis=1),
        "doubts": fates.warnings(perturbable),
    }


def course_figure(fit: Fit, table: Table) -> Figure | None:
    """Draw the measured and the simulated levels of the courses and the genes that change most."""
    if fit.time_unit is None:
        return None
    experiments = Experiments.of(table, noise_of(table, fit))
    starts = course_starts(experiments, experiments.timed)
    numbers = np.array(starts.samples, dtype=int)
    measured = np.where(np.isnan(experiments.standard), np.nan, experiments.levels[:, : len(table.genes)])[numbers]
    if not len(starts):
        return None
    simulated, firsts = settled(fit.network, starts).levels, starts.timeline.firsts
    moves = abs(experiments.logs(experiments.levels) - experiments.logs(experiments.baselines)) * experiments.free
    courses = pd.Series(moves[numbers].sum(axis=1)).groupby(firsts).max().nlargest(len(PALETTE)).index
    genes = np.sort(np.argsort(-moves.sum(axis=0), kind="stable")[:MOST_COURSE_PANELS])
    columns = min(len(genes), 4)
    rows = math.ceil(len(genes) / columns)
    figure, key = Figure(figsize=(2.6 * max(columns, 3), 2.2 * rows + 1)), {}
    for panel, gene in enumerate(genes, start=1):
        ax = figure.add_subplot(rows, columns, panel, title=literal(wrapped(table.genes[gene])))
        for first, colour in zip(courses, PALETTE):
            own = np.flatnonzero((firsts == first) & (starts.times < np.inf))
            ax.plot(starts.times[own], measured[own, gene], "o", ms=4, color=colour)
            ax.plot(starts.times[own], simulated[own, gene], color=colour, lw=1.2)
            row = experiments.rows[numbers[own[-1]]][0]
            key[first] = Line2D(
                [], [], color=colour, marker="o", label=literal(shortened(table.series[row] or table.samples[row]))
            )
        ax.set(ylim=(0, None), xlabel=f"time ({fit.time_unit})" if fit.time_unit else "time")
    figure.legend(handles=list(key.values()), loc="outside lower center", ncols=4)
    return figure
