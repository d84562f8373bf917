"""The one figure style, on the colour-blind-safe palette of Okabe and Ito."""

import io
import math
from collections.abc import Sequence
from itertools import cycle
from pathlib import Path
from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

from grnlib._runtime.atomic import PathLike, atomic, together

__all__ = ["ACTIVATION", "REPRESSION", "literal"]

PALETTE = ["#0072B2", "#E69F00", "#009E73", "#CC79A7", "#56B4E9", "#D55E00", "#7F7F7F", "#F0E442"]
# Indigo and crimson: darker than any gene's colour, and blue against brown to a red-green colour-blind eye.
#: The colour of activation.
ACTIVATION = "#3F2E9E"
#: The colour of repression.
REPRESSION = "#C2183C"
MUTED, INK = "#B0B0B0", "#444444"
# Room for an Ensembl identifier with its version, or a double perturbation's name.
LONGEST_LABEL = 28
STYLE: dict[Any, Any] = {
    "figure.figsize": (6.4, 3.8),
    "figure.dpi": 90,
    "figure.constrained_layout.use": True,
    "axes.prop_cycle": cycler(color=PALETTE),
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 11,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "font.size": 10,
}


def use_style() -> None:
    """Set matplotlib's defaults to those of the notebooks.

    Examples
    --------
    >>> import matplotlib
    >>> from grnlib import plots
    >>> with matplotlib.rc_context():
    ...     plots.use_style()
    ...     matplotlib.rcParams["axes.spines.top"]
    False
    """
    mpl.rcParams.update(STYLE)


def gene_colours(genes: Sequence[str]) -> dict[str, str]:
    """Give each gene a colour by its position, so that it keeps that colour in every figure of one network.

    Parameters
    ----------
    genes : sequence of str
        All the genes of the network, in its order. The eight colours repeat if there are more.

    Returns
    -------
    dict
        The colour of each gene, as a hex string.

    Examples
    --------
    >>> from grnlib import plots
    >>> plots.gene_colours(["Oct4", "Sox2"])
    {'Oct4': '#0072B2', 'Sox2': '#E69F00'}
    """
    return dict(zip(genes, cycle(PALETTE)))


def sign_colour(sign: int) -> str:
    """Return the colour of activation or of repression."""
    return ACTIVATION if sign > 0 else REPRESSION


def shortened(name: str, longest: int = LONGEST_LABEL) -> str:
    """Cut a long name in the middle, since names tend to differ at their ends."""
    half = longest // 2
    return name if len(name) <= longest else f"{name[: half - 1]}…{name[-half:]}"


def wrapped(name: str, width: int = 22) -> str:
    """Break a long name into lines of even length. Only one of more than three lines loses its middle."""
    name = shortened(name, 3 * width)
    length = math.ceil(len(name) / math.ceil(len(name) / width))
    return "\n".join(name[at : at + length] for at in range(0, len(name), length))


def literal(text: str) -> str:
    r"""Keep matplotlib from reading a name as mathematics.

    Parameters
    ----------
    text : str
        A name that may hold dollar signs.

    Returns
    -------
    str
        Text that matplotlib shows as that name.

    Examples
    --------
    >>> from grnlib.plots.style import literal
    >>> print(literal("$x$"))
    \$x\$
    """
    return text.replace("$", r"\$")


def save_figure(figure: Figure, folder: PathLike, name: str) -> None:
    """Save a figure as PNG and as PDF. The files hold no date, so a rerun gives the same bytes.

    Parameters
    ----------
    figure : matplotlib.figure.Figure
        The figure to save.
    folder : str or path
        The folder in whose subfolder `figures` the files go.
    name : str
        The name of both files, without a suffix.

    Examples
    --------
    >>> import os
    >>> from matplotlib import pyplot as plt
    >>> from grnlib import plots
    >>> plots.save_figure(plt.figure().gca().figure, "run", "empty")
    >>> sorted(os.listdir("run/figures"))
    ['empty.pdf', 'empty.png']
    """
    # Laying out takes longer than drawing, so it is done once for both files.
    figure.draw_without_rendering()
    box, engine = figure.get_tightbbox().padded(mpl.rcParams["savefig.pad_inches"]), figure.get_layout_engine()
    with mpl.rc_context({"figure.constrained_layout.use": False, "figure.autolayout": False}), together():
        figure.set_layout_engine(None)
        try:
            for suffix, metadata in (("png", {}), ("pdf", {"CreationDate": None})):
                with atomic(Path(folder) / "figures" / f"{name}.{suffix}") as scratch:
                    figure.savefig(scratch, dpi=130, metadata=metadata, bbox_inches=box)
        finally:
            figure.set_layout_engine(engine)
    # Nothing has changed since it was drawn. Otherwise Jupyter would draw it once more before showing it.
    figure.stale = False


def as_png(figure: Figure) -> bytes:
    """Return a figure as the bytes of a PNG file."""
    buffer = io.BytesIO()
    figure.savefig(buffer, format="png")
    return buffer.getvalue()
