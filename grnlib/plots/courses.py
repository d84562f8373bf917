"""A time course as one small panel for each gene."""

from collections.abc import Sequence

import pandas as pd
from matplotlib.figure import FigureBase
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from grnlib.plots.style import INK, gene_colours, literal, shortened
from grnlib.protocols import Hold

HELD = "#ECECEC"


def draw_courses(
    figure: FigureBase,
    names: Sequence[str],
    genes: Sequence[str],
    holds: Sequence[Hold],
    fitted: pd.DataFrame,
    limits: Sequence[pd.DataFrame] = (),
    true: pd.DataFrame | None = None,
) -> None:
    """A panel for each of `names`, shaded while it is held. `limits` are the low and high edges of the band."""
    colours, columns = gene_colours(genes), min(len(names), 4 if len(names) > 6 else 3)
    times, rows = fitted.index, -(-len(names) // columns)
    for number, name in enumerate(names, start=1):
        ax, colour = figure.add_subplot(rows, columns, number), colours.get(name, INK)
        for hold in (hold for hold in holds if hold.name == name):
            ax.axvspan(hold.start, hold.end, color=HELD, lw=0, zorder=0)
        if limits and name in genes:
            ax.fill_between(times, limits[0][name], limits[1][name], color=colour, alpha=0.3, lw=0, gid="band")
        ax.plot(times, fitted[name], color=colour, lw=2.2, gid="fitted")
        if true is not None:
            ax.plot(times, true[name], color="black", lw=1, ls="--", gid="true")
        ax.set(title=literal(shortened(name, 18)), xlim=(0, times[-1]), ylim=(0, 1.05 * ax.get_ylim()[1]))
        ax.set(xlabel="time" * (number > len(names) - columns), ylabel="level" * ((number - 1) % columns == 0))
        ax.locator_params(nbins=4)
    key = {"fitted": Line2D([], [], color="#7F7F7F", lw=2.2)}
    key |= {"true": Line2D([], [], color="black", lw=1, ls="--")} if true is not None else {}
    patches = {"90% band": Patch(color="#7F7F7F", alpha=0.45, lw=0)} if limits else {}
    entries = {**key, **patches, **({"held": Patch(color=HELD)} if holds else {})}
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=4)
