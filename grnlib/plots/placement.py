"""Graphviz places the nodes of a diagram and routes the curves between them.

Points are complex numbers, and lengths are in printer's points at the size of a journal's column. Graphviz is given
numbered boxes without labels, so it never reads a user's name or looks for a font.
"""

from functools import lru_cache
from threading import Lock
from typing import NamedTuple

import numpy as np
from matplotlib.textpath import text_to_path
from matplotlib.font_manager import FontProperties
from pygraphviz import AGraph

from grnlib.model import Array, Term
from grnlib.plots.style import shortened

INCH = 72
# The width of a journal's column, 87 mm, less a margin on either side.
COLUMN = 240
# DejaVu Sans comes with matplotlib, so labels have the same size on every machine.
FONT_FAMILY = ["DejaVu Sans", "sans-serif"]
GENE_FONT, COMPLEX_FONT, LINE_HEIGHT = 8.0, 7.0, 1.15
# Two arrowheads or bars whose tips are nearer than this run into each other.
HEAD_ROOM = 6
# The number of layouts from which the clearest is chosen.
ATTEMPTS = 24
# Graphviz keeps its state in global variables.
_GRAPHVIZ = Lock()
# Multiplied into the four control points of a cubic Bézier curve, this gives points along it.
_T = np.linspace(0, 1, 12)
_BEZIER = np.array([(1 - _T) ** 3, 3 * _T * (1 - _T) ** 2, 3 * _T**2 * (1 - _T), _T**3])

# A gene or input is known by its name, and a complex by its term.
Key = str | Term
# A wire that ends at a gene regulates it. One that ends at a complex comes from one of its factors.
Wire = tuple[Key, Key]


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
        return self.centre + self.radius * around + inner.real * np.sign(around.real) + 1j * inner.imag * np.sign(around.imag)


class Placement(NamedTuple):
    """The nodes and curves of a diagram, centred on zero."""

    nodes: dict[Key, Node]
    curves: dict[Wire, Array]


@lru_cache(maxsize=1024)
def node_for(key: Key) -> Node:
    """Return a node that holds its label. A complex lists its factors, and a long name takes two lines."""
    if isinstance(key, str):
        name, font, radius = shortened(key), GENE_FONT, 10.0
        middle = len(name) // 2
        lines = [name[:middle], name[middle:]] if len(name) > 10 else [name]
    else:
        lines, font, radius = [shortened(name, 18) for name in key], COMPLEX_FONT, 2.5
    face = FontProperties(FONT_FAMILY, size=font)
    width = max(text_to_path.get_text_width_height_descent(line, face, ismath=False)[0] for line in lines)
    half = complex(width, font * LINE_HEIGHT * len(lines)) / 2 + 1 + 1j + radius * (0.4 + 0.2j)
    return Node(0, complex(max(half.real, radius + 3), max(half.imag, radius)), radius, lines, font)


@lru_cache(maxsize=32)
def place(keys: tuple[Key, ...], wires: tuple[Wire, ...]) -> Placement:
    """Return the clearest of several layouts by Graphviz's `dot`. The same graph always gives the same one."""
    return min((_attempt(keys, wires, seed) for seed in range(ATTEMPTS)), key=_clutter)


def extent(placement: Placement) -> complex:
    """Return half the width and half the height of a frame that is centred on zero and holds everything."""
    corners = [node.centre + side * node.half for node in placement.nodes.values() for side in (1, -1)]
    drawn = np.concatenate([corners, *placement.curves.values()])
    return complex(abs(drawn.real).max(), abs(drawn.imag).max())


def trimmed(curve: Array, start: Node, end: Node) -> Array:
    """Return the part of a curve between two nodes, as points that are about one unit apart."""
    along = np.append(0, abs(np.diff(curve)).cumsum())
    points = np.interp(np.arange(0, along[-1]), along, curve)
    return points[(start.distance(points) > -0.5) & (end.distance(points) > 0.8)]


def _attempt(keys: tuple[Key, ...], wires: tuple[Wire, ...], seed: int) -> Placement:
    """Lay the graph out once, with its nodes in an order that depends on `seed`.

    `dot` points every edge down the page, which makes a network with feedback very tall. Heads are drawn separately,
    so each edge may as well be given to it in the direction of a random order, which needs fewer rows.
    """
    rng = np.random.default_rng(seed)
    number = dict(zip(keys, rng.permutation(len(keys))))
    ends = [end for wire in wires for end in wire]
    with _GRAPHVIZ:
        graph = AGraph(directed=True, strict=False, nodesep=rng.uniform(0.1, 0.25), ranksep=0.27, pack=10, mclimit=2)
        graph.node_attr.update(label="", shape="box", fixedsize=True)
        graph.edge_attr.update(dir="none", headclip=False, tailclip=False)
        for key in keys:
            size = 2 * node_for(key).half / INCH
            graph.add_node(number[key], width=size.real, height=size.imag)
        for at, wire in enumerate(wires):
            pair = [number[end] for end in wire]
            rows = rng.integers(1, 4) if min(map(ends.count, wire)) == 1 and seed % 2 else 1
            graph.add_edge(*(sorted(pair) if seed % 3 else pair), key=str(at), minlen=rows)
        graph.layout("dot")
        half = complex(*map(float, graph.graph_attr["bb"].split(",")[2:])) / 2
        nodes = {key: node_for(key)._replace(centre=_points(graph.get_node(number[key]))[0] - half) for key in keys}
        splines = {wires[int(edge.name)]: _points(edge) - half for edge in graph.edges()}
        graph.close()
    curves = {}
    for (start, end), controls in splines.items():
        if abs(controls[0] - nodes[start].centre) > abs(controls[-1] - nodes[start].centre):
            controls = controls[::-1]
        curve = np.lib.stride_tricks.sliding_window_view(controls, 4)[::3] @ _BEZIER
        curves[start, end] = trimmed(curve.ravel(), nodes[start], nodes[end])
    return Placement(nodes, curves)


def _points(item) -> Array:
    return np.array([complex(*map(float, pair.split(","))) for pair in item.attr["pos"].split()])


def _clutter(placement: Placement) -> float:
    """Score a layout by its crossings, crowded heads, height, and width beyond a column. Lower is clearer."""
    curves = list(placement.curves.values())
    # Crossings and curves that run together both show as small squares that several curves visit.
    visits = np.concatenate([[], *(np.unique((curve / 3).round()) for curve in curves)])
    shared = len(visits) - len(np.unique(visits))
    tips = np.array([curve[-1] for (_, end), curve in placement.curves.items() if isinstance(end, str)])
    crowded = (abs(tips - tips[:, None]) < HEAD_ROOM).sum()
    size = 2 * extent(placement)
    return shared / 3 + 2 * crowded + size.imag / 12 + max(size.real - COLUMN, 0)
