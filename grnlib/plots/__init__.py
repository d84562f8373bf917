"""Figures in one style. Each `draw_` function takes axes and returns them."""

from grnlib.plots.diagram import draw_network, network_legend
from grnlib.plots.fates import draw_basins, draw_bifurcation
from grnlib.plots.grid import draw_grid, grid_size
from grnlib.plots.heatmap import draw_table
from grnlib.plots.panels import draw_agreement, draw_roc, draw_trajectories
from grnlib.plots.style import gene_colours, save_figure, use_style

__all__ = [
    "draw_agreement",
    "draw_basins",
    "draw_bifurcation",
    "draw_grid",
    "draw_network",
    "draw_roc",
    "draw_table",
    "draw_trajectories",
    "gene_colours",
    "grid_size",
    "network_legend",
    "save_figure",
    "use_style",
]
