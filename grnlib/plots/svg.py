"""The network diagram for a browser, which redraws it far sooner than matplotlib and can tell what was clicked."""

from collections.abc import Sequence
from functools import cache
from html import escape

import numpy as np
from matplotlib.colors import to_hex

from grnlib.model import Array, term_name
from grnlib.plots import marks
from grnlib.plots.layout import FONT_FAMILY, LINE_HEIGHT, Node, key_name
from grnlib.plots.links import Link
from grnlib.plots.marks import Arrow, Paint
from grnlib.plots.scene import Scene
from grnlib.plots.style import INK, MUTED

# To one data unit.
POINTS = 100
# Along a curve, this many of its points are as smooth as all of them.
CORNERS = 24


def network_svg(scene: Scene, genes: Sequence[str], prefix: str, chosen: tuple = ()) -> str:
    """The scene's nth link has the id `{prefix}link-n`, and its nth node `{prefix}node-n`.

    Both carry their gene as `data-gene`. The link whose (term, target) is `chosen` is highlighted.
    """
    paints, arrows = marks.paints_of(scene, genes), marks.arrows_of(scene)
    parts = [_line(arrow.shaft, "#FFE066", 9) for arrow in arrows if arrow.link[:2] == chosen]
    parts += [_line(path, MUTED, marks.MEMBER_WIDTH) for *_, path in scene.members]
    parts += map(_arrow, sorted(arrows, key=lambda arrow: marks.LAYERS[arrow.link.status]))
    for at, (link, shaft, head, *_) in enumerate(arrows):
        verb = "activates" if link.sign > 0 else "represses"
        title = f"{term_name(link.term)} {verb} {link.target}: c = {link.c:.3g}"
        title += "" if link.status == "plain" else f" ({link.status})"
        line = f'points="{_points(np.append(shaft, head[0]))}" fill="none" stroke-width="9" pointer-events="stroke"'
        parts.append(_clickable("polyline", f"{prefix}link-{at}", link.target, title, line))
    for at, (key, node) in enumerate(scene.nodes.items()):
        gene = key if isinstance(key, str) and key in genes else ""
        parts.append(_clickable("rect", f"{prefix}node-{at}", gene, key_name(key), _box(node, paints[key])))
        parts.append(_label(node, paints[key].ink))
    (left, right), (bottom, top) = POINTS * np.array(marks.bounds_of(scene))
    return (
        f'<svg class="grn-network" role="img" aria-label="Network diagram" font-family="{FONT_FAMILY}, sans-serif" '
        f'viewBox="{left:.0f} {-top:.0f} {right - left:.0f} {top - bottom:.0f}" '
        f'style="background:white;width:100%;aspect-ratio:1">{"".join(parts)}</svg>'
    )


@cache
def legend_html(false_terms: bool = False) -> str:
    path, items = np.linspace(0, 0.3, 30) + 0j, []
    for label, entry in marks.legend_entries(false_terms).items():
        if isinstance(entry, Link):
            sample = _arrow(marks.arrow_of(entry, path, path[10]))
        elif isinstance(entry, Paint):
            box = _box(Node(0.22, 0, 0.08, 0.05, 0.02, "", 0), entry)
            sample = f"{_line(path, MUTED, marks.MEMBER_WIDTH)}<rect {box}/>"
        else:
            sample = _line(path, INK, entry)
        picture = f'<svg aria-hidden="true" viewBox="-1 -7 32 14" width="38" height="16">{sample}</svg>'
        items.append(f'<span style="display:flex;gap:.3em;align-items:center">{picture}{label}</span>')
    style = "display:flex;flex-wrap:wrap;gap:0 1em;font-size:12px;line-height:1.6;background:white;color:#222"
    return f'<div class="grn-legend" style="{style}">{"".join(items)}</div>'


def _arrow(arrow: Arrow) -> str:
    link, shaft, head, colour, width, cross = arrow
    missed = link.status == "missed"
    if link.status in marks.DASHES:
        on, off = marks.DASHES[link.status]
        dashes = f'stroke-dasharray="{on} {off + 1.1 * width * missed:.1f}"' + ' stroke-linecap="round"' * missed
        drawn = _line(shaft, colour, width, dashes)
    else:
        drawn = _line(shaft, "white", width + marks.MARGIN) + _line(shaft, colour, width)
    fill = f'fill="white" stroke="{colour}" stroke-width="0.9"' if missed else f'fill="{colour}"'
    drawn += f'<polygon points="{_points(head)}" {fill}/>'
    if cross is not None:
        shape = f'd="M{_points(np.array([cross]))}m-3,-3l6,6m0,-6l-6,6" stroke-linecap="round"'
        drawn += f'<path {shape} stroke="white" stroke-width="3.6"/><path {shape} stroke="black" stroke-width="2"/>'
    return drawn


def _clickable(tag: str, identity: str, gene: str, title: str, attributes: str) -> str:
    marker = f' data-gene="{escape(gene)}" cursor="pointer"' * bool(gene)
    return f'<{tag} id="{identity}"{marker} {attributes}><title>{escape(title)}</title></{tag}>'


def _line(path: Array, colour: str, width: float, more: str = "") -> str:
    return f'<polyline points="{_points(path)}" fill="none" stroke="{colour}" stroke-width="{width:.2f}" {more}/>'


def _box(node: Node, paint: Paint) -> str:
    x, y, wide, tall, corner = (POINTS * size for size in node[:5])
    place = f'x="{x - wide:.1f}" y="{-y - tall:.1f}" width="{2 * wide:.1f}" height="{2 * tall:.1f}" rx="{corner:.1f}"'
    dots = ' stroke-dasharray="1 1.5"' * paint.dotted
    return f'{place} fill="{to_hex(paint.fill)}" stroke="{paint.edge}" stroke-width="{paint.width}"{dots}'


def _label(node: Node, ink: str) -> str:
    lines, size = node.label.split("\n"), POINTS * node.font
    first = -POINTS * node.y - LINE_HEIGHT * size * (len(lines) - 1) / 2
    style = f'font-size="{size:.1f}" fill="{ink}" text-anchor="middle" dominant-baseline="central"'
    return "".join(
        f'<text x="{POINTS * node.x:.1f}" y="{first + LINE_HEIGHT * size * at:.1f}" {style} pointer-events="none">'
        f"{escape(line)}</text>"
        for at, line in enumerate(lines)
    )


def _points(path: Array) -> str:
    few = POINTS * np.append(path[: -1 : 1 + len(path) // CORNERS], path[-1:])
    return " ".join(f"{point.real:.1f},{-point.imag:.1f}" for point in few.tolist())
