"""What one network diagram holds: the links that fit, their nodes and curves, and a note on what is left out."""

from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from grnlib.errors import GrnError, suggest
from grnlib.forms import simplified
from grnlib.model import Array, Network, Term
from grnlib.plots.layout import Key, Node, Wire, place_complexes, place_genes, wires_of
from grnlib.plots.links import Link, all_names, heaviest_first, links_of
from grnlib.plots.routing import route

# Beyond these, labels are too small to read and links too dense to follow.
MOST_NODES, MOST_LINKS, MOST_COMPLEXES = 16, 48, 16
# A neighbourhood has less room, as its gene takes the middle and every line leads there.
MOST_NEAR_LINKS, MOST_NEAR_COMPLEXES = 22, 6
# A diagram with more lines than this, counting those to complexes, is better read as a grid. The ESC network has 28.
HAIRBALL = 32
Pairs = tuple[tuple[Term, str], ...]


class Scene(NamedTuple):
    nodes: dict[Key, Node]
    links: list[tuple[Link, Array]]
    members: list[tuple[Key, Key, Array]]
    note: str
    left_out: list[Link]

    @property
    def paths(self) -> list[Array]:
        """The curves of the links, then those to the members."""
        return [path for _, path in self.links] + [path for *_, path in self.members]


def is_hairball(network: Network) -> bool:
    return len(network.genes) > MOST_NODES or len(_wires(links_of(network))) > HAIRBALL


def scene_of(network: Network, truth: Network | None, focus: str | None, before: Scene | None = None) -> Scene:
    """Whatever the scene `before` also had stays in its place, which is quicker, and calmer under a slider."""
    names, links = all_names(network, truth), links_of(network, truth)
    if focus is None and len(network.genes) > MOST_NODES:
        reach = Counter(name for link in links_of(truth or network) for name in link.term)
        focus = max(network.genes, key=reach.__getitem__)
    if focus is not None and focus not in names:
        raise GrnError(f"The network has no gene {focus!r}. {suggest(focus, names)}")
    near = _around(links, focus)
    kept = _readable(near, focus)
    if focus is None:
        nodes = place_genes(network.genes, names[len(network.genes) :])
    else:
        nodes = place_genes([name for name in names if name != focus and name in _names(kept)], (), focus)
    curves: dict[Wire, Array] = {}
    if before and nodes == {key: node for key, node in before.nodes.items() if isinstance(key, str)}:
        nodes = _in_use(before.nodes, kept)
        curves = dict(zip(_wires([link for link, _ in before.links]), before.paths))
    elif truth:
        # The truth's complexes, in either form, are placed first, so that no fit can move them.
        for form in (truth, simplified(truth)):
            known = _readable(_around(links_of(form), focus), focus)
            known = [link._replace(term=tuple(sorted(link.term, key=names.index))) for link in known]
            nodes = place_complexes(nodes, _pairs([link for link in known if _names([link]) <= nodes.keys()]))
    nodes, wires = _in_use(place_complexes(nodes, _pairs(kept)), kept), _wires(kept)
    keys = list(nodes)
    ends = [(keys.index(a), keys.index(b), at < len(kept)) for at, (a, b) in enumerate(wires)]
    paths = route(list(nodes.values()), ends, {at: curves[wire] for at, wire in enumerate(wires) if wire in curves})
    members = [(*wire, path) for wire, path in zip(wires, paths)][len(kept) :]
    note = f"{len(kept)} of {len(near)} terms drawn" if len(kept) < len(near) else ""
    if focus is not None:
        note = f"Around {focus}" + f": {note}" * bool(note)
    return Scene(nodes, list(zip(kept, paths)), members, note, [link for link in near if link not in kept])


def _in_use(nodes: dict[Key, Node], links: list[Link]) -> dict[Key, Node]:
    terms = {link.term for link in links}
    return {key: node for key, node in nodes.items() if isinstance(key, str) or key in terms}


def _wires(links: list[Link]) -> list[Wire]:
    return wires_of(_pairs(links))


def _around(links: list[Link], focus: str | None) -> list[Link]:
    return [link for link in links if focus is None or focus in (*link.term, link.target)]


def _readable(links: list[Link], focus: str | None) -> list[Link]:
    """The focus's own terms, then the heaviest of each equation, while they stay readable."""
    most, most_complexes = (MOST_LINKS, MOST_COMPLEXES) if focus is None else (MOST_NEAR_LINKS, MOST_NEAR_COMPLEXES)
    kept: list[Link] = []
    for link in sorted(heaviest_first(links), key=lambda link: link.target != focus):
        more = [*kept, link]
        complexes = {other.term for other in more if len(other.term) > 1}
        if len(complexes) <= most_complexes and (focus is None or len(_names(more)) <= MOST_NODES):
            kept = more[:most]
    return sorted(kept, key=links.index)


def _names(links: Sequence[Link]) -> set[str]:
    return {name for link in links for name in (*link.term, link.target)}


def _pairs(links: Sequence[Link]) -> Pairs:
    return tuple((link.term, link.target) for link in links)
