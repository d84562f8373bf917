"""What all widgets share: a status line, and a still picture for pages without a kernel."""

import html
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import ipywidgets as w
from matplotlib import pyplot as plt
from matplotlib.figure import Figure, SubFigure

from grnlib.errors import GrnError
from grnlib.plots.style import as_png

# Labels take the room that they need, where ipywidgets would cut them short.
WHOLE_LABEL = {"description_width": "initial"}


class Status(w.HTML):
    """A line of text. A callback's error would otherwise vanish into the log."""

    _muted = False

    def say(self, text: str, colour: str = "inherit") -> None:
        self.value = paragraph(text, f'class="grn-status" style="line-height:1.5;color:{colour}"')

    def guarding(self, action: Callable[[], None]) -> Callable[[object], None]:
        """`action` as a callback that shows its errors here."""

        def callback(_: object) -> None:
            try:
                if not self._muted:
                    action()
            except (GrnError, OSError) as error:
                self.say(str(error), "#D55E00")

        return callback

    @contextmanager
    def muted(self) -> Iterator[None]:
        """Within this, controls can be set without calling back."""
        before, self._muted = self._muted, True
        try:
            yield
        finally:
            self._muted = before


class View:
    """Displays as one output with two forms, so JupyterLab shows the controls and a static page the picture."""

    widget: w.Widget
    _size: tuple[float, float]

    def figure(self) -> Figure:
        """The present state as a still picture."""
        return self._draw(plt.figure(figsize=self._size, layout="constrained"))

    def _draw(self, figure: Figure) -> Figure:
        raise NotImplementedError

    def _png(self) -> bytes:
        return as_png(self._draw(Figure(figsize=self._size, layout="constrained")))

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        text = f"<{type(self).__name__}: its controls appear when this cell runs in JupyterLab>"
        return {**self.widget._repr_mimebundle_(**options), "image/png": self._png(), "text/plain": text}


def halves(figure: Figure, ratio: float) -> tuple[SubFigure, SubFigure]:
    """Side by side, the left one `ratio` times as wide."""
    grid = figure.add_gridspec(1, 2, width_ratios=[ratio, 1])
    return figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])


def paragraph(text: str, attributes: str = 'style="line-height:1.5;font-size:12px"') -> str:
    return f"<div {attributes}>{html.escape(text)}</div>" if text else ""


def row(*children: w.Widget) -> w.HBox:
    """Wraps in a narrow window."""
    return w.HBox(children, layout={"flex_flow": "row wrap"})
