"""The panel under the explorer that shows one term's evidence."""

from matplotlib.figure import Figure

from grnlib.export.pages import render
from grnlib.inference.evidence import Evidence
from grnlib.plots.style import INK, MUTED, literal, wrapped

# The axes are logarithmic if the measured levels span more than this factor.
LINEAR_RANGE = 30


def evidence_panel(evidence: Evidence) -> str:
    """Return the report's account of the evidence as HTML, beside a plot of the fits with the term and without it."""
    figure, rows = Figure(figsize=(3.7, 3.7), layout="constrained"), evidence.rows
    ends = [rows.measured.min(), rows.measured.max()]
    ax = figure.add_subplot(xlabel=f"measured {literal(wrapped(evidence.gene, 36))}", ylabel="fitted")
    ax.plot("measured", "without", "x", data=rows, color="#D55E00", ms=5, label="without the term")
    ax.plot("measured", "with", "o", data=rows, color=INK, ms=3, label="with it")
    ax.plot(ends, ends, color=MUTED, lw=1, zorder=0)
    if ax.dataLim.ymin > 0 and ends[1] > LINEAR_RANGE * ends[0]:
        ax.loglog()
    ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, handletextpad=0.2)
    return render("evidence_panel.html", evidence=evidence, figure=figure)
