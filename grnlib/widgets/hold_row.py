"""One line of the lab's protocol."""

from collections.abc import Sequence

import ipywidgets as w

from grnlib.protocols import Hold
from grnlib.simulate import State
from grnlib.widgets.base import WHOLE_LABEL, row

RELATIVE, ABSOLUTE = "× its start", "units"


class HoldRow:
    def __init__(self, names: Sequence[str], name: str | None, amount: float, start: float, end: float) -> None:
        self.name = hold_menu(names, name)
        self.amount, self.start, self.end = (
            number_box(value, label) for value, label in ((amount, "at"), (start, "from time"), (end, "until"))
        )
        self.unit = w.Dropdown(options=[RELATIVE, ABSOLUTE], layout={"width": "110px"})
        self.controls = [self.name, self.amount, self.unit, self.start, self.end]
        self.widget = row(*self.controls)

    def hold(self, state: State) -> Hold | None:
        if (name := self.name.value) is None:
            return None
        level = self.amount.value * (state[name] if self.unit.value == RELATIVE else 1.0)
        return Hold(name, level, self.start.value, self.end.value)


def hold_menu(names: Sequence[str], chosen: str | None) -> w.Dropdown:
    # By place, since a value of None would leave the menu blank.
    choices, place = [("nothing", None), *zip(names, names)], [None, *names].index(chosen)
    return w.Dropdown(options=choices, index=place, description="Hold", layout={"width": "230px"})


def number_box(value: float, label: str) -> w.FloatText:
    return w.FloatText(value, description=label, style=WHOLE_LABEL, layout={"width": f"{95 + 7 * len(label)}px"})
