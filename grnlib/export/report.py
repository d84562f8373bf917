"""report.html: one page that needs nothing else, not even a network connection."""

import math
from collections.abc import Collection, Mapping
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from markupsafe import Markup
from matplotlib.figure import Figure

from grnlib.advice import advise, checked_perturbable, never_perturbed, tie_breakers, wild_types
from grnlib.export import findings
from grnlib.export.gene_pages import gene_pages
from grnlib.export.methods import methods
from grnlib.export.pages import render
from grnlib.export.report_time import cell_states, course_figure
from grnlib.files import PathLike, write_text
from grnlib.inference.problem import Problems
from grnlib.inference.result import SURE, Fit
from grnlib.inference.settings import Settings
from grnlib.inference.trust import checks
from grnlib.model import Network
from grnlib.plots.grid import draw_grid, grid_size
from grnlib.plots.scene import MOST_NODES, is_hairball, scene_of
from grnlib.plots.style import ACTIVATION, MUTED, REPRESSION, STYLE, gene_colours, literal, wrapped
from grnlib.plots.svg import legend_html, network_svg
from grnlib.reading.summary import summarise
from grnlib.simulate import State
from grnlib.table import Table

MOST_GENES, MOST_ROWS, MOST_PANELS, MOST_HUBS, MOST_NEIGHBOURS = 200, 500, 12, 4, 14
MOST_EXPERIMENTS, MOST_KNOCKOUTS = 8, 30
# Advice that would take less weight from alternative models is not worth an experiment.
LEAST_ADVISED_GAIN = 0.01
# The columns of `Fit.summary` that the table of genes shows, with their headings.
OVERVIEW = {
    "terms": "terms",
    "lifetime": "lifetime",
    "held_out_error": "error",
    "no_change_error": "error_of_no_change",
}


def write_report(
    fit: Fit,
    table: Table,
    path: PathLike,
    perturbable: Collection[str] | None = None,
    states: Mapping[str, State] | None = None,
) -> None:
    """Write the report. It advises only on the `perturbable` genes, and `states` are the table's wild types."""
    states, allowed = states or wild_types(table, fit), checked_perturbable(table.genes, perturbable)
    edges, worded, reading = fit.edges(), findings.worded_edges(fit, table), summarise(table)
    # The regulators with the most targets come first.
    regulators = list(edges[edges.selected].regulator.value_counts().index)
    shown = list(fit.genes)
    if len(shown) > MOST_GENES:
        shown = list(dict.fromkeys([*regulators[: MOST_GENES // 2], *edges.target, *shown]))[:MOST_GENES]
    listed = worded.sort_values("in_the_model", ascending=False, kind="stable").head(MOST_ROWS).sort_index()
    pages = gene_pages(fit, table, shown)
    has_terms = any(equation.regulatory for equation in fit.network.equations.values())
    overview = fit.summary().reindex(shown, columns=OVERVIEW if has_terms else ["terms"]).dropna(axis=1, how="all")
    overview["flags"] = [", ".join(page.flags) for page in pages]
    experiments = pd.DataFrame()
    if fit.method == "likelihood":
        advice = advise(fit, table, MOST_EXPERIMENTS, states=states, perturbable=allowed)
        experiments = findings.worded_advice(advice[advice.gain > LEAST_ADVISED_GAIN], states, table.inputs)
    untested = set(never_perturbed(table)).intersection(allowed)
    contexts = {tuple(state[name] for name in table.inputs) for state in states.values()}
    with mpl.rc_context(STYLE):
        page = render(
            "report.html",
            fit=fit,
            table=table,
            reading=reading,
            several_states=len(contexts) < len(states) and not any(table.series),
            checks=checks(fit),
            errors=findings.held_out_errors(fit),
            has_terms=has_terms,
            edges=listed,
            all_listed=len(listed) == len(worded),
            totals=findings.edge_totals(worded, fit.inputs),
            methods=methods(fit, table, bool(reading.slips)),
            colours=(ACTIVATION, REPRESSION),
            genes=pages,
            overview=overview.rename(columns=OVERVIEW).reset_index(names="gene"),
            links={gene: f"#gene-{number}" for number, gene in enumerate(shown)},
            most={"rows": MOST_ROWS, "panels": MOST_PANELS, "neighbours": MOST_NEIGHBOURS},
            experiments=experiments,
            untested=[gene for gene in regulators if gene in untested],
            knockouts=tie_breakers(fit, states, MOST_KNOCKOUTS, set(allowed)),
            perturbable=allowed if len(allowed) < len(table.genes) else None,
            looped=[gene for gene, own in fit.genes.items() if (own.edges.get(gene, [0])[-1] or 0) >= SURE],
            cells=cell_states(fit, allowed),
            courses=course_figure(fit, table),
            agreement=_observed_against_fitted(fit, table),
            **_diagrams(fit.network, regulators[:MOST_HUBS]),
        )
    write_text(path, page)


def _diagrams(network: Network, hubs: list[str]) -> dict[str, Any]:
    around_hubs = bool(hubs) and len(network.genes) > MOST_NODES
    focuses: list[Any] = hubs if around_hubs else [None]
    scenes = [scene_of(network, None, focus) for focus in focuses]
    diagrams = [(Markup(network_svg(x, network.genes, f"diagram-{at}-")), x.note) for at, x in enumerate(scenes)]
    grid = None
    if is_hairball(network):
        grid = Figure(figsize=grid_size(network))
        draw_grid(network, grid.add_subplot())
    return {"diagrams": diagrams, "around_hubs": around_hubs, "legend": Markup(legend_html()), "grid": grid}


def _observed_against_fitted(fit: Fit, table: Table) -> Figure:
    """Draw a panel for each gene, or for those that vary most if there are too many."""
    problems = Problems(table, Settings(**fit.settings))
    variation = problems.filled.std(axis=0) / (abs(problems.filled).mean(axis=0) + 1e-300)
    shown = sorted(np.argsort(-variation[: len(table.genes)], kind="stable")[:MOST_PANELS])
    columns = 3 if len(shown) in (5, 6, 9) else min(len(shown), 4)
    rows = math.ceil(len(shown) / columns)
    figure, colours = Figure(figsize=(2.4 * columns + 0.4, 2.2 * rows + 0.4)), gene_colours(table.genes)
    for number, column in enumerate(shown, start=1):
        gene = table.genes[column]
        equation = fit.network[gene]
        problem = problems[gene].for_equation(equation)
        problem = problem.take(problem.complete_for(equation.terms))
        fitted, observed = problem.implied(equation), problem.target
        ax = figure.add_subplot(rows, columns, number, title=literal(wrapped(gene)))
        ax.plot(fitted, observed, "o", ms=3, alpha=0.7, color=colours[gene])
        ax.plot(observed, observed, color=MUTED, lw=1, zorder=0)
    figure.supxlabel("fitted", fontsize=10)
    figure.supylabel("observed", fontsize=10)
    return figure
