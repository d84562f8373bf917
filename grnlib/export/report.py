"""report.html: one page that needs nothing else, not even a network connection."""

import base64
from collections.abc import Collection, Mapping
from typing import Any

import matplotlib as mpl
import numpy as np
import pandas as pd
from markupsafe import Markup
from matplotlib.figure import Figure

from grnlib.advice import advise, checked_perturbable, never_perturbed, tie_breakers, wild_types
from grnlib.export import findings
from grnlib.export.gene_pages import MOST_NEIGHBOURS, GenePage, gene_pages
from grnlib.export.pages import render
from grnlib.files import PathLike, write_text
from grnlib.inference.problem import Problems
from grnlib.inference.result import SURE, Fit
from grnlib.inference.settings import LASSO_THRESHOLD, Settings
from grnlib.inference.trust import checks
from grnlib.model import Network
from grnlib.plots.grid import draw_grid, grid_size
from grnlib.plots.scene import MOST_NODES, is_hairball, scene_of
from grnlib.plots.style import MUTED, STYLE, as_png, gene_colours, literal
from grnlib.plots.svg import legend_html, network_svg
from grnlib.reading.summary import summarise
from grnlib.simulate import State
from grnlib.table import Table

MOST_GENES, MOST_PANELS, MOST_HUBS, MOST_ROWS, MOST_KNOCKOUTS = 200, 12, 4, 500, 30
# The best edges that the model lacks are listed too, up to this place in the ranking.
LEADING_EDGES = 30
# Advice that would take less weight from rival models is not worth an experiment.
LEAST_GAIN = 0.01


def write_report(
    fit: Fit,
    table: Table,
    path: PathLike,
    perturbable: Collection[str] | None = None,
    states: Mapping[str, State] | None = None,
) -> None:
    """`states` are the table's wild types, if they are at hand."""
    # The lasso keeps a tail of tiny terms, which the page leaves to terms.csv.
    network = fit.network.thresholded(LASSO_THRESHOLD if fit.method == "lasso" else 0)
    edges = fit.with_network(network).edges()
    reach = edges[edges.selected].regulator.value_counts()
    shown = list(network.genes)
    if len(shown) > MOST_GENES:
        shown = list(dict.fromkeys([*reach.index[: MOST_GENES // 2], *edges.target, *shown]))[:MOST_GENES]
    sure = edges.get("support", 0) >= SURE
    listed = findings.worded_edges(edges[edges.selected | sure | (edges.index < LEADING_EDGES)])
    pages = gene_pages(fit, network, table, shown)
    page = render(
        "report.html",
        fit=fit,
        table=table,
        reading=summarise(table),
        checks=checks(fit),
        errors=findings.held_out_errors(fit),
        edges=listed,
        genes=pages,
        overview=_overview(fit, pages),
        links={gene: f"#gene-{number}" for number, gene in enumerate(shown)},
        most={"rows": MOST_ROWS, "panels": MOST_PANELS, "neighbours": MOST_NEIGHBOURS},
        **_advice(fit, table, states or wild_types(table, fit), checked_perturbable(table, perturbable), reach),
        **_pictures(fit, table, network, list(reach.index[:MOST_HUBS])),
    )
    write_text(path, page)


def _advice(
    fit: Fit, table: Table, states: Mapping[str, State], allowed: list[str], reach: pd.Series
) -> dict[str, Any]:
    experiments = pd.DataFrame()
    if fit.method == "likelihood":
        advice = advise(fit, table, 8, states=states, perturbable=allowed)
        experiments = findings.worded_advice(advice[advice.gain > LEAST_GAIN], states, table.inputs)
    untested = set(never_perturbed(table)) & set(allowed)
    return {
        "experiments": experiments,
        "several_states": len({tuple(state[name] for name in table.inputs) for state in states.values()}) < len(states),
        "untested": [gene for gene in reach.index if gene in untested],
        "knockouts": tie_breakers(fit, states, MOST_KNOCKOUTS, set(allowed)),
        "perturbable": allowed if len(allowed) < len(table.genes) else None,
    }


def _overview(fit: Fit, pages: list[GenePage]) -> pd.DataFrame:
    rows = [
        (page.name, len(page.regulators))
        + tuple(fit.genes[page.name].diagnostics.get(name, np.nan) for name in ("held_out_error", "no_change_error"))
        + (", ".join(page.flags),)
        for page in pages
    ]
    overview = pd.DataFrame(rows, columns=["gene", "terms", "error", "error_of_no_change", "flags"])
    return overview.dropna(axis="columns", how="all")


def _pictures(fit: Fit, table: Table, network: Network, hubs: list[str]) -> dict[str, Any]:
    around_hubs = bool(hubs) and len(network.genes) > MOST_NODES
    focuses: list[Any] = hubs if around_hubs else [None]
    scenes = [scene_of(network, None, focus) for focus in focuses]
    diagrams = [(Markup(network_svg(x, network.genes, f"diagram-{at}-")), x.note) for at, x in enumerate(scenes)]
    with mpl.rc_context(STYLE):
        images = {"agreement": _embedded(_observed_against_fitted(fit, table)), "grid": ""}
        if is_hairball(network):
            grid = Figure(figsize=grid_size(network))
            draw_grid(network, grid.add_subplot())
            images["grid"] = _embedded(grid)
    return {"diagrams": diagrams, "around_hubs": around_hubs, "legend": Markup(legend_html()), **images}


def _observed_against_fitted(fit: Fit, table: Table) -> Figure:
    """For the genes that vary most, if there are too many for all."""
    problems = Problems(table, Settings(**fit.settings))
    variation = problems.filled.std(axis=0) / (np.abs(problems.filled).mean(axis=0) + 1e-300)
    shown = sorted(np.argsort(-variation[: len(table.genes)], kind="stable")[:MOST_PANELS])
    columns = 3 if len(shown) in (5, 6, 9) else min(len(shown), 4)
    rows = -(-len(shown) // columns)
    figure, colours = Figure(figsize=(2.4 * columns + 0.4, 2.2 * rows + 0.4)), gene_colours(table.genes)
    for number, gene in enumerate((table.genes[at] for at in shown), start=1):
        problem, equation = problems[gene], fit.network[gene]
        problem = problem.take(problem.complete_for(equation.terms))
        fitted = equation.implied_level(gene, problem.levels, problem.names)
        ax = figure.add_subplot(rows, columns, number, title=literal(gene))
        ax.plot(fitted, problem.target, "o", ms=3, alpha=0.7, color=colours[gene])
        if len(fitted):
            ax.plot(*[[problem.target.min(), problem.target.max()]] * 2, color=MUTED, lw=1, zorder=0)
    figure.supxlabel("fitted", fontsize=10)
    figure.supylabel("observed", fontsize=10)
    return figure


def _embedded(figure: Figure) -> str:
    return "data:image/png;base64," + base64.b64encode(as_png(figure)).decode()
