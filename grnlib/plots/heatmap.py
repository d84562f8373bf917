"""The steady-state table as a heat map."""

import math
import re
from collections.abc import Sequence
from itertools import groupby

import matplotlib as mpl
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm, Normalize
from numpy.typing import ArrayLike

from grnlib.errors import GrnError
from grnlib.model import Array
from grnlib.plots.style import MUTED, literal, shortened
from grnlib.table import Table

# As many labels as a page-wide figure has room for.
MOST_LABELS = 60
# In log2 units. Twofold then takes a third of its side of the colour scale.
CLIP = 3
CHANGE_LABELS = ["≤ −3", "−2", "−1", "0", "+1", "+2", "≥ +3"]


def draw_table(table: Table, ax: Axes, against: ArrayLike | None = None) -> Axes:
    """Draw a steady-state table as a heat map.

    Colour shows the level on a log scale. A dot marks each held level, and missing cells are grey.

    Parameters
    ----------
    table : Table
        The measurements.
    ax : matplotlib.axes.Axes
        The axes to draw on.
    against : array_like, optional
        Levels for every row of the table, or one row for all. Colour then shows the log2 change from them.

    Returns
    -------
    matplotlib.axes.Axes
        The same axes.

    Raises
    ------
    GrnError
        If `against` has neither the table's shape nor one row.

    Examples
    --------
    >>> from matplotlib import pyplot as plt
    >>> from grnlib import Table, plots
    >>> import numpy as np
    >>> table = Table(("X",), (), np.array([[1.0], [4.0]]), ((), ("X",)), ("control", "X up"))
    >>> ax = plots.draw_table(table, plt.figure().gca(), against=table.levels[0])
    >>> ax.images[0].get_array().tolist()
    [[0.0, 2.0]]
    """
    count = len(table.genes)
    levels = table.levels[:, :count]
    if against is None:
        positive = levels[np.isfinite(levels) & (levels > 0)]
        top = positive.max() if positive.size else 1.0
        floor = max(positive.min(initial=top), 1e-5 * top)
        values, colours, norm = np.maximum(levels, floor), "cividis", LogNorm(min(floor, top / 2), top)
    else:
        values, colours, norm = _change(table, against), "RdBu_r", Normalize(-CLIP, CLIP)  # type: ignore[assignment]
    cmap = mpl.colormaps[colours].with_extremes(bad=MUTED)
    image = ax.imshow(values.T, norm=norm, cmap=cmap, aspect="auto", interpolation="nearest")
    ax.plot(*np.nonzero(table.held()[:, :count]), "o", ms=3, mfc="white", mec="black", mew=0.5)
    step = math.ceil(count / MOST_LABELS)
    ax.set_yticks(range(0, count, step), [literal(shortened(gene)) for gene in table.genes[::step]])
    ax.set_ylabel(f"gene (one in {step} labelled)" if step > 1 else "")
    _label_samples(table.samples, ax)
    if against is None:
        ax.figure.colorbar(image, ax=ax, label="level", pad=0.01)
    else:
        bar = ax.figure.colorbar(image, ax=ax, label="log2 change", pad=0.01, extend="both")
        bar.set_ticks(range(-CLIP, CLIP + 1), labels=CHANGE_LABELS, fontsize=8.5)
    return ax


def _change(table: Table, against: ArrayLike) -> Array:
    """Return the log2 changes. A level at or below zero falls off the scale, and does not count as missing."""
    reference, count = np.atleast_2d(np.asarray(against, dtype=float)), len(table.genes)
    if reference.shape not in {(rows, width) for rows in (1, len(table)) for width in (count, len(table.variables))}:
        raise GrnError(f"`against` needs the table's shape {table.levels.shape} or one row, not {np.shape(against)}.")
    after, before = (np.log2(np.maximum(x[:, :count], np.finfo(float).tiny)) for x in (table.levels, reference))
    return np.clip(after - before, -CLIP, CLIP)


def _label_samples(samples: Sequence[str], ax: Axes) -> None:
    """Name every sample if there is room. Otherwise name runs of replicates or of one first word, or every nth."""
    room, step = len(samples) / MOST_LABELS, math.ceil(len(samples) / MOST_LABELS)
    ticks = {float(at): samples[at] for at in range(0, len(samples), step)}
    ax.set_xlabel(f"sample (one in {step} labelled)" if step > 1 else "sample")
    for ending in (r"[\s_.-]+(rep|r)?\d+$", r"[\s_].*") if step > 1 else ():
        runs = [(name, len(list(run))) for name, run in groupby(re.sub(ending, "", name) for name in samples)]
        edges = np.cumsum([0, *(size for _, size in runs)]) - 0.5
        middles = (edges[1:] + edges[:-1]) / 2
        if len(runs) > 1 and np.diff(middles).min() >= room:
            ticks = {at: name for at, (name, _) in zip(middles, runs)}
            ax.vlines(edges[1:-1], 0, 1, transform=ax.get_xaxis_transform(), color="black", lw=0.7)
            ax.set_xlabel("samples, grouped by name")
            break
    ax.set_xticks(list(ticks), [literal(shortened(name)) for name in ticks.values()], rotation=90, fontsize=8)
