"""Trajectories, tables, ROC curves and agreement, each on one set of axes."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm

from grnlib.evaluation import roc
from grnlib.model import Array, Network
from grnlib.plots.style import MUTED, gene_colours, literal
from grnlib.table import Table


def draw_trajectories(levels: pd.DataFrame, ax: Axes, fitted: pd.DataFrame | None = None) -> Axes:
    """With `fitted`, the true curves become pale bands under dashed lines."""
    for gene, colour in gene_colours(list(levels.columns)).items():
        width, alpha = (1.8, 1.0) if fitted is None else (5.0, 0.35)
        ax.plot(levels.index, levels[gene], color=colour, lw=width, alpha=alpha, label=literal(gene))
        if fitted is not None:
            ax.plot(fitted.index, fitted[gene], color=colour, lw=1.4, ls="--")
    ax.set(xlabel="time", ylabel="level")
    return ax


def draw_table(table: Table, ax: Axes) -> Axes:
    """Levels on a log colour scale, with a dot on each held one."""
    levels = table.levels[:, : len(table.genes)].T
    floor = max(np.nanmin(levels[levels > 0]), 1e-5 * np.nanmax(levels))
    image = ax.imshow(np.maximum(levels, floor), norm=LogNorm(), aspect="auto", cmap="cividis")
    ax.plot(*np.nonzero(table.held()[:, : len(table.genes)]), "o", ms=3, mfc="white", mec="black", mew=0.5)
    ax.set_yticks(range(len(table.genes)), map(literal, table.genes))
    ax.set_xlabel("row of the table")
    ax.figure.colorbar(image, ax=ax, label="level", pad=0.01)
    return ax


def draw_roc(truth: Network, fitted: Network, ax: Axes) -> Axes:
    """One curve per gene, in shrinking widths so that those which coincide all show."""
    ax.plot([0, 1], [0, 1], ":", color="black", lw=1, label="chance")
    for width, (gene, colour) in zip(np.linspace(6, 1.2, len(truth.genes)), gene_colours(truth.genes).items()):
        curve = roc(truth, fitted, gene)
        ax.plot(curve.fpr, curve.tpr, color=colour, lw=width, label=literal(gene))
    ax.set(xlabel="false positive rate", ylabel="true positive rate", aspect="equal")
    return ax


def draw_agreement(expected: Array, predicted: Array, genes: Sequence[str], ax: Axes) -> Axes:
    """One point per cell of two (rows, genes) arrays."""
    for column, (gene, colour) in enumerate(gene_colours(genes).items()):
        ax.plot(
            expected[:, column],
            predicted[:, column],
            "o",
            ms=3.5,
            alpha=0.7,
            color=colour,
            label=literal(gene),
        )
    ax.axline((1, 1), (2, 2), color=MUTED, lw=1, zorder=0)
    return ax
