"""The explorer's settings, each with a slider for all genes and one for the chosen gene."""

from collections.abc import Callable, Iterable

import ipywidgets as w
import numpy as np

from grnlib.widgets.base import Status, row
from grnlib.widgets.threshold_view import LOWEST

THRESHOLDS = [0.0, *np.geomspace(LOWEST, 1, 101)]
SUPPORTS = np.linspace(0, 1, 101).tolist()


class Dial:
    """`overall` and `own` hold the values, and `per_gene` the genes whose own was changed."""

    def __init__(
        self, name: str, stops: Iterable[float], value: float, gene: w.Dropdown, status: Status, changed: Callable
    ) -> None:
        self.name, self._gene, self._status, self._changed = name, gene, status, changed
        rounded = sorted({float(f"{stop:.3g}") for stop in stops})
        pairs = [_slider_with_box(f"{name}, {who}", rounded, value) for who in ("all genes", "this gene")]
        self.overall, self.own = (pair.children[1] for pair in pairs)
        self.per_gene: dict[str, float] = {}
        self.overall.observe(status.guarding(changed), "value")
        self.own.observe(status.guarding(self._set_own), "value")
        self.widget = row(*pairs)

    def __getitem__(self, gene: str) -> float:
        return self.per_gene.get(gene, self.overall.value)

    def follow(self) -> None:
        """Show the value that applies to the chosen gene."""
        with self._status.muted():
            self.own.value = self[self._gene.value]

    def _set_own(self) -> None:
        self.per_gene[self._gene.value] = self.own.value
        self._changed()


def _slider_with_box(label: str, stops: list[float], value: float) -> w.HBox:
    """The slider moves between numbered stops, and the box takes any value in their range.

    A browser rounds a live float slider and sends the result back, which would pass for the user's own move.
    """
    box = w.BoundedFloatText(value, min=stops[0], max=stops[-1], step=None, layout={"width": "100px"})

    def nearest() -> int:
        return int(np.argmin(np.abs(np.array(stops) - box.value)))

    look = {"style": {"description_width": "13em"}, "layout": {"width": "380px"}}
    slider = w.IntSlider(nearest(), max=len(stops) - 1, description=label, readout=False, **look)

    def slid(_: object) -> None:
        if slider.value != nearest():
            box.value = stops[slider.value]

    slider.observe(slid, "value")
    box.observe(lambda _: setattr(slider, "value", nearest()), "value")
    return w.HBox([slider, box])
