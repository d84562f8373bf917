"""Adding nodes and curves to a diagram while the rest stays in place, which Graphviz's `dot` cannot do.

A new curve is the cheapest path across a grid on which it is costly to come near a node or another curve.
"""

from collections.abc import Iterable, Sequence
from functools import lru_cache

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra

from grnlib.model import Array
from grnlib.plots.placement import (
    ARROWHEAD_GAP,
    COLUMN,
    Node,
    NodeKey,
    Placement,
    Wire,
    extent,
    node_for,
    place,
    trimmed,
)

CELL = 3
# The moves across and up the grid. Those of a knight let a path run straight in more directions.
MOVES = [(1, 0), (0, 1), (1, 1), (-1, 1), (2, 1), (-2, 1), (1, 2), (-1, 2)]
# A new node keeps at least this far from the others, which leaves room for a curve with a head.
GAP = 12
# A gene that regulates itself gets this circle, on the side where it has most room.
LOOP = 7.5 * np.exp(2j * np.pi * np.arange(40) / 40)
FORBIDDEN = 1e6


@lru_cache(maxsize=32)
def arranged(keys: tuple[NodeKey, ...], wires: tuple[Wire, ...]) -> Placement:
    """Return Graphviz's layout, with new curves in place of its faulty ones.

    Its loops are cramped, and now and then a curve grazes a node or ends on the end of another.
    """
    nodes, proposed = place(keys, wires)
    curves: dict[Wire, Array] = {}
    tails = np.array([curve[0] for (start, end), curve in proposed.items() if isinstance(end, str) and start != end])
    tips: list[complex] = []
    for wire in wires:
        curve = proposed[wire]
        grazes = any(node.distance(curve).min() < 1 for key, node in nodes.items() if key not in wire)
        # A head needs more room from another head than from a tail.
        gaps = np.append(abs(tips - curve[-1]), 3 * abs(tails - curve[-1]))
        collides = isinstance(wire[1], str) and (gaps < ARROWHEAD_GAP).any()
        if not (wire[0] == wire[1] or grazes or collides):
            curves[wire] = curve
            tips.append(curve[-1])
    return extended(Placement(nodes, curves), keys, wires, extent(Placement(nodes, proposed), COLUMN / 2))


def extended(placement: Placement, keys: Iterable[NodeKey], wires: Sequence[Wire], frame: complex) -> Placement:
    """Return a copy of the placement that also has these nodes and wires, within the `frame` if there is room."""
    grown = nodes, curves = Placement(dict(placement.nodes), dict(placement.curves))
    for key in keys:
        if key not in nodes:
            node = node_for(key)
            reach = abs(node.half)
            points, to_node, to_curve = _survey(grown, reach + 2 * GAP)
            cost = sum(abs(points - nodes[end].centre) for wire in wires if key in wire for end in wire if end in nodes)
            cost += FORBIDDEN * (np.minimum(to_node - GAP, to_curve - CELL) < reach)
            cost += 100 * _outside(points, frame - node.half)
            nodes[key] = node._replace(centre=points.flat[cost.round(6).argmin()])
    for start, end in wires:
        if (start, end) not in curves:
            curves[start, end] = trimmed(_route(nodes[start], nodes[end], grown, frame), nodes[start], nodes[end])
    return grown


def _survey(placement: Placement, margin: float, *ignored: Node) -> tuple[Array, Array, Array]:
    """Return a grid over the diagram and a margin, and each point's distance to the nearest node and curve."""
    half = extent(placement) + complex(margin, margin)
    points = np.arange(-half.real, half.real, CELL) + 1j * np.arange(-half.imag, half.imag, CELL)[:, None]
    cells = ((np.concatenate([[], *placement.curves.values()]) + half) / CELL).round()
    empty = np.ones(points.shape)
    empty[cells.imag.astype(int), cells.real.astype(int)] = 0
    distances = [node.distance(points) for node in placement.nodes.values() if node not in ignored]
    return points, np.min(distances, axis=0, initial=FORBIDDEN), CELL * ndimage.distance_transform_edt(empty)


def _outside(points: Array, half: complex) -> Array:
    return (abs(points.real) > half.real) | (abs(points.imag) > half.imag)


def _route(start: Node, end: Node, placement: Placement, frame: complex) -> Array:
    """Return a curve from the middle of one node to the middle of another, or a loop if they are the same."""
    points, to_node, to_curve = _survey(placement, 6 * CELL, start, end)
    to_ends = np.minimum(start.distance(points), end.distance(points))
    # Other curves cost most near the two ends, where they would crowd a head.
    toll = 1 + np.exp(-((to_curve / 5) ** 2)) * np.where(to_ends < 9, 40, 4) + 60 * np.exp(-to_node / 3)
    toll += FORBIDDEN * (to_node < 4) + 10 * _outside(points, frame)
    if start == end:
        crowding = ndimage.uniform_filter(toll, 5) + FORBIDDEN * (abs(to_ends - 4.5) > 1.5)
        loop = points.flat[crowding.round(6).argmin()] + LOOP
        return np.roll(loop, -start.distance(loop).argmin())
    # A move over the side of the grid would come back on the other side.
    toll[:, [0, 1, -2, -1]] = FORBIDDEN
    toll, steps = toll.ravel(), {x + y * points.shape[1]: np.hypot(x, y) for x, y in MOVES}
    graph = sparse.diags([(toll[step:] + toll[:-step]) * length for step, length in steps.items()], list(steps))
    first, last = (abs(points - node.centre).argmin() for node in (start, end))
    _, towards = dijkstra(graph.tocsr(), directed=False, indices=last, return_predecessors=True)
    path = [first]
    while path[-1] != last:
        path.append(towards[path[-1]])
    return ndimage.gaussian_filter1d(points.flat[path], 2, mode="nearest")
