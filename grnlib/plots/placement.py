"""Graphviz places the nodes of a diagram and routes the curves between them.

Points are complex numbers, and lengths are in printer's points at the size of a journal's column. Graphviz is given
numbered boxes without labels, so it never reads a user's name or looks for a font.
"""

import json
from functools import lru_cache
from threading import Lock
from typing import NamedTuple

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path
from numpy.lib.stride_tricks import sliding_window_view
from pygraphviz import AGraph
from scipy.sparse.csgraph import shortest_path

from grnlib.model import Array, Term
from grnlib.plots.style import wrapped

INCH = 72
# The width of a journal's column, 87 mm, less a margin on either side.
COLUMN = 240
# A diagram of this width still has labels of more than 6 points when it is shrunk to a column.
MOST_WIDTH = 270
# `dot` packs a small network tightly, so it is widened, up to this share of the column and by at most this factor.
FILLED, MOST_STRETCH = 0.9, 1.7
# DejaVu Sans comes with matplotlib, so labels have the same size on every machine.
FONT_FAMILY = ["DejaVu Sans", "sans-serif"]
GENE_FONT, COMPLEX_FONT, LINE_HEIGHT = 8.0, 7.0, 1.15
# Two arrowheads or bars whose tips are nearer than this run into each other.
ARROWHEAD_GAP = 6
# The clearest of several layouts is chosen. Together they hold about this many wires, which bounds the time.
WIRES_TRIED, MOST_ATTEMPTS = 1200, 48
# Curves run from centre to centre without heads, and parts of the network that are not connected are packed together.
SETTINGS = 'ranksep=0.3 pack=6 mclimit=4 node [label="" shape=box fixedsize=1]; edge [dir=none headclip=0 tailclip=0]'
# Graphviz keeps its state in global variables.
_GRAPHVIZ = Lock()
# Multiplied into the four control points of a cubic Bézier curve, this gives points along it.
_T = np.linspace(0, 1, 12)
_BEZIER = np.array([(1 - _T) ** 3, 3 * _T * (1 - _T) ** 2, 3 * _T**2 * (1 - _T), _T**3])

# A gene or input is known by its name, and a complex by its term.
NodeKey = str | Term
# A wire that ends at a gene regulates it. One that ends at a complex comes from one of its factors.
Wire = tuple[NodeKey, NodeKey]


class Node(NamedTuple):
    """A box with rounded corners around some lines of text. `half` is half its width and half its height."""

    centre: complex
    half: complex
    radius: float
    lines: list[str]
    font: float

    def distance(self, points: Array) -> Array:
        """Return the distance from the outline to each point. It is negative inside."""
        offset = points - self.centre
        across = np.maximum(abs(offset.real) - self.half.real + self.radius, 0)
        up = np.maximum(abs(offset.imag) - self.half.imag + self.radius, 0)
        return np.hypot(across, up) - self.radius

    def outline(self) -> Array:
        """Return points around the box."""
        around = np.exp(1j * np.linspace(0.01, 2 * np.pi - 0.01, 40))
        inner = self.half - self.radius * (1 + 1j)
        return (
            self.centre
            + self.radius * around
            + inner.real * np.sign(around.real)
            + 1j * inner.imag * np.sign(around.imag)
        )


class Placement(NamedTuple):
    """The nodes and curves of a diagram, centred on zero."""

    nodes: dict[NodeKey, Node]
    curves: dict[Wire, Array]


@lru_cache(maxsize=1024)
def node_for(key: NodeKey) -> Node:
    """Return a node that holds its label. A complex lists its factors, and a long name takes several lines."""
    if isinstance(key, str):
        label, font, radius = wrapped(key, 13 if len(key) <= 26 else 22), GENE_FONT, 10.0
    else:
        factors = [wrapped(name, 26) for name in key]
        label, font, radius = ("\n&\n" if "\n" in "".join(factors) else "\n").join(factors), COMPLEX_FONT, 2.5
    lines = label.split("\n")
    face = FontProperties(family=FONT_FAMILY, size=font)
    width = max(text_to_path.get_text_width_height_descent(line, face, ismath=False)[0] for line in lines)
    half = complex(1.04 * width, font * LINE_HEIGHT * len(lines)) / 2 + 1 + 1j + radius * (0.4 + 0.2j)
    return Node(0, complex(max(half.real, radius + 3), max(half.imag, radius)), radius, lines, font)


def place(keys: tuple[NodeKey, ...], wires: tuple[Wire, ...]) -> Placement:
    """Return the clearest of several layouts by Graphviz's `dot`. The same graph always gives the same one.

    If that is too wide for a column, the rows are staggered. If it still is, complexes shrink to a sign, and only
    their lines say what their factors are.
    """
    labelled = {key: node_for(key) for key in keys}
    compact = {key: node_for(key if isinstance(key, str) else ("&",)) for key in keys}
    layouts, seeds = [], range(min(MOST_ATTEMPTS, 3 * len(keys), WIRES_TRIED // (len(wires) + 1)))
    for nodes, stagger in ((labelled, 1), (labelled, 3), (compact, 1.5)):
        layouts.append(min((_attempt(nodes, wires, seed, stagger) for seed in seeds), key=_clutter))
        if 2 * extent(layouts[-1]).real < MOST_WIDTH:
            return layouts[-1]
    return min(layouts, key=lambda layout: extent(layout).real)


def extent(placement: Placement, least: complex = 0) -> complex:
    """Return the top right corner of a frame that is centred on zero, and holds everything and the point `least`."""
    corners = [node.centre + side * node.half for node in placement.nodes.values() for side in (1, -1)]
    drawn = np.concatenate([[least], corners, *placement.curves.values()])
    return complex(abs(drawn.real).max(), abs(drawn.imag).max())


def trimmed(curve: Array, start: Node, end: Node) -> Array:
    """Return the part of a curve between two nodes, as points that are about one unit apart."""
    along = np.append(0, abs(np.diff(curve)).cumsum())
    points = np.interp(np.arange(0, along[-1]), along, curve)
    return points[np.minimum(start.distance(points), end.distance(points)) > -0.5]


def _attempt(nodes: dict[NodeKey, Node], wires: tuple[Wire, ...], seed: int, stagger: float) -> Placement:
    """Lay the graph out once. A `stagger` above 1 makes wires skip rows, which gives a narrower layout.

    `dot` points every edge down the page, which makes a network with feedback very tall. Heads are drawn separately,
    so it is given each edge in the direction that leads away from one node, which is chosen by `seed`.
    """
    rng, count = np.random.default_rng(seed), len(nodes)
    joined = set(wires)
    steps = shortest_path(np.array([[(a, b) in joined for a in nodes] for b in nodes]), directed=False)[seed % count]
    # One attempt in three takes a nearly random order, which can put a hub's targets above it as well as below.
    depth = dict(zip(nodes, np.minimum(steps, count) + rng.random(count) * (1 if seed % 3 else 20)))
    number = {key: at for at, key in enumerate(nodes)}
    lines = [SETTINGS, f"nodesep={rng.uniform(0.05, 0.15):.2f}"]
    for key, node in nodes.items():
        size = (2 * node.half + 3) / INCH
        lines.append(f"{number[key]} [width={size.real:.2f} height={size.imag:.2f}]")
    for at, wire in enumerate(wires):
        upper, lower = sorted(wire, key=depth.__getitem__)
        lines.append(f"{number[upper]} -> {number[lower]} [id={at} minlen={1 + int(stagger * rng.random())}]")
    with _GRAPHVIZ:
        graph = AGraph(string=f"digraph {{{'; '.join(lines)}}}")
        drawn = json.loads(graph.draw(format="json0", prog="dot"))
        graph.close()
    middle = _points(drawn["bb"].split(",", 2)[2])[0] / 2
    stretch = np.clip(FILLED * COLUMN / (2 * middle.real), 1, MOST_STRETCH)

    def placed(item: dict) -> Array:
        points = _points(item["pos"]) - middle
        return stretch * points.real + 1j * points.imag

    centres = {int(node["name"]): placed(node)[0] for node in drawn["objects"]}
    nodes = {key: node._replace(centre=centres[number[key]]) for key, node in nodes.items()}
    curves = {}
    for edge in drawn.get("edges", []):
        start, end = wires[int(edge["id"])]
        curve = (sliding_window_view(placed(edge), 4)[::3] @ _BEZIER).ravel()
        curves[start, end] = trimmed(curve if depth[start] <= depth[end] else curve[::-1], nodes[start], nodes[end])
    return Placement(nodes, curves)


def _points(text: str) -> Array:
    """Read Graphviz's list of points, `x,y x,y ...`."""
    return np.array(text.replace(",", " ").split(), dtype=float).view(complex)


def _clutter(placement: Placement) -> float:
    """Score a layout by its crossings, crowded heads, length of line, height, and width beyond a column."""
    corners = [np.append(curve[::12], curve[-1]) for curve in placement.curves.values()]
    starts = np.concatenate([[], *(points[:-1] for points in corners)])
    steps = np.concatenate([[], *map(np.diff, corners)])
    # Two segments cross if the ends of each lie on opposite sides of the other.
    first, second = (((ends - starts[:, None]) * steps[:, None].conj()).imag for ends in (starts, starts + steps))
    straddles = first * second < -1e-6
    crossings = (straddles & straddles.T).sum() / 2
    tips = np.array([curve[-1] for (_, end), curve in placement.curves.items() if isinstance(end, str)])
    crowded = (abs(tips - tips[:, None]) < ARROWHEAD_GAP).sum()
    size = 2 * extent(placement)
    return crossings + crowded + abs(steps).sum() / 200 + size.imag / 25 + max(size.real - COLUMN, 0) / 2
