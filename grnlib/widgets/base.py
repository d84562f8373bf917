"""What all widgets share: a status line, controls that report their errors, and a still picture."""

import html
from collections.abc import Callable
from typing import Any

import ipywidgets as w
from matplotlib import pyplot as plt
from matplotlib.figure import Figure, SubFigure

from grnlib.errors import GrnError
from grnlib.model import Network
from grnlib.plots.diagram import draw_network, network_legend
from grnlib.plots.style import as_png

# A callback is given the button, change or event that caused it.
Callback = Callable[[Any], None]


class View:
    """A view displays as one output with two forms: JupyterLab shows the controls, and a static page the picture.

    A subclass lays out `widget`, and says in `_draw` how to draw the picture on a figure of its `_size`.
    """

    widget: w.Widget
    _size: tuple[float, float]

    def __init__(self) -> None:
        self.status, self.notes = w.HTML(), w.HTML()
        self.image = w.Image(layout={"max_width": "100%", "align_self": "flex-start"})

    def figure(self) -> Figure:
        """Draw the present state as a still picture, and return the matplotlib figure."""
        return self._draw(plt.figure(figsize=self._size, layout="constrained"))

    def _draw(self, figure: Figure) -> Figure:
        raise NotImplementedError

    def _png(self) -> bytes:
        return as_png(self._draw(Figure(figsize=self._size, layout="constrained")))

    def _say(self, text: str, colour: str = "inherit") -> None:
        self.status.value = paragraph(text, f'class="grn-status" style="line-height:1.5;color:{colour}"')

    def _guarded(self, action: Callback) -> Callback:
        """Make a callback show its errors in the status line. They would otherwise vanish into JupyterLab's log."""

        def callback(event: Any) -> None:
            try:
                action(event)
            except (GrnError, OSError) as error:
                self._say(str(error), "#D55E00")

        return callback

    def _button(self, label: str, action: Callback, **options: str) -> w.Button:
        button = w.Button(description=label, **options)
        button.on_click(self._guarded(action))
        return button

    def _repr_mimebundle_(self, **options: Any) -> dict[str, Any]:
        text = f"<{type(self).__name__}: its controls appear when this cell runs in JupyterLab>"
        return self.widget._repr_mimebundle_(**options) | {"image/png": self._png(), "text/plain": text}


def draw_diagram(
    part: SubFigure, network: Network, truth: Network | None, focus: str | None = None, title: str = ""
) -> None:
    """Fill one part of a figure with a network's diagram and its legend."""
    draw_network(network, part.add_subplot(), truth, focus).set_title(title)
    network_legend(part, truth is not None)


def paragraph(text: str, attributes: str = 'style="line-height:1.5;font-size:12px"') -> str:
    """Return plain text as HTML."""
    return f"<div {attributes}>{html.escape(text)}</div>" if text else ""


def row(*children: w.Widget) -> w.HBox:
    """Put widgets side by side, in a row that wraps in a narrow window."""
    return w.HBox(children, layout={"flex_flow": "row wrap"})
