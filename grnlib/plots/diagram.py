"""The network diagram and its legend."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import FigureBase
from matplotlib.legend_handler import HandlerBase
from matplotlib.lines import Line2D
from matplotlib.patches import FancyBboxPatch, Polygon
from matplotlib.patheffects import withStroke
from matplotlib.text import Text

from grnlib.model import Network, term_name
from grnlib.plots import marks
from grnlib.plots.layout import FONT_FAMILY, Node, key_name
from grnlib.plots.links import Link
from grnlib.plots.marks import Arrow, Paint
from grnlib.plots.scene import scene_of
from grnlib.plots.style import INK, MUTED, literal

MEMBER: dict[str, Any] = {"color": MUTED, "lw": marks.MEMBER_WIDTH, "zorder": 1}


def draw_network(network: Network, ax: Axes, truth: Network | None = None, focus: str | None = None) -> Axes:
    """Arrowheads activate, bars repress, width grows with log c, and boxes are complexes.

    With `truth`, false terms are dashed and crossed, and missed ones are grey and dotted with a hollow head.
    With `focus`, only that gene's regulators and targets are drawn. A large network gets the gene with the
    most targets as its focus. A note under the diagram counts the terms if some had to be left out.
    """
    scene = scene_of(network, truth, focus)
    paints = marks.paints_of(scene, network.genes)
    for name, term, path in scene.members:
        line = Line2D(path.real, path.imag, alpha=0.5 if paints[term].dotted else 1, **MEMBER)
        ax.add_line(line).set_gid(f"member\t{name}\t{key_name(term)}")
    for arrow in marks.arrows_of(scene):
        for part, artist in _link_artists(arrow).items():
            ax.add_artist(artist).set_gid(f"{part}\t{term_name(arrow.link.term)}\t{arrow.link.target}")
    for key, node in scene.nodes.items():
        _draw_node(ax, key_name(key), node, paints[key])
    across, (bottom, top) = marks.bounds_of(scene)
    if scene.note:
        ax.text(0.5, 0, literal(scene.note), transform=ax.transAxes, ha="center", va="bottom", fontsize=9, color=INK)
    ax.set(xlim=across, ylim=(bottom - 0.14 * bool(scene.note), top), aspect="equal")
    ax.set_axis_off()
    return ax


def network_legend(figure: FigureBase, false_terms: bool = False) -> None:
    """Under the figure. `false_terms` adds the marks of false and missed terms."""
    entries = marks.legend_entries(false_terms)
    samples: list[Any] = [Line2D([], [], color=INK, lw=x) if isinstance(x, float) else x for x in entries.values()]
    figure.legend(
        samples,
        list(entries),
        handler_map={Link: _Sample(), Paint: _Sample()},
        loc="outside lower center",
        ncols=3 if false_terms else 2,
        handlelength=3.0,
        handletextpad=0.6,
        columnspacing=1.4,
        fontsize=9,
    )


class _Sample(HandlerBase):
    """Draws a legend entry with the code that draws the diagram."""

    def legend_artist(self, legend: Any, entry: Any, fontsize: float, box: Any) -> Artist:
        path = np.linspace(0, box.width, 30) + 0.5j * box.height
        if isinstance(entry, Link):
            artists = list(_link_artists(marks.arrow_of(entry, path, path[10], scale=90)).values())
        else:
            size = (0.4 * box.width, box.height - 2)
            node = FancyBboxPatch((0.55 * box.width, 1), *size, "round,pad=2", **_style(entry))
            artists = [Line2D(path.real, path.imag, **MEMBER), node]
        for artist in artists:
            box.add_artist(artist)
        return artists[0]


class _Label(Text):
    """Text sized in data units, so that it fits its node however large the axes turn out to be."""

    height = 0.1

    def draw(self, renderer: RendererBase) -> None:
        (_, low), (_, high) = self.get_transform().transform([(0, 0), (0, self.height)])
        self.get_fontproperties().set_size(abs(high - low) / renderer.points_to_pixels(1.0))
        super().draw(renderer)


def _link_artists(arrow: Arrow) -> dict[str, Artist]:
    """The line, under the name of its status, its head and any cross."""
    link, shaft, head, colour, width, cross = arrow
    missed, layer = link.status == "missed", marks.LAYERS[link.status]
    line = Line2D(shaft.real, shaft.imag, color=colour, lw=width, solid_capstyle="butt", zorder=layer)
    if link.status in marks.DASHES:
        on, off = marks.DASHES[link.status]
        line.set(dashes=(on / width, off / width + 1.1 * missed), dash_capstyle="round" if missed else "butt")
    else:
        line.set_path_effects([withStroke(linewidth=width + marks.MARGIN, foreground="white")])
    fill: dict[str, Any] = {"fc": "white" if missed else colour, "ec": colour, "lw": 0.9 * missed, "zorder": 3}
    artists: dict[str, Artist] = {link.status: line, "head": Polygon(np.column_stack([head.real, head.imag]), **fill)}
    if cross is not None:
        artists["cross"] = Line2D([cross.real], [cross.imag], marker="X", ms=8, mfc="black", mec="white", mew=0.7)
        artists["cross"].set_zorder(4)
    return artists


def _draw_node(ax: Axes, name: str, node: Node, paint: Paint) -> None:
    rim = node.rim(np.exp(2j * np.pi * np.arange(180) / 180))
    ax.add_artist(Polygon(np.column_stack([rim.real, rim.imag]), zorder=5, gid=f"node\t{name}", **_style(paint)))
    label = _Label(node.x, node.y, literal(node.label), color=paint.ink, ha="center", va="center", family=FONT_FAMILY)
    label.height = node.font
    ax.add_artist(label).set(zorder=6, in_layout=False, gid=f"label\t{name}")


def _style(paint: Paint) -> dict[str, Any]:
    return {"facecolor": paint.fill, "edgecolor": paint.edge, "lw": paint.width, "ls": ":" if paint.dotted else "-"}
