"""One line of the lab's protocol."""

from collections.abc import Sequence

import ipywidgets as w

from grnlib.protocols import Hold
from grnlib.simulate import State
from grnlib.widgets.base import row

RELATIVE, ABSOLUTE = "× its start", "units"


class HoldRow:
    """The controls that say which gene or input is held, at what level, and between which times."""

    def __init__(self, names: Sequence[str], name: str | None, amount: float, start: float, end: float) -> None:
        self.name = hold_menu(names, name)
        self.amount, self.start, self.end = map(number_box, (amount, start, end), ("at", "from time", "until"))
        self.unit = w.Dropdown(options=[RELATIVE, ABSOLUTE], layout={"width": "110px"})
        self.widget = row(self.name, self.amount, self.unit, self.start, self.end)

    def hold(self, state: State) -> Hold:
        """Return the hold that the controls describe, for cells that start in `state`."""
        unit = state[self.name.value] if self.unit.value == RELATIVE else 1.0
        return Hold(self.name.value, self.amount.value * unit, self.start.value, self.end.value)


def hold_menu(names: Sequence[str], chosen: str | None) -> w.Dropdown:
    """Make a menu of the names, whose value is None while it says "nothing"."""
    # The choice is made by index, since a value of None would leave the menu blank.
    choices, index = [("nothing", None), *zip(names, names)], [None, *names].index(chosen)
    return w.Dropdown(options=choices, index=index, description="Hold", layout={"width": "230px"})


def number_box(value: float, label: str) -> w.FloatText:
    """Make a box with room for its whole label, which ipywidgets would cut short."""
    width = f"{95 + 7 * len(label)}px"
    return w.FloatText(value, description=label, style={"description_width": "initial"}, layout={"width": width})
