"""Trajectories, ROC curves and agreement, each on one set of axes."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.transforms import offset_copy

from grnlib.evaluation import roc
from grnlib.model import Array, Network
from grnlib.plots.style import MUTED, gene_colours, literal

# The width in points of all ROC curves side by side: about 5% of an axis, so no curve strays far.
ROC_BUNDLE = 11.0


def draw_trajectories(levels: pd.DataFrame, ax: Axes, fitted: pd.DataFrame | None = None) -> Axes:
    """Draw each gene's level against time.

    Parameters
    ----------
    levels : pandas.DataFrame
        One column for each gene, indexed by time.
    ax : matplotlib.axes.Axes
        The axes to draw on.
    fitted : pandas.DataFrame, optional
        A second course of the same genes. It is drawn in dashes, over `levels` as pale bands.

    Returns
    -------
    matplotlib.axes.Axes
        The same axes.

    Examples
    --------
    >>> from matplotlib import pyplot as plt
    >>> import pandas as pd
    >>> from grnlib import plots
    >>> ax = plots.draw_trajectories(pd.DataFrame({"X": [0, 2, 3], "Y": [3, 1, 0]}), plt.figure().gca())
    >>> [line.get_label() for line in ax.lines]
    ['X', 'Y']
    """
    for gene, colour in gene_colours(list(levels.columns)).items():
        width, alpha = (1.8, 1.0) if fitted is None else (5.0, 0.35)
        ax.plot(levels.index, levels[gene], color=colour, lw=width, alpha=alpha, label=literal(gene))
        if fitted is not None:
            ax.plot(fitted.index, fitted[gene], color=colour, lw=1.4, ls="--")
    ax.set(xlabel="time", ylabel="level")
    return ax


def draw_roc(truth: Network, fitted: Network, ax: Axes) -> Axes:
    """Draw one ROC curve for each gene's terms.

    Each curve is shifted by a line's width from the last, so that curves which coincide all show.

    Parameters
    ----------
    truth : Network
        The true network.
    fitted : Network
        The fitted network, whose terms are ranked by c.
    ax : matplotlib.axes.Axes
        The axes to draw on.

    Returns
    -------
    matplotlib.axes.Axes
        The same axes.

    Examples
    --------
    >>> from matplotlib import pyplot as plt
    >>> from grnlib import esc, plots
    >>> ax = plots.draw_roc(esc.NETWORK, esc.NETWORK.thresholded(0.1), plt.figure().gca())
    >>> [line.get_label() for line in ax.lines[:3]]
    ['chance', 'Oct4', 'Sox2']
    """
    ax.plot([0, 1], [0, 1], ":", color="black", lw=1, label="chance")
    width = min(2.0, ROC_BUNDLE / len(truth.genes))
    for number, (gene, colour) in enumerate(gene_colours(truth.genes).items()):
        curve, shift = roc(truth, fitted, gene), 1.15 * width * (number - (len(truth.genes) - 1) / 2)
        (line,) = ax.plot(curve.fpr, curve.tpr, color=colour, lw=width, label=literal(gene), clip_on=False)
        # A diagonal shift separates level, upright and rising stretches alike, and leaves the data exact.
        line.set_transform(offset_copy(ax.transData, ax.figure.figure, shift, -shift, units="points"))
    ax.set(xlabel="false positive rate", ylabel="true positive rate", aspect="equal")
    ax.set(xlim=(-0.06, 1.06), ylim=(-0.06, 1.06))
    return ax


def draw_agreement(expected: Array, predicted: Array, genes: Sequence[str], ax: Axes) -> Axes:
    """Draw predicted levels against expected ones, with the line on which they agree.

    Parameters
    ----------
    expected, predicted : numpy.ndarray
        Levels of shape (rows, genes). Each cell gives one point.
    genes : sequence of str
        The names of the columns.
    ax : matplotlib.axes.Axes
        The axes to draw on.

    Returns
    -------
    matplotlib.axes.Axes
        The same axes.

    Examples
    --------
    >>> from matplotlib import pyplot as plt
    >>> import numpy as np
    >>> from grnlib import plots
    >>> expected = np.array([[1.0, 4.0], [2.0, 3.0]])
    >>> ax = plots.draw_agreement(expected, expected + 0.5, ["X", "Y"], plt.figure().gca())
    >>> ax.lines[0].get_xydata().tolist()
    [[1.0, 1.5], [2.0, 2.5]]
    """
    for column, (gene, colour) in enumerate(gene_colours(genes).items()):
        ax.plot(expected[:, column], predicted[:, column], "o", ms=3.5, alpha=0.7, color=colour, label=literal(gene))
    ax.axline((1, 1), (2, 2), color=MUTED, lw=1, zorder=0)
    return ax
