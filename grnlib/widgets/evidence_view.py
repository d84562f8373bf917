"""The panel under the explorer that shows one term's evidence."""

import ipywidgets as w
from matplotlib.figure import Figure

from grnlib.export.pages import render
from grnlib.inference.evidence import Evidence, Examiner
from grnlib.inference.result import Fit
from grnlib.model import Equation, Term, term_name
from grnlib.plots.style import INK, MUTED, as_png, literal, shortened
from grnlib.table import Table
from grnlib.widgets.base import paragraph, row


class EvidencePanel:
    def __init__(self, fit: Fit, table: Table | None) -> None:
        self._examiner = Examiner(fit, table) if table is not None else None
        self.text = w.HTML(layout={"flex": "1 1 480px"})
        self.image = w.Image(layout={"display": "none", "align_self": "flex-start"})
        self.widget = row(self.text, self.image)
        self.clear()

    def clear(self) -> None:
        hint = "Click an edge or a term's bar for its evidence, or a gene to choose it."
        self._say(hint if self._examiner else "Give the fitted table as table= to see the evidence for a term.")

    def show(self, gene: str, term: Term, equation: Equation) -> None:
        if not self._examiner:
            return
        evidence = self._examiner.weigh(gene, term, equation)
        if evidence is None:
            self._say(
                f"{term_name(term)} was not weighed for {gene}: it is fixed or no candidate, or rows are too few."
            )
            return
        self.text.value = f"<style>{render('tables.css')}</style>{render('evidence.html', evidence=evidence)}"
        self.image.value, self.image.layout.display = as_png(_with_and_without(evidence)), None

    def _say(self, text: str) -> None:
        self.text.value, self.image.layout.display = paragraph(text), "none"


def _with_and_without(evidence: Evidence) -> Figure:
    figure, rows = Figure(figsize=(3.7, 3.7), layout="constrained"), evidence.rows
    ax = figure.add_subplot(xlabel=f"measured {literal(shortened(evidence.gene))}", ylabel="fitted")
    ax.plot(rows.measured, rows.without, "x", color="#D55E00", ms=5, label="without the term")
    ax.plot(rows.measured, rows["with"], "o", color=INK, ms=3, label="with it")
    ax.plot(*[[rows.measured.min(), rows.measured.max()]] * 2, color=MUTED, lw=1, zorder=0)
    if (rows[["measured", "with", "without"]] > 0).all(axis=None) and rows.measured.max() > 30 * rows.measured.min():
        ax.set(xscale="log", yscale="log")
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, handletextpad=0.2)
    return figure
