"""A network as a grid of targets by terms, which stays readable where a diagram would be a hairball."""

from collections import Counter
from typing import Any

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from grnlib.model import Network, term_name
from grnlib.plots.links import SAMPLE_STRENGTHS, all_names, heaviest_first, links_of, strength
from grnlib.plots.style import INK, literal, shortened, sign_colour

LONGEST_NAME = 60
# As many labels as a page-wide figure has room for.
MOST_TARGETS, MOST_TERMS = 30, 40
FALSE_CELL: dict[str, Any] = {"marker": "s", "ms": 14, "mfc": "#FFF3B0", "mec": "black", "mew": 1.1, "ls": ""}


def draw_grid(network: Network, ax: Axes, truth: Network | None = None) -> Axes:
    """Draw a network as a grid of targets by terms.

    Each term is a triangle that points up if it activates and down if it represses, and whose size grows with c. If
    there are too many to label, the targets with the most terms and their heaviest terms stay, and the axes say so.

    Parameters
    ----------
    network : Network
        The network to draw.
    ax : matplotlib.axes.Axes
        The axes to draw on. `grid_size` gives a good size for their figure.
    truth : Network, optional
        The network to compare with. False terms are boxed, and missed ones are hollow.

    Returns
    -------
    matplotlib.axes.Axes
        The same axes.

    Examples
    --------
    >>> from matplotlib import pyplot as plt
    >>> from grnlib import esc, plots
    >>> ax = plots.draw_grid(esc.NETWORK, plt.figure().gca())
    >>> [label.get_text() for label in ax.get_yticklabels()]
    ['Oct4', 'Sox2', 'Nanog', 'Cdx2', 'Gcnf', 'Gata6']
    """
    links, order = links_of(network, truth), {name: at for at, name in enumerate(all_names(network, truth))}
    busy = Counter(dict.fromkeys(network.genes, 0))
    busy.update(link.target for link in links)
    rows = sorted(dict(busy.most_common(MOST_TARGETS)), key=order.__getitem__)
    shown = [link for link in links if link.target in rows]
    columns = list(dict.fromkeys(link.term for link in heaviest_first(shown)))[:MOST_TERMS]
    columns.sort(key=lambda term: (len(term), [order[name] for name in term]))
    for link in shown:
        if link.term not in columns:
            continue
        cell = (columns.index(link.term), rows.index(link.target))
        if link.status == "false":
            ax.plot(*cell, **FALSE_CELL, gid="false", zorder=2)
        style = _triangle(sign_colour(link.sign), link.sign, link.c, hollow=link.status == "missed")
        ax.plot(*cell, **style, gid="missed" if link.status == "missed" else "term", zorder=3)
    labels = [literal(term_name(tuple(shortened(name, LONGEST_NAME) for name in term))) for term in columns]
    ax.set_xticks(range(len(columns)), labels, rotation=50, ha="right", rotation_mode="anchor", fontsize=8.5)
    ax.set_yticks(range(len(rows)), [literal(shortened(gene, LONGEST_NAME)) for gene in rows], fontsize=9)
    ax.set(xlim=(-0.6, max(len(columns), 1) - 0.4), ylim=(len(rows) - 0.4, -0.6), axisbelow=True)
    ax.set_xlabel(_counted("term", len(columns), len({link.term for link in links}), "the heaviest"))
    ax.set_ylabel(_counted("target", len(rows), len(busy), "those with the most terms"))
    ax.grid(color="#E8E8E8", lw=0.8)
    ax.tick_params(length=0)
    ax.spines[:].set_visible(False)
    key = {"activates": _triangle(sign_colour(1), 1), "represses": _triangle(sign_colour(-1), -1)}
    key |= {label: _triangle(INK, 1, c) for c, label in SAMPLE_STRENGTHS.items()}
    if truth:
        key |= {"false term": FALSE_CELL, "missed term": _triangle(INK, 1, hollow=True)}
    handles = [Line2D([], [], label=label, **style) for label, style in key.items()]
    ax.legend(handles=handles, loc="upper left", bbox_to_anchor=(1, 1), labelspacing=0.7, handletextpad=0.4)
    return ax


def grid_size(network: Network, truth: Network | None = None) -> tuple[float, float]:
    """Return a figure size that gives every cell of `draw_grid` room for its mark.

    Parameters
    ----------
    network : Network
        The network to draw.
    truth : Network, optional
        The network to compare with, whose missed terms need columns too.

    Returns
    -------
    tuple of float
        The width and the height in inches.

    Examples
    --------
    >>> from grnlib import esc, plots
    >>> [round(inches, 1) for inches in plots.grid_size(esc.NETWORK)]
    [5.4, 3.3]
    """
    terms = {link.term for link in links_of(network, truth)}
    # Long names need wider margins.
    more = 0.075 * min(max(0, *(len(name) - 12 for name in network.variables)), LONGEST_NAME)
    columns, rows = min(max(len(terms), 10), MOST_TERMS), min(max(len(network.genes), 5), MOST_TARGETS)
    return 3 + 0.24 * columns + more, 1.7 + 0.26 * rows + 1.5 * more


def _triangle(colour: str, sign: int, c: float = 1.0, hollow: bool = False) -> dict[str, Any]:
    shape = {"marker": "^" if sign > 0 else "v", "ms": 4.5 + 6 * strength(c), "ls": ""}
    return shape | {"mec": colour, "mfc": "white" if hollow else colour, "mew": 1.0 if hollow else 0.5}


def _counted(noun: str, shown: int, total: int, which: str) -> str:
    return noun if shown == total else f"{shown} of {total} {noun}s: {which}"
