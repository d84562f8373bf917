"""A network diagram and its legend as lists of plain shapes, which matplotlib and the browser both draw."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.colors import to_hex, to_rgb

from grnlib.model import Array, term_name
from grnlib.plots.links import SAMPLE_STRENGTHS, Link, strength
from grnlib.plots.placement import LINE_HEIGHT, Node, NodeKey
from grnlib.plots.scene import Scene
from grnlib.plots.style import INK, MUTED, gene_colours, sign_colour

# The lengths of a dash and of a gap, in line widths.
DASHES = {"plain": (), "false": (3, 1.5), "missed": (1.2, 2)}
MISSED, COMPLEX_FILL = "#5E5E5E", "#F2F2F2"


class Shape(NamedTuple):
    """A line through complex points, or a polygon if it has a fill. `name` says what it shows."""

    name: str
    points: Array
    colour: str
    width: float
    fill: str = "none"
    dashes: tuple[float, ...] = ()


def shapes_of(scene: Scene, genes: Sequence[str]) -> Iterator[Shape]:
    """Yield the shapes of a diagram from back to front.

    Genes are tinted with their colour, inputs are white, and a complex that has only missed terms is dotted.
    """
    for (start, end), curve in scene.curves.items():
        if not isinstance(end, str):
            yield Shape(f"factor\t{start}\t{term_name(end)}", _thinned(curve), MUTED, 0.6)
    arrows = [_arrow(link, curve) for link, curve in scene.links]
    for arrow in arrows:
        yield from arrow[:2]
    present, colours = {link.term for link, _ in scene.links if link.status != "missed"}, gene_colours(genes)
    for key, node in scene.nodes.items():
        shape = Shape(f"node\t{key_name(key)}", node.outline(), INK, 1.2, "white")
        if key in colours:
            yield shape._replace(colour=colours[key], fill=to_hex(0.75 + 0.25 * np.array(to_rgb(colours[key]))))
        elif isinstance(key, str):
            yield shape
        elif key in present:
            yield shape._replace(width=0.7, fill=COMPLEX_FILL)
        else:
            yield shape._replace(colour=MISSED, width=0.7, dashes=DASHES["missed"])
    for arrow in arrows:
        yield from arrow[2:]


def label_lines(node: Node) -> Iterator[tuple[str, complex]]:
    """Yield each line of a node's label with the middle of its baseline."""
    for at, line in enumerate(node.lines):
        yield line, node.centre + 1j * node.font * (LINE_HEIGHT * ((len(node.lines) - 1) / 2 - at) - 0.35)


def legend_entries(false_terms: bool) -> dict[str, list[Shape]]:
    """Return the sample for each label of the legend. A sample is about 20 long."""
    curve = np.arange(22) + 0j
    box = Shape("", Node(16, 5 + 3j, 2, [], 0).outline(), INK, 0.7, COMPLEX_FILL)
    entries = {
        "activates": _arrow(Link((), "", 1, 0.3, "plain"), curve)[1:],
        "represses": _arrow(Link((), "", -1, 0.3, "plain"), curve)[1:],
        "joins a complex": [Shape("", curve, MUTED, 0.6), box],
    }
    for c, label in SAMPLE_STRENGTHS.items():
        entries[f"strength {label}"] = [Shape("", curve, INK, _line_width(c))]
    if false_terms:
        for status in ("false", "missed"):
            entries[f"{status} term"] = _arrow(Link((), "", 1, 0.1, status), curve)[1:]
    return entries


def key_name(key: NodeKey) -> str:
    """Return the name of a gene, an input or a complex."""
    return key if isinstance(key, str) else term_name(key)


def _arrow(link: Link, curve: Array) -> list[Shape]:
    """Return a white margin that shows which of two crossing links is which, the line, its head and any cross."""
    name, width = f"\t{term_name(link.term)}\t{link.target}", _line_width(link.c)
    colour = fill = sign_colour(link.sign)
    if link.status == "missed":
        colour, fill = MISSED, "white"
    outline = [0, -4.4 + 2j, -4.4 - 2j] if link.sign > 0 else [2.5j, -2.5j, -1 - 2.5j, -1 + 2.5j]
    # A head stands a little off its target.
    curve = curve[:-2]
    heading = np.exp(1j * np.angle(curve[-1] - curve[-5:][0]))
    head = curve[-1] + heading * np.array(outline) * (0.8 + 0.15 * width)
    shaft = _thinned(curve[: -4 if link.sign > 0 else -1])
    shapes = [
        Shape("margin" + name, shaft, "white", width + 1),
        Shape(link.status + name, shaft, colour, width, dashes=DASHES[link.status]),
        Shape("head" + name, head, colour, 0.6, fill),
    ]
    if link.status == "false":
        cross = curve[len(curve) * 2 // 5] + (1.8 + 1.8j) * np.array([1, -1, 0, 1j, -1j])
        shapes.append(Shape("cross" + name, cross, "black", 1.3))
    return shapes


def _line_width(c: float) -> float:
    return 0.65 + 1.45 * strength(c)


def _thinned(curve: Array) -> Array:
    return np.append(curve[:-1:3], curve[-1])
