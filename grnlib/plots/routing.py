"""Adding nodes and curves to a diagram while the rest stays in place, which Graphviz's `dot` cannot do.

A new curve is the cheapest path across a grid on which it is costly to come near a node or another curve.
"""

from collections.abc import Iterable

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra

from grnlib.model import Array
from grnlib.plots.placement import Key, Node, Placement, Wire, extent, node_for, trimmed

CELL = 3
# The moves across and up the grid. Those of a knight let a path run straight in more directions.
MOVES = [(1, 0), (0, 1), (1, 1), (-1, 1), (2, 1), (-2, 1), (1, 2), (-1, 2)]
# A new node keeps this far from the others, which leaves room for a curve with a head.
GAP = 17
LOOP_RADIUS = 7
FORBIDDEN = 1e6


def extended(placement: Placement, keys: Iterable[Key], wires: list[Wire]) -> Placement:
    """Return a copy of the placement that also has these nodes and wires."""
    nodes, curves = dict(placement.nodes), dict(placement.curves)
    grown = Placement(nodes, curves)
    for key in keys:
        if key not in nodes:
            neighbours = [nodes[end].centre for wire in wires if key in wire for end in wire if end in nodes]
            nodes[key] = _placed(node_for(key), neighbours, grown)
    for start, end in wires:
        if (start, end) not in curves:
            curves[start, end] = trimmed(_route(nodes[start], nodes[end], grown), nodes[start], nodes[end])
    return grown


def _grid(placement: Placement, margin: float) -> tuple[Array, Array]:
    """Return a grid of points over the diagram and a margin, and the distance from each to the nearest curve."""
    half = extent(placement) + margin * (1 + 1j)
    across, up = np.arange(-half.real, half.real, CELL), np.arange(-half.imag, half.imag, CELL)
    cells = (np.concatenate([[], *placement.curves.values()]) + half) / CELL
    empty = np.ones((len(up), len(across)))
    empty[cells.imag.round().astype(int), cells.real.round().astype(int)] = 0
    return across + 1j * up[:, None], CELL * ndimage.distance_transform_edt(empty)


def _placed(node: Node, neighbours: list[complex], placement: Placement) -> Node:
    """Move a node to the free spot that is nearest to its neighbours, within the frame if there is room."""
    reach = abs(node.half)
    points, to_curve = _grid(placement, reach + GAP + 2 * CELL)
    to_node = np.min([other._replace(half=other.half + node.half).distance(points) for other in placement.nodes.values()], axis=0)
    cost = FORBIDDEN * ((to_node < GAP) | (to_curve < reach + CELL)) + sum(abs(points - at) for at in neighbours)
    cost += 20 * np.maximum(abs(points.imag) + node.half.imag - extent(placement).imag, 0)
    return node._replace(centre=points.flat[cost.round(6).argmin()])


def _route(start: Node, end: Node, placement: Placement) -> Array:
    points, to_curve = _grid(placement, 6 * CELL)
    to_ends = np.minimum(start.distance(points), end.distance(points))
    to_node = np.min([points.real * 0 + 99, *(node.distance(points) for node in placement.nodes.values() if node not in (start, end))], axis=0)
    # Curves cost most near the two ends, where they would crowd a head.
    toll = 1 + np.exp(-((to_curve / 5) ** 2)) * np.where(to_ends < 9, 20, 6) + 60 * np.exp(-to_node / 3)
    toll[to_node < 4] = FORBIDDEN
    if start == end:
        crowding = ndimage.uniform_filter(toll, 5) + FORBIDDEN * (abs(to_ends - 3) > 1.5)
        centre = points.flat[crowding.round(6).argmin()]
        inward = np.angle(start.centre - centre)
        return centre + LOOP_RADIUS * np.exp(1j * (inward + np.linspace(0, 2 * np.pi, 40)))
    # A move over the side of the grid would come back on the other side.
    toll[:, [0, 1, -2, -1]] = FORBIDDEN
    toll, steps = toll.ravel(), {x + y * points.shape[1]: np.hypot(x, y) for x, y in MOVES}
    graph = sparse.diags([(toll[step:] + toll[:-step]) * length for step, length in steps.items()], list(steps))
    first, last = (abs(points - node.centre).argmin() for node in (start, end))
    _, towards = dijkstra(graph.tocsr(), directed=False, indices=last, return_predecessors=True)
    path = [first]
    while path[-1] != last:
        path.append(towards[path[-1]])
    return ndimage.gaussian_filter1d(points.flat[path], 1.5, mode="nearest")
