"""The network diagram for a browser, which redraws it far sooner than matplotlib and can tell what was clicked."""

from collections.abc import Sequence
from html import escape

from grnlib.model import Array, term_name
from grnlib.plots.marks import Shape, key_name, label_lines, legend_entries, shapes_of
from grnlib.plots.placement import FONT_FAMILY
from grnlib.plots.scene import Scene


def network_svg(scene: Scene, genes: Sequence[str], prefix: str, chosen: tuple = ()) -> str:
    """Return the diagram as SVG, with the link whose (term, target) is `chosen` highlighted.

    The scene's nth link has the id `{prefix}link-n`, and its nth node `{prefix}node-n`. Both carry their gene as
    `data-gene`.
    """
    parts = [_element(Shape("", curve, "#FFE066", 7)) for link, curve in scene.links if link[:2] == chosen]
    parts += map(_element, shapes_of(scene, genes))
    for at, (link, curve) in enumerate(scene.links):
        title = (
            f"{term_name(link.term)} {'activates' if link.sign > 0 else 'represses'} {link.target}: c = {link.c:.3g}"
        )
        if link.status != "plain":
            title += f" ({link.status})"
        area = f'id="{prefix}link-{at}" points="{_points(curve[::4])}" stroke-width="7" pointer-events="stroke"'
        parts.append(_clickable("polyline", area, link.target, title))
    for at, (key, node) in enumerate(scene.nodes.items()):
        for line, spot in label_lines(node):
            parts.append(
                f'<text x="{spot.real:.1f}" y="{-spot.imag:.1f}" font-size="{node.font}">{escape(line)}</text>'
            )
        corner, size = node.centre.conjugate() - node.half, 2 * node.half
        area = f'x="{corner.real:.1f}" y="{corner.imag:.1f}" width="{size.real:.1f}" height="{size.imag:.1f}"'
        name = key_name(key)
        parts.append(
            _clickable(
                "rect", f'id="{prefix}node-{at}" {area} pointer-events="fill"', name if key in genes else "", name
            )
        )
    x, y = scene.half.real, scene.half.imag
    return (
        f'<svg class="grn-network" role="img" aria-label="Network diagram" font-family="{", ".join(FONT_FAMILY)}" '
        f'text-anchor="middle" stroke-linejoin="round" viewBox="{-x:.0f} {-y:.0f} {2 * x:.0f} {2 * y:.0f}" '
        f'style="background:white;width:100%;aspect-ratio:1">{"".join(parts)}</svg>'
    )


def legend_html(false_terms: bool = False) -> str:
    """Return the legend as a row of small pictures that wraps."""
    items = "".join(
        '<span style="display:flex;gap:.3em;align-items:center">'
        '<svg aria-hidden="true" viewBox="-1 -5 23 10" width="37" height="16">'
        f"{''.join(map(_element, shapes))}</svg>{label}</span>"
        for label, shapes in legend_entries(false_terms).items()
    )
    style = "display:flex;flex-wrap:wrap;gap:0 1em;font-size:12px;line-height:1.6;background:white;color:#222"
    return f'<div class="grn-legend" style="{style}">{items}</div>'


def _element(shape: Shape) -> str:
    dashes = " ".join(f"{shape.width * length:.1f}" for length in shape.dashes) or "none"
    return (
        f'<{"polyline" if shape.fill == "none" else "polygon"} points="{_points(shape.points)}" fill="{shape.fill}" '
        f'stroke="{shape.colour}" stroke-width="{shape.width:.2f}" stroke-dasharray="{dashes}"/>'
    )


def _clickable(tag: str, attributes: str, gene: str, title: str) -> str:
    """Return an invisible element that takes clicks and has a tooltip."""
    if gene:
        attributes += f' data-gene="{escape(gene)}" cursor="pointer"'
    return f'<{tag} {attributes} fill="none"><title>{escape(title)}</title></{tag}>'


def _points(points: Array) -> str:
    return " ".join(f"{point.real:.1f},{-point.imag:.1f}" for point in points.tolist())
