"""The shapes and colours of a network diagram, which matplotlib and the browser both draw."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.colors import to_rgb
from scipy.spatial.distance import cdist

from grnlib.model import Array
from grnlib.plots.layout import FRAME, Key
from grnlib.plots.links import SAMPLE_STRENGTHS, Link, strength
from grnlib.plots.routing import resampled
from grnlib.plots.scene import Scene
from grnlib.plots.style import INK, gene_colours, sign_colour

# In points, for the weakest and the strongest c.
THINNEST, THICKEST = 0.85, 2.9
# In points, so that a thick line is no more coarsely broken than a thin one.
DASHES = {"false": (5.0, 2.6), "missed": (0.1, 2.0)}
LAYERS = {"missed": 1.5, "plain": 2, "false": 2.5}
MISSED = "#6E6E6E"
# In points: a line to a complex's member, and the white margin that shows which of two crossing links is which.
MEMBER_WIDTH, MARGIN = 0.8, 1.6
# A cross this far from other curves has one owner.
CLEAR = 0.14


class Arrow(NamedTuple):
    """A link's line and head as complex points, and the place of a false term's cross."""

    link: Link
    shaft: Array
    head: Array
    colour: str
    width: float
    cross: complex | None


class Paint(NamedTuple):
    fill: str | tuple[float, float, float]
    edge: str
    width: float
    ink: str = "black"
    dotted: bool = False


COMPLEX = Paint("#F2F2F2", INK, 0.9)
MISSED_COMPLEX = Paint("white", MISSED, 0.9, "#666666", dotted=True)


def arrows_of(scene: Scene) -> list[Arrow]:
    dots = [resampled(path, 0.03) for path in scene.paths]
    return [
        arrow_of(link, path, _quietest(path, dots[:at] + dots[at + 1 :]) if link.status == "false" else None)
        for at, (link, path) in enumerate(scene.links)
    ]


def arrow_of(link: Link, path: Array, cross: complex | None, scale: float = 1.0) -> Arrow:
    """`scale` is the length of one data unit."""
    missed, width = link.status == "missed", line_width(link.c)
    colour, size = MISSED if missed else sign_colour(link.sign), scale * (0.034 + 0.007 * width)
    path = resampled(path, 0.01 * scale)
    tip, depth = path[-1], 1.9 * size if link.sign > 0 else scale * (0.026 if missed else 0.012 + 0.004 * width)
    heading = np.exp(1j * np.angle(tip - path[np.abs(path - tip) > 1.5 * size][-1:].sum()))
    outline = [0, -depth + 0.85j * size, -depth - 0.85j * size]
    if link.sign < 0:
        outline = [1j * size, -1j * size, -depth - 1j * size, -depth + 1j * size]
    head, shaft = tip + heading * np.array(outline), path[np.abs(path - tip) > 0.8 * depth]
    return Arrow(link, shaft, head, colour, width, cross if link.status == "false" else None)


def paints_of(scene: Scene, genes: Sequence[str]) -> dict[Key, Paint]:
    """Genes are tinted with their colour, inputs are white, and a complex with only missed terms is faint."""
    present, colours = {link.term for link, _ in scene.links if link.status != "missed"}, gene_colours(genes)
    paints: dict[Key, Paint] = {}
    for key in scene.nodes:
        if not isinstance(key, str):
            paints[key] = COMPLEX if key in present else MISSED_COMPLEX
        elif key in colours:
            paints[key] = Paint(tuple(0.75 + 0.25 * np.array(to_rgb(colours[key]))), colours[key], 1.6)
        else:
            paints[key] = Paint("white", INK, 1.6)
    return paints


def bounds_of(scene: Scene) -> list[tuple[float, float]]:
    """(left, right) and (bottom, top)."""
    corners = [node.centre + side * complex(node.wide, node.tall) for node in scene.nodes.values() for side in (1, -1)]
    drawn = np.concatenate([corners, *scene.paths])
    return [(min(x.min() - 0.04, -FRAME - 0.1), max(x.max() + 0.04, FRAME + 0.1)) for x in (drawn.real, drawn.imag)]


def legend_entries(false_terms: bool) -> dict[str, Link | Paint | float]:
    """Each label's sample: a link, a complex, or the width of a line."""
    entries: dict[str, Link | Paint | float] = {
        "activates": Link((), "", 1, 0.3, "plain"),
        "represses": Link((), "", -1, 0.3, "plain"),
        "joins a complex": COMPLEX,
    }
    entries |= {f"strength {label}": line_width(c) for c, label in SAMPLE_STRENGTHS.items()}
    return entries | {f"{status} term": Link((), "", 1, 0.1, status) for status in DASHES if false_terms}


def line_width(c: float) -> float:
    return THINNEST + (THICKEST - THINNEST) * strength(c)


def _quietest(path: Array, others: list[Array]) -> complex:
    """The point near a curve's middle that is clearest of its ends and of the other curves."""
    points = resampled(path, 0.02)
    along = np.linspace(-1, 1, len(points))
    own, dots = (z.view(float).reshape(-1, 2) for z in (points, np.concatenate([path[[0, -1]], *others])))
    near = ((dots > own.min(axis=0) - CLEAR) & (dots < own.max(axis=0) + CLEAR)).all(axis=1)
    room = cdist(own, dots[near]).min(axis=1)
    return points[np.argmax(np.minimum(room, CLEAR) - 0.03 * along**2 - (np.abs(along) > 0.7))]
