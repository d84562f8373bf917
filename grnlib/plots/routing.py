"""Curves between nodes that keep off all other nodes, and off each other where they can.

Points are complex numbers. Nodes and curves are marked on a raster, so that trying a curve is only a look-up.
"""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import ndimage, sparse
from scipy.optimize import isotonic_regression
from scipy.sparse.csgraph import dijkstra

from grnlib.model import Array
from grnlib.plots.layout import FRAME, MEMBER_WEIGHT, Node

CELL = 0.02
# From a curve to a node that it passes: more than half a head's width, and less than half of layout.GAP.
CLEARANCE = 0.06
# From a head to its target, and the length of curve that a head takes up.
STANDOFF, HEAD = 0.028, 0.1
# The angles at which a curve may leave or meet a node, from the one that `_fanned` prefers.
TURNS = np.radians([0, 10, -10, 21, -21, 33, -33, 47, -47, 63, -63, 82, -82, 105, -105])
# The room that a curve's start and end want on either side. Two bars any closer read as one.
LINK_BERTHS, MEMBER_BERTHS = (0.03, 0.068), (0.014, 0.014)
# Costs against one unit of length: of bending, of running along a curve, of a head on one, and of crowded ends.
BENDING, OVERLAP, HEAD_CLASH, END_CLASH = 0.6, 5.0, 0.4, 7.0
# They were chosen for the clearest pictures of the ESC network and its fits.
# The cost of each sampled point, per unit by which it is nearer to a node than twice the clearance.
GRAZING = 0.2
_T = np.linspace(0, 1, 48)
_BEZIER = np.array([(1 - _T) ** 3, 3 * _T * (1 - _T) ** 2, 3 * _T**2 * (1 - _T), _T**3])


def route(nodes: Sequence[Node], wires: Sequence[tuple[int, int, bool]], earlier: Mapping[int, Array]) -> list[Array]:
    """A curve for each (start, end, has a head). Each starts as if alone, and then twice makes way for the rest.

    A wire keeps its `earlier` curve, unless a node now stands in its way.
    """
    sheet = _Sheet(nodes)
    berths = np.array([LINK_BERTHS if head else MEMBER_BERTHS for *_, head in wires])
    choices = {
        at: sheet.choices(*wire, fan)
        for at, (wire, fan) in enumerate(zip(wires, _fanned(nodes, wires, berths)))
        if at not in earlier or not sheet.clear(sheet.cells(earlier[at]), *wire[:2])
    }
    first = {**earlier, **{at: curves[np.argmin(cost.round(6))] for at, (curves, cost, *_) in choices.items()}}
    paths = [first[at] for at in range(len(wires))]
    marks = [sheet.mark(path, head) for path, (*_, head) in zip(paths, wires)]
    ends = np.array([path[[0, -1]] for path in paths])
    matters = np.repeat([1 if head else MEMBER_WEIGHT**2 for *_, head in wires], 2)
    for mark in marks:
        np.add.at(sheet.ink, *mark)
    # Links go before lines to members, and short ones first, as they have the fewest ways round.
    for at in sorted(choices, key=lambda at: (not wires[at][2], choices[at][1].min())) * 2:
        np.subtract.at(sheet.ink, *marks[at])
        curves, cost, cells, weights = choices[at]
        ends[at] = np.inf
        apart = np.abs(curves[:, [0, -1], None] - ends.ravel()) / (berths[at][:, None] + berths.ravel())
        clash = (np.maximum(1 - apart, 0) @ matters).sum(axis=1) * matters[2 * at]
        cost = cost + (sheet.ink[cells] * weights).sum(axis=1) + END_CLASH * clash
        paths[at] = curves[np.argmin(cost.round(6))]
        ends[at] = paths[at][[0, -1]]
        marks[at] = sheet.mark(paths[at], wires[at][2])
        np.add.at(sheet.ink, *marks[at])
    return paths


def resampled(path: Array, step: float) -> Array:
    along = np.concatenate([[0], np.abs(path[1:] - path[:-1]).cumsum()])
    return np.interp(np.linspace(0, along[-1], int(along[-1] / step) + 2), along, path)


def _fanned(nodes: Sequence[Node], wires: Sequence[tuple[int, int, bool]], berths: Array) -> Array:
    """The least turns from the straight line that give each end its berth, keeping their order round the node."""
    turns = np.zeros((len(wires), 2))
    for number, node in enumerate(nodes):
        here = [(at, end) for at, wire in enumerate(wires) for end in (0, 1) if wire[end] == number != wire[1 - end]]
        if len(here) < 2:
            continue
        # Wires between the same two nodes take opposite orders at the two ends, and so do not cross.
        others = [(at, wires[at][1 - end]) for at, end in here]
        angles = np.array(
            [np.angle(nodes[k].centre - node.centre) + 1e-6 * at * np.sign(k - number) for at, k in others]
        )
        around = np.sort(angles)
        angles = (angles - around[np.argmax(np.diff(around, prepend=around[-1] - 2 * np.pi))]) % (2 * np.pi)
        order = np.argsort(angles)
        index = tuple(np.array(here)[order].T)
        room = 2 * berths[index] / (node.tall + STANDOFF)
        steps = (room.cumsum() - room / 2) * min(1, 5 / room.sum())
        turns[index] = isotonic_regression(angles[order] - steps).x + steps - angles[order]
    return turns


class _Sheet:
    """For each cell: the nearest node, the distance to it, and how much has been drawn nearby."""

    def __init__(self, nodes: Sequence[Node]) -> None:
        self.nodes = nodes
        self.reach = max(FRAME, *(max(abs(node.x) + node.wide, abs(node.y) + node.tall) for node in nodes)) + 0.4
        axis = np.arange(-self.reach, self.reach + CELL, CELL)
        self.side, self.points = len(axis), (axis + 1j * axis[:, None]).ravel()
        self.distance, self.owner = np.full(self.side**2, np.inf), np.full(self.side**2, -1)
        for number, node in enumerate(nodes):
            near = np.nonzero(np.abs(axis - node.y) < node.tall + 0.2)[0][:, None] * self.side
            near = (near + np.nonzero(np.abs(axis - node.x) < node.wide + 0.2)[0]).ravel()
            distance = node.distance(self.points[near])
            closer = distance < self.distance[near]
            self.distance[near[closer]], self.owner[near[closer]] = distance[closer], number
        self.ink = np.zeros(self.side**2)
        rows, columns = np.mgrid[-4:5, -4:5].reshape(2, -1)
        self.brush, self.pressure = rows * self.side + columns, np.exp(-(rows**2 + columns**2) / 7)

    def cells(self, points: Array) -> Array:
        # The border is kept free for the brush.
        row, column = (((x + self.reach) / CELL + 0.5).astype(int) for x in (points.imag, points.real))
        return row.clip(4, self.side - 5) * self.side + column.clip(4, self.side - 5)

    def clear(self, cells: Array, start: int, end: int) -> Array:
        """Whether each curve, given by its cells, keeps off all nodes but its own two."""
        own = (self.owner[cells] == start) | (self.owner[cells] == end)
        return (self.distance[cells] > np.where(own, -CELL, CLEARANCE)).all(axis=-1)

    def choices(self, start: int, end: int, head: bool, fan: Array) -> tuple[Array, Array, Array, Array]:
        """The curves that clear every node, their own costs, their cells, and what ink costs in each of those."""
        a, b = self.nodes[start], self.nodes[end]
        if start == end:
            turns = np.radians(np.arange(-180, 180, 15))
            middle = np.exp(1j * (np.angle(a.centre) + turns))
            leave, meet, bend, handle = middle * np.exp(-0.45j), middle * np.exp(0.45j), np.abs(turns) / 2, 0.27
            first, last = a.rim(leave), a.rim(meet, STANDOFF)
        else:
            out, into = np.exp(1j * (np.angle(b.centre - a.centre) + fan[:, None] + TURNS))
            i, j = np.indices((len(TURNS), len(TURNS))).reshape(2, -1)
            leave, meet, first, last = out[i], -into[j], a.rim(out)[i], b.rim(-into, STANDOFF * head)[j]
            # An arc, whose two turns cancel, is easier to follow than an S.
            bend = TURNS[i] ** 2 + TURNS[j] ** 2 + (TURNS[i] + TURNS[j] + fan.sum()) ** 2
            handle = 0.36 * np.abs(last - first)
        curves = np.column_stack([first, first + handle * leave, last + handle * meet, last]) @ _BEZIER
        cells = self.cells(curves)
        distance, own = self.distance[cells], (self.owner[cells] == start) | (self.owner[cells] == end)
        clear = self.clear(cells, start, end)
        clear &= np.maximum(np.abs(curves.real), np.abs(curves.imag)).max(axis=1) < self.reach - 0.2
        if clear.any() or start == end:
            keep = clear if clear.any() else np.argsort(-np.where(own, np.inf, distance).min(axis=1))[:1]
            curves, cells = curves[keep], cells[keep]
            cost = BENDING * bend[keep] + GRAZING * (~own[keep] * np.maximum(2 * CLEARANCE - distance[keep], 0)).sum(
                axis=1
            )
        else:
            curves = self._detour(start, end, head)[None]
            cells, cost = self.cells(curves), np.zeros(1)
        steps = np.abs(np.gradient(curves, axis=1))
        in_head = head * (np.abs(curves - curves[:, -1:]) < HEAD)
        return (
            curves,
            cost + steps.sum(axis=1),
            cells,
            steps * (OVERLAP * (1 if head else MEMBER_WEIGHT) + in_head * HEAD_CLASH / HEAD),
        )

    def mark(self, path: Array, head: bool) -> tuple[Array, Array]:
        """The cells along a curve and their ink: about 1 on the curve, and more on its head."""
        points = resampled(path, CELL)
        weight = (1 if head else MEMBER_WEIGHT) + 4 * head * (np.abs(points - path[-1]) < HEAD)
        return (self.cells(points)[:, None] + self.brush).ravel(), np.outer(weight / 4.7, self.pressure).ravel()

    def _detour(self, start: int, end: int, head: bool) -> Array:
        """When no simple curve is clear: the shortest way through the gaps, smoothed."""
        a, b, size = self.nodes[start], self.nodes[end], self.side**2
        distance = np.where((self.owner == start) | (self.owner == end), np.inf, self.distance)
        toll = 1 + 30 * np.maximum(2.5 * CLEARANCE - distance, 0) + 1e4 * (distance < CLEARANCE)
        # Paths keep off the border, so steps that wrap round it do no harm.
        toll[self.cells(self.points) != np.arange(size)] = 1e6
        moves = {1: 1, self.side: 1, self.side - 1: 2**0.5, self.side + 1: 2**0.5}
        graph = sparse.diags([(toll[k:] + toll[:-k]) * length for k, length in moves.items()], list(moves))
        first, last = self.cells(np.array([a.centre, b.centre]))
        _, towards = dijkstra(graph.tocsr(), directed=False, indices=last, return_predecessors=True)
        way = [first]
        while way[-1] != last:
            way.append(towards[way[-1]])
        path = resampled(ndimage.gaussian_filter1d(self.points[way], 3.5, mode="nearest"), CELL / 4)
        return path[(a.distance(path) >= 0) & (b.distance(path) >= STANDOFF * head)]
