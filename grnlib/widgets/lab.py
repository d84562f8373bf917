"""The virtual lab: run a protocol on a fitted model, beside the true network if there is one."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from functools import cache

import ipywidgets as w
import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from grnlib._runtime.choices import METHODS
from grnlib.advice import wild_types
from grnlib.errors import GrnError, some
from grnlib.inference.intervals import course_limits
from grnlib.inference.result import TWO_FORMS, Fit
from grnlib.model import Network
from grnlib.plots.courses import draw_courses
from grnlib.plots.diagram import draw_network, network_legend
from grnlib.plots.scene import MOST_NODES
from grnlib.protocols import Hold, time_course
from grnlib.simulate import State
from grnlib.table import Table
from grnlib.widgets.base import Status, View, halves, paragraph, row
from grnlib.widgets.hold_row import HoldRow, number_box
from grnlib.widgets.tally import tally

MOST_PANELS, POINTS = 8, 300
# The opening experiment lasts this many lifetimes of the slowest gene, at a dose that none of the designs uses.
LIFETIMES, OPENING_FOLD = 30, 0.5


class VirtualLab(View):
    """Hold and release genes and change inputs over time, on a fit and on the `truth` that it was learned from.

    states: the cell states to start from, by name.
    learn: `learn(noise, design, method)` simulates an experiment on `truth` and returns the `Fit`, or only its
        network, which has no band. If it also takes a `seed`, the noise can be drawn again.
    """

    _size = (12.0, 5.0)

    def __init__(
        self,
        truth: Network | None,
        states: Mapping[str, State],
        designs: Sequence[str],
        learn: Callable[..., Fit | Network],
        noise: float = 0.05,
        design: str | None = None,
        method: str = "likelihood",
    ) -> None:
        if not states:
            raise GrnError("The lab needs at least one state to start from.")
        self.truth, self.states, self.status = truth, states, Status()
        self._learn, self._changed = cache(learn), self.status.guarding(self._redraw)
        noises = {"max": max(0.3, noise), "step": 0.01, "continuous_update": False}
        self.noise = w.FloatSlider(noise, description="Noise", **noises)
        narrow = {"layout": {"width": "210px"}}
        self.design = w.Dropdown(
            options=designs, value=design or next(iter(designs), None), description="Design", **narrow
        )
        self.method = w.Dropdown(options=METHODS, value=method, description="Method", **narrow)
        seeded = inspect.signature(learn).parameters.get("seed")
        first = seeded.default if seeded and isinstance(seeded.default, int) else 0
        self.seed = w.BoundedIntText(first, max=max(first, 10**9), description="Seed", **narrow) if seeded else None
        learning = [control for control in (self.noise, self.design, self.method, self.seed) if control and designs]

        network = truth or self.network
        span = float(f"{LIFETIMES / min(own.decay * own.rate for own in network.equations.values()):.2g}")
        self.state = w.Dropdown(options=list(states), description="State", layout={"width": "230px"})
        self.duration, add = number_box(span, "watch until"), w.Button(description="Add a hold")
        self._rows: list[HoldRow] = []
        self._protocol = w.GridBox()
        regulators = {name for equation in network.equations.values() for name in equation.regulators}
        regulator = next((gene for gene in network.genes if gene in regulators), network.genes[0])
        self._add_row(regulator, OPENING_FOLD, 0.1 * span, 0.5 * span)
        self._add_row()
        add.on_click(self.status.guarding(self._add_row))
        for control in (*learning, self.state, self.duration):
            control.observe(self._changed, "value")
        self.image, self.notes = w.Image(layout={"max_width": "100%", "align_self": "flex-start"}), w.HTML()
        controls = [row(*learning), row(self.state, self.duration, add), self._protocol]
        self.widget = w.VBox([*controls, self.status, self.image, self.notes])
        self._redraw()

    @classmethod
    def of_model(cls, model: Fit | Network, states: Table | Mapping[str, State]) -> "VirtualLab":
        """The lab for a model with no truth. A table's unperturbed states are the ones to start from."""
        fit = Fit.of(model)
        return cls(None, wild_types(states, fit) if isinstance(states, Table) else states, (), lambda *_: fit)

    @property
    def fit(self) -> Fit:
        """For the chosen noise, design, method and seed. Each is computed once."""
        seed = {"seed": self.seed.value} if self.seed else {}
        return Fit.of(self._learn(self.noise.value, self.design.value, self.method.value, **seed))

    @property
    def network(self) -> Network:
        return self.fit.network

    @property
    def holds(self) -> list[Hold]:
        """The protocol that the controls describe."""
        return [hold for line in self._rows if (hold := line.hold(self._start))]

    @property
    def genes(self) -> list[w.Dropdown]:
        return [line.name for line in self._rows]

    @property
    def folds(self) -> list[w.FloatText]:
        return [line.amount for line in self._rows]

    @property
    def _start(self) -> State:
        start, names = self.states[self.state.value], self.network.variables
        if missing := [name for name in names if name not in start]:
            raise GrnError(f"The state {self.state.value!r} has no level for {some(missing)}.")
        return {name: start[name] for name in names}

    def _add_row(self, name: str | None = None, amount: float = 2.0, start: float = 0.0, end: float = 0.0) -> None:
        network = self.truth or self.network
        line = HoldRow(network.variables, name, amount, round(start, 9), end or self.duration.value)
        for control in line.controls:
            control.observe(self._changed, "value")
        self._rows.append(line)
        self._protocol.children = [line.widget for line in self._rows]

    def _draw(self, figure: Figure) -> Figure:
        if not 0 < self.duration.value < np.inf:
            raise GrnError("Watch until a time after 0.")
        fit, holds = self.fit, self.holds
        run = (self._start, np.linspace(0, self.duration.value, POINTS), holds)
        fitted, *limits = course_limits(fit, *run) if fit.ensemble else [time_course(fit.network, *run)]
        true = time_course(self.truth, *run) if self.truth else None
        left, right = halves(figure, 1.45)
        shown = _worth_a_panel(fit.network, fitted, time_course(fit.network, *run[:2], []), holds)
        draw_courses(left, shown, fit.network.genes, holds, fitted, limits, true)
        focus = holds[0].name if holds and len(fit.genes) > MOST_NODES else None
        draw_network(fit.network, right.add_subplot(), self.truth, focus).set_title("The fitted network")
        network_legend(right, false_terms=self.truth is not None)
        return figure

    def _redraw(self) -> None:
        self.status.say("Working…")
        self.image.value, fit = self._png(), self.fit
        notes = ["This model has no ensemble, and so no band; likelihood fits have one."] * (not fit.ensemble)
        if len(fit.genes) > MOST_PANELS:
            notes.append(f"Of {len(fit.genes)} genes, only the held ones and those that move most have a panel.")
        if unsettled := fit.flagged(TWO_FORMS):
            notes.append(
                f"Steady states cannot show how fast these genes move, and nor can the band: {some(unsettled)}."
            )
        if fit.settings and fit.settings["decay"] is None:
            notes.append("No decay was given, so time is in lifetimes of a gene's product.")
        self.notes.value = paragraph(" ".join(notes))
        self.status.say(f"{self.method.value}: " * bool(self.design.options) + tally(fit.network, self.truth))


def _worth_a_panel(network: Network, course: pd.DataFrame, control: pd.DataFrame, holds: Sequence[Hold]) -> list[str]:
    """Against the control, since a measured start is not quite at rest and so moves by itself."""
    change = (course - control).abs().max() / (course + control).max()
    moved = change[list(network.genes)].sort_values(ascending=False, kind="stable")
    chosen = list(dict.fromkeys([*(hold.name for hold in holds), *moved.index]))[:MOST_PANELS]
    return [name for name in network.variables if name in chosen]
