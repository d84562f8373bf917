"""The network diagram. Genes sit on a ring and complexes inside it, wherever their members put them."""

from collections import Counter
from collections.abc import Collection, Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Circle, Polygon
from scipy.optimize import isotonic_regression

from grnlib.forms import to_simple
from grnlib.model import Array, Network, Term
from grnlib.plots.style import ACTIVATION, MUTED, REPRESSION, gene_colours, literal

Link = tuple[Term, str]
MOST_NODES = 16
COMPLEX_RADIUS = 0.04


def draw_network(network: Network, ax: Axes, truth: Network | None = None, focus: str | None = None) -> Axes:
    """Arrowheads activate, bars repress, width grows with c, and terms absent from `truth` are dashed.

    With `focus`, only that gene's regulators and targets are drawn. A large network gets the gene with the
    most targets as its focus.
    """
    if focus is None and len(network.genes) > MOST_NODES:
        reach = Counter(name for equation in network.equations.values() for term in equation.terms for name in term)
        focus = max(network.genes, key=reach.__getitem__)
    links = [(term, gene) for gene in network.genes for term in network[gene].regulatory]
    if focus is None:
        names: Sequence[str] = network.variables
        place = _ring(network.genes) | _beside_ring(network)
    else:
        links = _neighbourhood(network, links, focus)
        names = list(dict.fromkeys([focus, *(name for term, gene in links for name in (*term, gene))]))
        place = {focus: np.zeros(2)} | _ring(names[1:])
    radius = min(0.21, 0.08 + 0.95 / max(len(place), 1))
    for term in dict.fromkeys(term for term, _ in links if len(set(term)) > 1):
        spot = _source(term, place)
        for name in term:
            ax.add_line(Line2D(*np.array([spot, place[name]]).T, color=MUTED, lw=0.9, zorder=1))
        ax.add_patch(Circle(tuple(spot), COMPLEX_RADIUS, color="#444444", zorder=4))
    sources = {(term, gene): _source(term, place) for term, gene in links}
    ports = _ports({link: source for link, source in sources.items() if set(link[0]) != {link[1]}}, place)
    for (term, gene), source in sources.items():
        equation = network[gene]
        if (term, gene) in ports:
            path = _arc(source, radius * (len(set(term)) == 1), place[gene], ports[term, gene], radius)
        else:
            path = _loop(source, radius)
        width = float(np.clip(1.9 + 0.45 * np.log10(equation.terms[term][1]), 0.6, 2.8))
        _draw_link(ax, path, equation.sign(term), width, dashed=truth is not None and not _has(truth, gene, term))
    _draw_nodes(ax, network, names, place, radius)
    ax.set(xlim=(-1.5, 1.5), ylim=(-1.45, 1.45), aspect="equal")
    ax.set_axis_off()
    return ax


def network_legend(figure: Figure, false_terms: bool = False) -> None:
    handles = [
        Line2D([], [], color=ACTIVATION, marker=">", label="activates"),
        Line2D([], [], color=REPRESSION, marker="|", markersize=11, markeredgewidth=2, label="represses"),
        Line2D([], [], color=MUTED, marker="o", mfc="#444444", mec="#444444", label="complex and its members"),
        Line2D([], [], color="#444444", ls="--", label="not in the true network"),
    ]
    figure.legend(handles=handles[: 3 + false_terms], loc="outside lower center", ncols=4)


def _has(truth: Network, gene: str, term: Term) -> bool:
    forms = (truth[gene], to_simple(truth[gene], gene))
    return any(sorted(term) == sorted(other) for equation in forms for other in equation.terms)


def _neighbourhood(network: Network, links: list[Link], focus: str) -> list[Link]:
    """The gene's own terms, then the terms it takes part in, heaviest first, while they stay readable."""
    near = [(term, gene) for term, gene in links if gene == focus or focus in term]
    near.sort(key=lambda link: (link[1] != focus, -network[link[1]].terms[link[0]][1] / network[link[1]].largest))
    kept, names = [], {focus}
    for term, gene in near:
        if len(names | {*term, gene}) <= MOST_NODES:
            names |= {*term, gene}
            kept.append((term, gene))
    return kept


def _ring(names: Collection[str]) -> dict[str, Array]:
    start = np.pi if len(names) == 2 else np.pi / 2 + np.pi / max(len(names), 1)
    angles = start - np.linspace(0, 2 * np.pi, len(names), endpoint=False)
    return dict(zip(names, np.column_stack([np.cos(angles), np.sin(angles)])))


def _beside_ring(network: Network) -> dict[str, Array]:
    angles = 0.78 * np.pi + np.pi / 2 * np.arange(len(network.inputs)) * min(1, 4 / max(len(network.inputs), 1))
    return dict(zip(network.inputs, 1.62 * np.column_stack([np.cos(angles), np.sin(angles)])))


def _source(term: Term, place: Mapping[str, Array]) -> Array:
    """Where a term's links start: at its gene, or at a point that depends only on the complex's members."""
    members = np.array([place[name] for name in dict.fromkeys(term)])
    if len(members) == 1:
        return members[0]
    middle = members.mean(axis=0)
    if len(members) == 2 and np.linalg.norm(middle) < 0.2:
        # The complexes of opposite genes would all land in the middle.
        along = members[0] - members[1]
        return middle - 0.1 * along + 0.1 * np.array([-along[1], along[0]])
    return middle * (0.9 if len(members) == 2 else 0.5)


def _ports(sources: Mapping[Link, Array], place: Mapping[str, Array]) -> dict[Link, float]:
    """The angle at which each link meets its target, spread out so that no two heads overlap."""
    ports: dict[Link, float] = {}
    for gene in {gene for _, gene in sources}:
        inward = np.arctan2(*-place[gene][::-1])
        angles = {link: np.arctan2(*(at - place[gene])[::-1]) for link, at in sources.items() if link[1] == gene}
        angles = {link: (angle - inward + np.pi) % (2 * np.pi) - np.pi for link, angle in angles.items()}
        order = sorted(angles, key=angles.__getitem__)
        steps = min(0.62, 4.5 / len(order)) * np.arange(len(order))
        spread = isotonic_regression(np.array([angles[link] for link in order]) - steps).x + steps
        ports |= dict(zip(order, (inward + spread).tolist()))
    return ports


def _arc(source: Array, gap: float, target: Array, port: float, radius: float) -> Array:
    """A slight curve, so that opposite links do not overlap, that meets the target head on."""
    outward = np.array([np.cos(port), np.sin(port)])
    end = target + (radius + 0.025) * outward
    along = end - source
    first = source + along / 3 - 0.06 * np.array([along[1], -along[0]])
    second = end + min(0.35, np.linalg.norm(along) / 3) * outward
    t = np.linspace(0, 1, 80)[:, None]
    points = (1 - t) ** 3 * source + 3 * t * (1 - t) * ((1 - t) * first + t * second) + t**3 * end
    clear = np.linalg.norm(points - source, axis=1) >= gap
    return points[clear] if clear.sum() > 2 else points


def _loop(centre: Array, radius: float) -> Array:
    outward = np.arctan2(centre[1], centre[0])
    angles = outward + np.linspace(-2.1, 1.85, 60)
    middle = centre + 1.35 * radius * np.array([np.cos(outward), np.sin(outward)])
    return middle + 0.62 * radius * np.column_stack([np.cos(angles), np.sin(angles)])


def _draw_link(ax: Axes, path: Array, sign: int, width: float, dashed: bool) -> None:
    colour = ACTIVATION if sign > 0 else REPRESSION
    tip, size = path[-1], 0.04 + 0.014 * width
    behind = np.linalg.norm(path - tip, axis=1) > size
    heading = tip - (path[behind][-1] if behind.any() else path[0])
    heading = heading / np.linalg.norm(heading)
    across = size * np.array([-heading[1], heading[0]])
    if sign > 0:
        base = tip - 1.4 * size * heading
        ax.add_patch(Polygon([tip, base + 0.7 * across, base - 0.7 * across], color=colour, lw=0, zorder=3))
        path = path[behind]
    else:
        ax.add_line(
            Line2D(*np.array([tip + 0.8 * across, tip - 0.8 * across]).T, color=colour, lw=max(width, 1.6), zorder=3)
        )
    ax.add_line(Line2D(*path.T, color=colour, lw=width, ls="--" if dashed else "-", zorder=2))


def _draw_nodes(ax: Axes, network: Network, names: Sequence[str], place: Mapping[str, Array], radius: float) -> None:
    colours = gene_colours(network.genes)
    for name in names:
        edge = colours.get(name, "#444444")
        face = tuple(0.75 + 0.25 * np.array(to_rgb(edge))) if name in colours else "white"
        ax.add_patch(Circle(tuple(place[name]), radius, facecolor=face, edgecolor=edge, lw=1.6, zorder=5))
        size = float(np.clip(9.5 * radius / 0.21 * 5 / max(len(name), 4), 6.5, 9.5))
        ax.text(place[name][0], place[name][1], literal(name), ha="center", va="center", fontsize=size, zorder=6)
