"""The HTML templates that the report and the explorer share. All that they are given is escaped."""

import base64
import math
from typing import Any

import jinja2
from matplotlib.figure import Figure

from grnlib.plots.style import as_png


def render(name: str, **values: Any) -> str:
    """Fill the template of this name with the values."""
    return TEMPLATES.get_template(name).render(values)


def embedded(figure: Figure) -> str:
    """Return a figure as an address that holds the picture itself, so that a page needs no other file."""
    return "data:image/png;base64," + base64.b64encode(as_png(figure)).decode()


def _off(error: float) -> str:
    """Put a log2 error into words. A small one would round to a factor of 1."""
    factor = 2**error
    return f"{factor:.1f}-fold" if factor >= 1.95 else "under 0.1%" if factor < 1.001 else f"{100 * (factor - 1):.2g}%"


def _cell(value: Any, column: str = "") -> Any:
    """Format a value of a table for a reader. No probability is written as 0 or 1."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if not isinstance(value, float):
        return value
    if math.isnan(value):
        return ""
    if column == "support":
        return "<0.01" if value < 0.01 else ">0.99" if value > 0.99 else f"{math.floor(100 * value + 1e-9) / 100:.2f}"
    if column == "share":
        return f"{value:.0%}"
    return f"{value:,.0f}" if 1e3 <= round(abs(value)) < 1e7 else f"{value:.3g}"


TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("grnlib.export"), autoescape=True, undefined=jinja2.StrictUndefined
)
TEMPLATES.filters.update(cell=_cell, off=_off, embedded=embedded)
