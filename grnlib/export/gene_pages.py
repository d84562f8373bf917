"""What the report shows for one gene: its neighbourhood, equation and evidence."""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd
from markupsafe import Markup

from grnlib.export.findings import POSSIBLE
from grnlib.export.typeset import MATHML
from grnlib.inference.evidence import NOT_NEEDED, Evidence, Examiner, term_supports
from grnlib.inference.result import DRIFTS, FEW_ROWS, POOR_FIT, TWO_FORMS, Fit, GeneFit
from grnlib.model import Array, Equation, Term, term_name, without
from grnlib.table import Table

# Only this many of a gene's terms are weighed, and only beside each other: those that bind most in some sample.
MOST_WEIGHED = 8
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
    """One arrow of a gene's neighbourhood. A click on it leads to `gene`, unless that names a complex."""

    label: str
    gene: str
    sign: int
    doubtful: bool


class GenePage(NamedTuple):
    """The values for the template gene.html. `flags` gives the meaning of each of the gene's flags."""

    name: str
    equation: Markup
    terms: pd.DataFrame
    evidence: list[Evidence]
    flags: dict[str, str]
    regulators: list[Neighbour]
    targets: list[Neighbour]


def gene_pages(fit: Fit, table: Table, genes: Sequence[str]) -> list[GenePage]:
    """Work out the pages of these genes, given the table that was fitted."""
    examiner, regulators, targets = Examiner(fit, table), defaultdict(list), defaultdict(list)
    levels = dict(zip(table.variables, examiner.problems.filled.clip(0).T))
    ranked = {gene: _largest_first(equation, levels) for gene, equation in fit.network.equations.items()}
    for target, equation in fit.network.equations.items():
        supports = term_supports(fit, target)
        for term in ranked[target]:
            arrow = (equation.sign(term), supports.get(term, 1) < POSSIBLE)
            regulators[target].append(Neighbour(term_name(term), term_name(term), *arrow))
            for name in set(term) - {target}:
                partners = ", ".join(other for other in term if other != name)
                label = f"{target} (with {partners})" if partners else target
                targets[name].append(Neighbour(label, target, *arrow))
    pages = []
    for gene in genes:
        equation = fit.network[gene]
        minor = ranked[gene][MOST_WEIGHED:]
        major = replace(equation, terms={term: bc for term, bc in equation.terms.items() if term not in minor})
        tried = {term: examiner.weigh(gene, term, major) for term in ranked[gene][:MOST_WEIGHED]}
        weighed = {term: evidence for term, evidence in tried.items() if evidence}
        terms = _terms(fit.genes[gene], equation, weighed)
        pages.append(
            GenePage(
                name=gene,
                equation=Markup(MATHML.equation(gene, equation)),
                terms=terms,
                evidence=list(weighed.values()),
                flags=_flags(gene, fit.genes[gene], equation, terms, len(weighed)),
                regulators=regulators[gene],
                targets=sorted(targets[gene], key=lambda target: target.doubtful),
            )
        )
    return pages


def _largest_first(equation: Equation, levels: Mapping[str, Array]) -> list[Term]:
    """Sort the terms by their highest share of the promoter's time. c alone would depend on the units."""
    weights = {term: c * math.prod(levels[name] for name in term) for term, (_, c) in equation.terms.items()}
    total = sum(weights.values())
    return sorted(equation.regulatory, key=lambda term: -np.max(weights[term] / total))


def _terms(own: GeneFit, equation: Equation, weighed: dict[Term, Evidence]) -> pd.DataFrame:
    rows = []
    for term, (b, c) in equation.terms.items():
        row = {"term": term_name(term), "c": c, "b": b}
        if own.uncertainty:
            entry = own.uncertainty.get(term_name(term), {})
            row["c_interval"] = "{c_low:.3g} to {c_high:.3g}".format_map(entry) if "c_low" in entry else ""
            row["b_interval"] = "{b_low:.3g} to {b_high:.3g}".format_map(entry) if "c_low" in entry else ""
            row["support"] = float(entry["support"]) if entry and term else np.nan
        row["evidence"] = weighed[term].verdict if term in weighed else "not weighed" if term else ""
        rows.append(row)
    return pd.DataFrame(rows)


def _flags(gene: str, own: GeneFit, equation: Equation, terms: pd.DataFrame, weighed: int) -> dict[str, str]:
    doubts = sum((terms.evidence == NOT_NEEDED) | (terms.get("support", 1.0) < POSSIBLE))
    errors, signs = own.diagnostics, {term: equation.sign(term) for term in equation.regulatory}
    # Only the fit's own flags are saved with the model. These three are judged for the report.
    applies = {
        DOUBTFUL_TERMS: doubts and 2 * doubts >= weighed,
        UNPREDICTED: signs and errors.get("held_out_error", -1) >= errors.get("no_change_error", 0),
        OPEN_SIGN: any(sign > 0 > signs.get(without(term, gene), 0) for term, sign in signs.items()),
    }
    return {flag: text for flag, text in FLAGS.items() if flag in own.flags or applies.get(flag)}
