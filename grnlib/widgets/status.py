"""A line of text under a widget. A callback's error would otherwise vanish into the log."""

import html
from collections.abc import Callable

import ipywidgets as w

from grnlib.errors import GrnError


class Status(w.HTML):
    def say(self, text: str, colour: str = "inherit") -> None:
        self.value = f'<span class="grn-status" style="color:{colour}">{html.escape(text)}</span>'

    def guarding(self, action: Callable[[], None]) -> Callable[[object], None]:
        """`action` as a callback that shows its errors here."""

        def callback(_: object) -> None:
            try:
                action()
            except (GrnError, OSError) as error:
                self.say(str(error), "#D55E00")

        return callback
