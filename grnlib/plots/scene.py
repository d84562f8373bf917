"""What one network diagram holds: the links that fit, their nodes and curves, and a note on what is left out."""

from collections import Counter
from typing import NamedTuple

from grnlib.errors import require_choice
from grnlib.model import Array, Network
from grnlib.plots.links import Link, all_names, heaviest_first, links_of
from grnlib.plots.placement import COLUMN, Node, NodeKey, Placement, Wire, extent
from grnlib.plots.routing import arranged, extended
from grnlib.plots.style import shortened

# Beyond these, labels are too small to read and links too dense to follow.
MOST_NODES, MOST_LINKS, MOST_COMPLEXES = 16, 48, 16
# A neighbourhood has less room, because every line leads to one gene.
MOST_NEAR_LINKS, MOST_NEAR_COMPLEXES = 22, 6
# A diagram with more lines than this, counting those to complexes, is better read as a grid. The ESC network has 28.
HAIRBALL = 32


class Scene(NamedTuple):
    """The contents of a diagram. `base` is the part that Graphviz placed, and `half` is half the size of the frame."""

    nodes: dict[NodeKey, Node]
    curves: dict[Wire, Array]
    links: list[tuple[Link, Array]]
    left_out: list[Link]
    note: str
    focus: str | None
    base: Placement
    half: complex


def is_hairball(network: Network) -> bool:
    """Say whether a grid shows the network better than a diagram does."""
    return len(network.genes) > MOST_NODES or len(_wires(links_of(network))) > HAIRBALL


def scene_of(network: Network, truth: Network | None, focus: str | None, before: Scene | None = None) -> Scene:
    """Choose what to draw, and where.

    The `truth` decides the places, so that all of its fits share them. Whatever the scene `before` had stays in its
    place too, which keeps a diagram still under a slider.
    """
    names, reference = all_names(network, truth), truth or network
    if focus is None and len(network.genes) > MOST_NODES:
        reach = Counter(name for link in links_of(reference) for name in link.term)
        focus = max(network.genes, key=reach.__getitem__)
    if focus is not None:
        require_choice(focus, names, "The network has no gene")
    kept, left_out = _readable(links_of(network, truth), focus)
    keys, wires = _graph(kept, names, focus)
    if before and before.focus == focus:
        base = before.base
        known = Placement(base.nodes | _only(before.nodes, keys), base.curves | _only(before.curves, wires))
    else:
        true_links = _readable(links_of(truth), focus)[0] if truth else kept
        # The fit may list the factors of a complex in another order.
        true_links = [link._replace(term=tuple(sorted(link.term, key=names.index))) for link in true_links]
        base = known = arranged(*_graph(true_links, reference.variables, focus))
    frame = extent(base, COLUMN / 2) + 3j
    whole = extended(known, keys, wires, frame)
    links = [(link, whole.curves[wire]) for link, wire in zip(kept, wires)]
    notes = [f"Around {shortened(focus)}"] if focus else []
    if left_out:
        notes.append(f"{len(kept)} of {len(kept) + len(left_out)} terms drawn")
    half = extent(whole, frame) + 3 + 3j
    return Scene(
        _only(whole.nodes, keys), _only(whole.curves, wires), links, left_out, ": ".join(notes), focus, base, half
    )


def _readable(links: list[Link], focus: str | None) -> tuple[list[Link], list[Link]]:
    """Split the links that involve the focus into those to draw and the rest.

    The focus's own terms come first, then the heaviest of each equation, for as long as there is room.
    """
    most, most_complexes = (MOST_NEAR_LINKS, MOST_NEAR_COMPLEXES) if focus else (MOST_LINKS, MOST_COMPLEXES)
    near = [link for link in links if focus in (None, *link.term, link.target)]
    kept: set[Link] = set()
    for link in sorted(heaviest_first(near), key=lambda link: link.target != focus):
        more = kept | {link}
        if len(more) > most:
            break
        complexes = {other.term for other in more if len(other.term) > 1}
        names = {name for other in more for name in (*other.term, other.target)}
        if len(complexes) <= most_complexes and (focus is None or len(names) <= MOST_NODES):
            kept = more
    return [link for link in near if link in kept], [link for link in near if link not in kept]


def _graph(
    links: list[Link], names: tuple[str, ...], focus: str | None
) -> tuple[tuple[NodeKey, ...], tuple[Wire, ...]]:
    """Return the nodes and the wires. A whole network also shows the names that no link touches, within reason."""
    wires = _wires(links)
    always = [focus] if focus else names[: 2 * MOST_NODES]
    return tuple(dict.fromkeys([*always, *(end for wire in wires for end in wire)])), wires


def _wires(links: list[Link]) -> tuple[Wire, ...]:
    """Return one wire for each link, then one from each factor to its complex."""
    factors = dict.fromkeys((name, link.term) for link in links if len(link.term) > 1 for name in link.term)
    return (*((link.term if len(link.term) > 1 else link.term[0], link.target) for link in links), *factors)


def _only(found: dict, wanted: tuple) -> dict:
    return {key: found[key] for key in wanted if key in found}
