"""The network diagram and its legend in matplotlib."""

from typing import Any

import numpy as np
from matplotlib import style
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure, FigureBase
from matplotlib.legend_handler import HandlerBase
from matplotlib.patches import Polygon
from matplotlib.text import Text

from grnlib._runtime.atomic import PathLike, atomic
from grnlib.model import Network
from grnlib.plots.marks import Shape, key_name, label_lines, legend_entries, shapes_of
from grnlib.plots.placement import COLUMN, FONT_FAMILY, INCH
from grnlib.plots.scene import Scene, scene_of
from grnlib.plots.style import INK, literal, shortened

# One data unit of the axes, in the points of the layout.
POINTS_PER_UNIT = 100
# 87 mm, in points.
PRINTED_WIDTH = COLUMN + 6
# Text stays editable, and the ids inside an SVG file are the same on every run.
FOR_PRINT = {
    "font.size": 8.4,
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "svg.fonttype": "none",
    "svg.hashsalt": "grnlib",
}


def draw_network(network: Network, ax: Axes, truth: Network | None = None, focus: str | None = None) -> Axes:
    """Draw a network as a diagram.

    Arrowheads activate, bars repress, the width of a line grows with log c, and grey boxes are complexes. If there is
    no room for every term, the heaviest are drawn, and a note under the diagram counts them.

    Parameters
    ----------
    network : Network
        The network to draw.
    ax : matplotlib.axes.Axes
        The axes to draw on. Labels grow and shrink with them.
    truth : Network, optional
        The network to compare with. False terms are dashed and crossed, and missed ones are grey and dotted with a
        hollow head. Nodes take the places that they have in a diagram of the truth, so panels can be compared.
    focus : str, optional
        Draw only this gene's regulators and targets. Above 16 genes, the default is the gene with the most targets.

    Returns
    -------
    matplotlib.axes.Axes
        The same axes.

    Raises
    ------
    GrnError
        If the network has no gene named `focus`.

    Examples
    --------
    >>> from matplotlib import pyplot as plt
    >>> from grnlib import esc, plots
    >>> ax = plots.draw_network(esc.NETWORK, plt.figure().gca(), focus="Gcnf")
    >>> [text.get_text() for text in ax.texts]
    ['Gcnf', 'Oct4', 'Cdx2', 'Gata6', 'Around Gcnf']
    """
    return _draw_scene(scene_of(network, truth, focus), network, ax)


def network_legend(figure: FigureBase, false_terms: bool = False) -> None:
    """Add the legend of `draw_network` under a figure.

    Parameters
    ----------
    figure : matplotlib.figure.Figure or matplotlib.figure.SubFigure
        The figure that holds the diagrams.
    false_terms : bool, default False
        Whether to add the marks of false and missed terms.

    Examples
    --------
    >>> from matplotlib import pyplot as plt
    >>> from grnlib import plots
    >>> figure = plt.figure()
    >>> plots.network_legend(figure)
    >>> [text.get_text() for text in figure.legends[0].texts[:3]]
    ['activates', 'represses', 'joins a complex']
    """
    entries: dict[str, Any] = legend_entries(false_terms)
    options: dict[str, Any] = {"handlelength": 3, "fontsize": "small", "handler_map": {list: _Sample()}}
    figure.legend(entries.values(), entries, loc="outside lower center", ncols=3 if false_terms else 2, **options)


def write_diagram(network: Network, svg: PathLike, pdf: PathLike) -> None:
    """Write the diagram and its legend at the width of a journal's column. A note counts what is not drawn."""
    scene = scene_of(network, None, None)
    terms = sum(len(equation.regulatory) for equation in network.equations.values())
    note, genes = "", len(scene.nodes.keys() & network.genes)
    if genes < len(network.genes) or len(scene.links) < terms:
        note = f"{genes} of {len(network.genes):,} genes and {len(scene.links)} of {terms:,} terms are drawn"
    if scene.focus:
        note += f",\naround {shortened(scene.focus)}"
    # The legend and the note take this many points under the diagram.
    below = 62 if note else 42
    height = below + PRINTED_WIDTH * scene.half.imag / scene.half.real
    with style.context(["default", FOR_PRINT]):
        figure = Figure(figsize=(PRINTED_WIDTH / INCH, height / INCH))
        _draw_scene(scene._replace(note=note), network, figure.add_axes((0, below / height, 1, 1 - below / height)))
        network_legend(figure)
        for path, metadata in ((svg, {"Date": None}), (pdf, {"CreationDate": None})):
            with atomic(path) as scratch:
                figure.savefig(scratch, metadata=metadata)


def _draw_scene(scene: Scene, network: Network, ax: Axes) -> Axes:
    for shape in shapes_of(scene, network.genes):
        ax.add_artist(_patch(shape, shape.points / POINTS_PER_UNIT))
    for key, node in scene.nodes.items():
        for line, spot in label_lines(node):
            label = _Label(
                spot.real / POINTS_PER_UNIT,
                spot.imag / POINTS_PER_UNIT,
                literal(line),
                color="black",
                ha="center",
                family=FONT_FAMILY,
            )
            label.height = node.font / POINTS_PER_UNIT
            ax.add_artist(label).set(in_layout=False, gid=f"label\t{key_name(key)}")
    if scene.note:
        ax.text(0.5, 0, literal(scene.note), transform=ax.transAxes, ha="center", va="top", size="small", color=INK)
    half = scene.half / POINTS_PER_UNIT
    ax.set(xlim=(-half.real, half.real), ylim=(-half.imag, half.imag), aspect="equal")
    ax.set_axis_off()
    return ax


def _patch(shape: Shape, points: np.ndarray) -> Polygon:
    return Polygon(
        np.column_stack([points.real, points.imag]),
        closed=shape.fill != "none",
        fc=shape.fill,
        ec=shape.colour,
        lw=shape.width,
        ls=(0, shape.dashes) if shape.dashes else "-",
        joinstyle="round",
        snap=False,
        gid=shape.name,
    )


class _Sample(HandlerBase):
    """Draws a legend entry from the same shapes as the diagram."""

    def legend_artist(self, legend: Any, shapes: Any, fontsize: float, box: Any) -> Artist:
        patches = [_patch(shape, shape.points * box.width / 20 + 0.5j * box.height) for shape in shapes]
        for patch in patches:
            box.add_artist(patch)
        return patches[0]


class _Label(Text):
    """Text that is sized in data units, so that it fits its node however large the axes turn out to be."""

    height = 0.1

    def draw(self, renderer: RendererBase) -> None:
        low, high = self.get_transform().transform([(0, 0), (0, self.height)])[:, 1]
        self.get_fontproperties().set_size(abs(high - low) / renderer.points_to_pixels(1.0))
        super().draw(renderer)
