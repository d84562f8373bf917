"""Where the nodes of a diagram go: genes on a ring, inputs beside it, and complexes wherever there is room.

Lengths are in data units. One is about 100 points in a panel of 4.2 inches.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from matplotlib.font_manager import FontProperties
from matplotlib.textpath import text_to_path

from grnlib.model import Array, Term, term_name
from grnlib.plots.style import shortened

# A gene or input is known by its name, and a complex by its term.
Key = str | Term
Wire = tuple[Key, Key]
RING, FRAME = 1.2, 1.5
GENE_FONT, COMPLEX_FONT, FONT_FAMILY, LINE_HEIGHT = 0.098, 0.076, "DejaVu Sans", 1.2
# The least space between nodes, which lets a link pass, and the space that looks uncrowded.
GAP, ROOMY = 0.15, 0.34
# What a complex's place costs, against one unit of wire: a wire through a node, a crossing, a close neighbour.
BLOCKING, CROSSING, CROWDING = 1.2, 0.3, 2.5
# A line to a member is faint, so it counts for less than a link, which needs the length to show its head and style.
MEMBER_WEIGHT, SHORTEST_LINK = 0.5, 0.36


class Node(NamedTuple):
    """A labelled box with rounded corners, which may round it into a circle. Sizes are from the centre."""

    x: float
    y: float
    wide: float
    tall: float
    corner: float
    label: str
    font: float

    @property
    def centre(self) -> complex:
        return complex(self.x, self.y)

    def distance(self, points: Array) -> Array:
        """From the outline to points given as complex numbers; negative inside."""
        dx = np.abs(points.real - self.x) - self.wide + self.corner
        dy = np.abs(points.imag - self.y) - self.tall + self.corner
        return np.hypot(np.maximum(dx, 0), np.maximum(dy, 0)) + np.minimum(np.maximum(dx, dy), 0) - self.corner

    def rim(self, directions: Array, gap: float = 0.0) -> Array:
        """The points `gap` outside the outline, in these unit directions from the centre."""
        slope = np.maximum(np.abs(directions.real) / (self.wide + gap), np.abs(directions.imag) / (self.tall + gap))
        # From the sharp-cornered box, a few steps inward reach the rounded one.
        points = self.centre + directions / slope
        for _ in range(4):
            points = points - directions * (self.distance(points) - gap)
        return points


def source(term: Term) -> Key:
    return term[0] if len(term) == 1 else term


def key_name(key: Key) -> str:
    return key if isinstance(key, str) else term_name(key)


def wires_of(links: Sequence[tuple[Term, str]]) -> list[Wire]:
    """One wire per link, then one from each member to its complex."""
    members = dict.fromkeys((name, term) for term, _ in links if len(term) > 1 for name in term)
    return [*((source(term), target) for term, target in links), *members]


def place_genes(ring: Sequence[str], beside: Sequence[str], middle: str | None = None) -> dict[Key, Node]:
    """Places depend on nothing but the names."""
    count = max(len(ring), 1)
    start = np.pi if count <= 2 else np.pi / 2 + np.pi / count
    spots = dict(zip(ring, RING * np.exp(1j * (start - 2 * np.pi * np.arange(count) / count))))
    room = (2 * RING * np.sin(np.pi / max(count, 2)) - GAP) / 2
    radius, widest = min(0.2, room), min(0.33, room)
    # A lone input fits in the corner, unless a gene is there. Others stand in columns of six on the left.
    corner = -1.35 + 1.3j
    if len(beside) == 1 and all(abs(corner - spot) > 0.6 for spot in spots.values()) and len(beside[0]) <= 5:
        spots[beside[0]] = corner
    else:
        spots |= {name: complex(-2 - 0.85 * (at // 6), 1.25 - 0.55 * (at % 6)) for at, name in enumerate(beside)}
    if middle is not None:
        spots[middle] = 0j
    return {name: _gene(name, spot, radius, widest) for name, spot in spots.items()}


def place_complexes(fixed: Mapping[Key, Node], links: Sequence[tuple[Term, str]]) -> dict[Key, Node]:
    """Add the complexes that `fixed` lacks: each in turn takes its cheapest place, and then all choose again."""
    nodes, wires = dict(fixed), [wire for wire in wires_of(links) if wire[0] != wire[1]]
    new = [term for term in dict.fromkeys(term for term, _ in links) if source(term) not in fixed]
    new.sort(key=lambda term: -sum(term in wire for wire in wires))
    for term in new * (2 if len(new) > 1 else 1):
        nodes.pop(term, None)
        nodes[term] = _cheapest(term, nodes, wires)
    return nodes


def _cheapest(term: Term, nodes: Mapping[Key, Node], wires: Sequence[Wire]) -> Node:
    box, reach = _complex(term), FRAME
    while True:
        # The frame grows only when it is full.
        xs, ys = (np.arange(-(n := (reach - half) // 0.12), n + 1) * 0.12 for half in (box.wide, box.tall))
        spots = (xs + 1j * ys[:, None]).ravel()
        grown = (node._replace(wide=node.wide + box.wide, tall=node.tall + box.tall) for node in nodes.values())
        gaps = np.array([node.distance(spots) for node in grown])
        if (free := gaps.min(axis=0) >= GAP).any():
            break
        reach += 0.25
    spots, gaps = spots[free], gaps[:, free]
    cost = CROWDING * (np.maximum(ROOMY - gaps, 0) ** 2).sum(axis=0) / (ROOMY - GAP)
    # Self-loops need the outside of the ring.
    cost += 2 * np.maximum(np.abs(spots) - RING, 0)
    placed = [(nodes[a].centre, nodes[b].centre) for a, b in wires if a in nodes and b in nodes]
    starts, ends = np.array(placed, dtype=complex).reshape(-1, 2).T[:, :, None]
    cost += _blocked(starts, ends, spots, box.wide)
    for wire in (wire for wire in wires if term in wire):
        end = wire[wire[0] == term]
        at, others = nodes[end].centre, [node for key, node in nodes.items() if key != end]
        centres, sizes = np.array([[node.centre for node in others]]).T, np.array([[node.wide for node in others]]).T
        is_link = (term, end) == wire
        weight = 1.0 if is_link else MEMBER_WEIGHT
        cost += weight * (np.abs(spots - at) ** 2 / 1.5 + _blocked(at, spots, centres, sizes))
        cost += is_link * 2 * CROWDING * np.maximum(SHORTEST_LINK - gaps[list(nodes).index(end)], 0)
        apart = (_side(starts, ends, spots) * _side(starts, ends, at) < -1e-9) & (
            _side(at, spots, starts) * _side(at, spots, ends) < -1e-9
        )
        cost += weight * CROSSING * apart.sum(axis=0)
    best = spots[np.argmin(cost.round(6))]
    return box._replace(x=best.real, y=best.imag)


def _blocked(start: Array | complex, end: Array, centre: Array, size: Array | float) -> Array:
    """The cost of straight wires that run through round nodes, summed over the first axis."""
    along = np.clip(((centre - start) / (end - start)).real, 0, 1)
    return BLOCKING * np.maximum(1 - np.abs(start + along * (end - start) - centre) / (size + GAP), 0).sum(axis=0)


def _side(start: Array | complex, end: Array, point: Array | complex) -> Array:
    return ((point - start) * np.conj(end - start)).imag


def _gene(name: str, spot: complex, radius: float, widest: float) -> Node:
    """A circle. A long name stretches it as far as its neighbours allow, and then shrinks or takes two lines."""
    name = shortened(name)
    half = -(-len(name) // 2)
    options = []
    for lines in ([name], [name[:half], name[half:]]) if len(name) > 9 else ([name],):
        width, height = max(map(_width, lines)) / 2, LINE_HEIGHT * len(lines) / 2
        # The corners of the text must stay inside the rounded ends.
        fonts = GENE_FONT * np.linspace(1, 0.1, 46)
        needed = np.hypot(np.maximum(fonts * width - (widest - radius), 0), fonts * height)
        font = fonts[np.argmax(needed <= radius - 0.012)]
        wide = radius + max(font * width - np.sqrt((radius - 0.012) ** 2 - (font * height) ** 2), 0)
        options.append(Node(spot.real, spot.imag, wide, radius, radius, "\n".join(lines), font))
    return max(options, key=lambda node: node.font)


def _complex(term: Term) -> Node:
    """Members are stacked, which keeps the box compact, unless their names are very short."""
    lines = [term_name(term)] if len(term_name(term)) <= 7 else [shortened(name, 18) for name in term]
    width = max(map(_width, lines))
    font = min(COMPLEX_FONT, 0.7 / width)
    return Node(
        0, 0, font * width / 2 + 0.035, font * LINE_HEIGHT * len(lines) / 2 + 0.028, 0.04, "\n".join(lines), font
    )


@lru_cache(maxsize=1024)
def _width(text: str) -> float:
    """In units of the font size."""
    font = FontProperties(family=[FONT_FAMILY], size=10)
    return max(text_to_path.get_text_width_height_descent(text, font, ismath=False)[0] / 10, 0.5)
