"""What the report shows for one gene: its neighbourhood, equation and evidence."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd
from markupsafe import Markup

from grnlib.export.findings import POSSIBLE
from grnlib.export.typeset import equation_mathml
from grnlib.inference.evidence import NOT_NEEDED, Evidence, Examiner
from grnlib.inference.result import DRIFTS, FEW_ROWS, POOR_FIT, TWO_FORMS, Fit
from grnlib.model import Network, Term, term_name, without
from grnlib.plots.style import shortened, sign_colour
from grnlib.table import Table

# Only a gene's largest terms are weighed, and only this many neighbours are drawn on each side.
MOST_WEIGHED, MOST_NEIGHBOURS = 8, 14
DOUBTFUL_TERMS, UNPREDICTED, OPEN_SIGN = "doubtful terms", "not predicted", "open sign"
FLAGS = {
    DOUBTFUL_TERMS: "Half or more of its terms are not needed to fit the data, or have a support below 0.5.",
    UNPREDICTED: "In experiments hidden from the fit, guessing that it does not change was as good as the model.",
    DRIFTS: "The model does not keep it at its control level, so predictions for it will be off.",
    FEW_ROWS: "There are too few rows to choose its terms with any confidence.",
    POOR_FIT: "It fits worse than the noise allows, so a regulator or a mechanism may be missing.",
    OPEN_SIGN: "A term represses it, and activates it in a complex with the gene itself. Steady states show only the "
    "balance of the two, so the repression may not be real, whatever the intervals say.",
    TWO_FORMS: "Steady states cannot show whether it also activates itself. This is routine, and affects only timing.",
}


class Neighbour(NamedTuple):
    """`gene` is the one to go to on a click, if there is just one."""

    label: str
    gene: str
    sign: int
    colour: str
    doubtful: bool


@dataclass(frozen=True)
class GenePage:
    name: str
    equation: Markup
    terms: pd.DataFrame
    evidence: list[Evidence]
    flags: dict[str, str]
    regulators: list[Neighbour]
    targets: list[Neighbour]


def gene_pages(fit: Fit, network: Network, table: Table, genes: Sequence[str]) -> list[GenePage]:
    """`network` is the fit's, less any terms that the page leaves out."""
    examiner, targets = Examiner(fit, table), defaultdict(list)
    for target, equation in network.equations.items():
        for term in equation.regulatory:
            for name in set(term) - {target}:
                partners = [other for other in term if other != name]
                label = target + f" (with {', '.join(partners)})" * bool(partners)
                targets[name].append(_neighbour(fit, network, term, target, label, target))
    return [_page(fit, network, examiner, gene, targets[gene]) for gene in genes]


def _page(fit: Fit, network: Network, examiner: Examiner, gene: str, targets: list[Neighbour]) -> GenePage:
    equation, own = network[gene], fit.genes[gene]
    ranked = sorted(equation.regulatory, key=lambda term: -equation.terms[term][1])
    weighed = {term: found for term in ranked[:MOST_WEIGHED] if (found := examiner.weigh(gene, term, equation))}
    rows = []
    for term, (b, c) in equation.terms.items():
        row = {"term": term_name(term), "c": c, "b": b}
        if own.uncertainty:
            entry = own.uncertainty.get(term_name(term))
            row |= {
                f"{x}_interval": f"{entry[f'{x}_low']:.3g} to {entry[f'{x}_high']:.3g}" if entry else "" for x in "cb"
            }
            row["support"] = float(entry["support"]) if entry and term else np.nan
        rows.append(row | {"evidence": weighed[term].verdict if term in weighed else "not weighed" * bool(term)})
    terms = pd.DataFrame(rows)
    doubts = ((terms.evidence == NOT_NEEDED) | (terms.get("support", 1.0) < POSSIBLE)).sum()
    flags = [*own.flags, *[DOUBTFUL_TERMS] * bool(doubts and 2 * doubts >= len(weighed))]
    if ranked and own.diagnostics.get("held_out_error", -1) >= own.diagnostics.get("no_change_error", 0):
        flags.append(UNPREDICTED)
    activating = {without(term, gene) for term in ranked if gene in term and equation.sign(term) > 0}
    flags += [OPEN_SIGN] * any(term in activating and equation.sign(term) < 0 for term in ranked)
    return GenePage(
        gene,
        Markup(equation_mathml(gene, equation.terms, equation.decay, equation.rate)),
        terms,
        list(weighed.values()),
        {flag: text for flag, text in FLAGS.items() if flag in flags},
        [_neighbour(fit, network, term, gene, term_name(term), term_name(term)) for term in ranked],
        sorted(targets, key=lambda target: target.doubtful),
    )


def _neighbour(fit: Fit, network: Network, term: Term, target: str, label: str, gene: str) -> Neighbour:
    sign, entry = network[target].sign(term), fit.genes[target].uncertainty.get(term_name(term), {})
    return Neighbour(shortened(label, 32), gene, sign, sign_colour(sign), entry.get("support", 1.0) < POSSIBLE)
