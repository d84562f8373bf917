"""GraphML for Cytoscape: genes as nodes, and one edge for each regulator of each target."""

import networkx as nx

from grnlib.export.findings import EFFECTS
from grnlib.files import PathLike, atomic
from grnlib.inference.result import Fit
from grnlib.model import term_name


def write_graphml(fit: Fit, path: PathLike) -> None:
    """Write the fit's edges, each with its sign, its terms, and its score and support if it has them."""
    graph = nx.DiGraph()
    for name, gene in fit.genes.items():
        graph.add_node(name, name=name, kind="gene", flags=", ".join(gene.flags))
    for name in fit.inputs:
        graph.add_node(name, name=name, kind="input", flags="")
    for target, gene in fit.genes.items():
        equation = gene.equation
        for regulator in equation.regulators:
            terms = {term: c for term, (_, c) in equation.terms.items() if regulator in term}
            sign, *trust = gene.edges.get(regulator, [0])
            sign = sign or equation.sign(max(terms, key=terms.__getitem__))
            known = {name: float(value) for name, value in zip(("score", "support"), trust) if value is not None}
            names = "; ".join(map(term_name, terms))
            # Cytoscape would otherwise call every edge "A (-) B", which reads as a repression.
            name = f"{regulator} ({EFFECTS[sign]}) {target}"
            graph.add_edge(regulator, target, name=name, sign=sign, interaction=EFFECTS[sign], terms=names, **known)
    with atomic(path) as scratch:
        nx.write_graphml(graph, scratch)
