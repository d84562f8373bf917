"""The explorer's settings, each with a slider for all genes and one for the chosen gene."""

from collections.abc import Iterable

import ipywidgets as w
import numpy as np

from grnlib.widgets.base import Callback, row


class Dial:
    """One setting. The boxes `overall` and `own` hold its values, and `per_gene` the genes whose own was changed."""

    def __init__(self, name: str, stops: Iterable[float], value: float, gene: w.Dropdown, changed: Callback) -> None:
        self.name, self._gene, self._changed = name, gene, changed
        self.per_gene: dict[str, float] = {}
        rounded = np.unique([float(f"{stop:.3g}") for stop in stops])
        self.widget = row(*(_slider_with_box(f"{name}, {who}", rounded, value) for who in ("all genes", "this gene")))
        self.overall, self.own = (pair.children[1] for pair in self.widget.children)
        self.overall.observe(changed, "value")
        self.own.observe(self._set_own, "value")

    def __getitem__(self, gene: str) -> float:
        return self.per_gene.get(gene, self.overall.value)

    def follow(self) -> None:
        """Show the value that applies to the chosen gene."""
        self.own.value = self[self._gene.value]

    def _set_own(self, change: dict) -> None:
        # `follow` also changes the box, but only to the value that applies already.
        if self.own.value != self[self._gene.value]:
            self.per_gene[self._gene.value] = self.own.value
            self._changed(change)


def _slider_with_box(label: str, stops: np.ndarray, value: float) -> w.HBox:
    """The slider moves between numbered stops, and the box takes any value in their range.

    A browser rounds a live float slider and sends the result back, which would pass for the user's own move.
    """
    box = w.BoundedFloatText(value, min=stops[0], max=stops[-1], step=None, layout={"width": "80px"})
    slider = w.IntSlider(
        max=len(stops) - 1,
        description=label,
        readout=False,
        style={"description_width": "11.5em"},
        layout={"width": "330px"},
    )
    w.link((box, "value"), (slider, "value"), (lambda typed: int(abs(stops - typed).argmin()), stops.item))
    return w.HBox([slider, box])
