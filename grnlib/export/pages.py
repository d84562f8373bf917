"""The HTML templates that the report and the explorer share. All that they are given is escaped."""

import math
from functools import cache
from typing import Any

import jinja2


def render(name: str, **values: Any) -> str:
    return _environment().get_template(name).render(**values)


@cache
def _environment() -> jinja2.Environment:
    loader = jinja2.PackageLoader("grnlib.export")
    environment = jinja2.Environment(loader=loader, autoescape=True, undefined=jinja2.StrictUndefined)
    environment.filters["cell"] = _cell
    return environment


def _cell(value: Any, column: str = "") -> Any:
    """A value as a reader wants it. No probability is written as 0 or 1."""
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
