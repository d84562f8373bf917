"""The explorer's charts for one gene: its terms, the curve behind its main setting, and its ROC curve."""

import io
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure, SubFigure
from matplotlib.image import imsave
from matplotlib.lines import Line2D
from matplotlib.ticker import NullLocator

from grnlib.evaluation import roc
from grnlib.inference.lasso.neighbours import LambdaPath
from grnlib.model import Array, Equation, Network, Term, term_name
from grnlib.plots.links import links_of
from grnlib.plots.style import INK, MUTED, literal, shortened, sign_colour

LOWEST = 1e-5
MOST_BARS = 12
CHART_SIZE = (5.8, 5.5)
DROPPED, SETTING = "#D5D5D5", "#E69F00"
# There is room for this many characters beside a bar.
LABEL_ROOM = 24
# A label's place, alignment and size, the place of its triangle, and its bar's shift and thickness.
NEXT_TO_BARS, ABOVE_BARS = (-0.05, "right", 8.5, -0.025, 0, 11), (-0.47, "left", 7, -0.495, 0.45, 3.5)
TRIANGLES = {1: "^", -1: "v"}


@dataclass(frozen=True)
class Choice:
    """One gene's settings, the terms that they choose from, and those that they keep."""

    offered: Equation
    kept: Equation
    threshold: float
    multiple: float
    least_support: float


class ThresholdView:
    """Charts whose axes are drawn once, so that a new choice redraws only what moves. `shown` have a bar."""

    def __init__(
        self,
        figure: Figure | SubFigure,
        network: Network,
        truth: Network | None,
        gene: str,
        path: LambdaPath | None,
        supports: Mapping[Term, float],
    ) -> None:
        self.figure, self.gene, self.path, self.supports = figure, gene, path, supports
        self.network, self.truth = network, truth if truth and gene in truth.equations else None
        self.shown: list[Term] = []
        self.bars = figure.add_axes((0.33, 0.53, 0.63, 0.42))
        self.curve = figure.add_axes((0.635, 0.085, 0.325, 0.24))
        self.main = figure.add_axes((0.135, 0.085, 0.36, 0.24)) if path or supports else None
        self._draw_axes()
        self._background = None

    def draw(self, choice: Choice) -> None:
        """Add the parts that depend on the choice."""
        offered, threshold = choice.offered, max(choice.threshold, LOWEST)
        shares = {term: c / offered.largest for term, (_, c) in offered.regulatory.items()}
        self.shown = sorted(shares, key=lambda term: -shares[term])[:MOST_BARS]
        links = links_of(self._with(offered), self.truth)
        false = {link.term for link in links if link.status == "false"}
        colours = [INK if term in choice.kept.terms else DROPPED for term in self.shown]
        labels = [
            "✗ " * (term in false)
            + term_name(term)
            + (f" ({self.supports[term]:.2f})" if term in self.supports else "")
            for term in self.shown
        ]
        # Long labels start at the figure's edge, and run on above thinner bars.
        is_long = max(map(len, labels), default=0) > LABEL_ROOM
        x, align, size, mark, lowered, width = ABOVE_BARS if is_long else NEXT_TO_BARS
        lengths = [max(shares[term], LOWEST) for term in self.shown]
        self.bars.hlines(np.arange(len(lengths)) + lowered, LOWEST, lengths, colours, lw=width)
        self.bars.axvline(threshold, color=SETTING, lw=2, clip_on=False, zorder=3)
        beside = self.bars.get_yaxis_transform()
        for row, (term, label) in enumerate(zip(self.shown, labels)):
            sign = offered.sign(term)
            self.bars.text(x, row, literal(shortened(label, 110)), ha=align, va="center", size=size, transform=beside)
            self.bars.plot(mark, row, TRIANGLES[sign], color=sign_colour(sign), transform=beside, clip_on=False)
        if self.truth:
            whole, kept = (roc(self.truth, self._with(equation), self.gene) for equation in (offered, choice.kept))
            self.curve.plot(whole.fpr, whole.tpr, color=INK, clip_on=False)
            _dot(self.curve, *kept.iloc[-2, 1:])
        else:
            cuts = np.geomspace(LOWEST, 1, 100)
            self.curve.plot(cuts, _count_from(cuts, shares), color=INK, clip_on=False)
            _dot(self.curve, threshold, len(choice.kept.regulatory))
        if self.main and self.path:
            penalty = self.path.penalty * choice.multiple
            logs = np.log(self.path.penalties[::-1]), np.log(np.maximum(self.path.errors[::-1], 1e-300))
            _dot(self.main, penalty, np.exp(np.interp(np.log(penalty), *logs)))
        elif self.main:
            _dot(self.main, choice.least_support, _count_from(choice.least_support, self.supports))

    def png(self, choice: Choice) -> bytes:
        """Return the charts for a choice as a picture, and leave the axes as they were."""
        figure = self.figure.figure
        if self._background is None:
            figure.set_layout_engine("none")
            self._canvas = FigureCanvasAgg(figure)
            self._canvas.draw()
            self._background = self._canvas.copy_from_bbox(figure.bbox)
        self._canvas.restore_region(self._background)
        fixed = {artist for ax in figure.axes for artist in ax.get_children()}
        self.draw(choice)
        for ax in figure.axes:
            for artist in ax.get_children():
                if artist not in fixed:
                    ax.draw_artist(artist)
                    artist.remove()
        buffer = io.BytesIO()
        imsave(buffer, np.asarray(self._canvas.buffer_rgba()), format="png", pil_kwargs={"compress_level": 1})
        return buffer.getvalue()

    def term_at(self, down: float) -> Term | None:
        """Return the term whose bar is this many pixels from the picture's top."""
        row = round(self.bars.transData.inverted().transform((1, self.figure.bbox.height - down))[1])
        return self.shown[row] if 0 <= row < len(self.shown) else None

    def _with(self, equation: Equation) -> Network:
        """Return a network with only this equation, because judging the other genes' terms would take time."""
        return Network(
            {**dict.fromkeys(self.network.genes, Equation({}, 1.0)), self.gene: equation}, self.network.inputs
        )

    def _draw_axes(self) -> None:
        title = f"Terms of {literal(shortened(self.gene, 60))}"
        if self.supports:
            title += " (and their support)"
        self.bars.set(xscale="log", xlim=(LOWEST, 1.2), ylim=(MOST_BARS - 0.4, -0.6), yticks=[])
        if len(self.gene) > LABEL_ROOM:
            self.bars.set_title(title, size=8, loc="right")
        else:
            self.bars.set_title(title)
        self.bars.set_xlabel("c / largest c", labelpad=1)
        marks = [("kept", "s", INK), ("dropped", "s", DROPPED), ("threshold", "|", SETTING)]
        marks += [("activates", "^", sign_colour(1)), ("represses", "v", sign_colour(-1))]
        if self.truth:
            marks.append(("✗ false", "", INK))
            self.curve.plot([0, 1], [0, 1], ":", color=MUTED)
            self.curve.set(xlabel="false positive rate", ylabel="true positive rate", title="ROC")
        else:
            equations = self.path.equations.values() if self.path else [self.network[self.gene]]
            most = max(len(equation.regulatory) for equation in equations)
            self.curve.set(xscale="log", xlim=(LOWEST, 1), ylim=(0, most + 1), xlabel="threshold", title="Terms kept")
            self.curve.locator_params("y", nbins=4, integer=True)
        key = [
            Line2D([], [], ls="", label=label, marker=marker, color=colour, mew=2) for label, marker, colour in marks
        ]
        self.figure.legend(
            handles=key,
            loc="center",
            bbox_to_anchor=(0.55, 0.42),
            ncols=6,
            handlelength=0.5,
            columnspacing=1.1,
            fontsize=8.5,
        )
        if self.main and self.path:
            self.main.loglog(self.path.penalties, self.path.errors, ".-", color=INK, ms=4)
            self.main.axvline(self.path.penalty, color=MUTED, ls=":")
            self.main.set(xlabel="λ (dotted: the fit's)", ylabel="held-out error", title="Cross-validation")
            if max(self.path.errors) > 10 * min(self.path.errors):
                self.main.yaxis.set_minor_locator(NullLocator())
        elif self.main:
            cuts = np.linspace(0, 1, 101)
            self.main.step(cuts, _count_from(cuts, self.supports), color=INK)
            self.main.set(xlabel="least support", ylim=(0, len(self.supports) + 1), title="Terms so well supported")
            self.main.locator_params("y", nbins=4, integer=True)
        for ax in filter(None, (self.curve, self.main)):
            ax.autoscale_view()
            ax.set_autoscale_on(False)


def _count_from(least: Array | float, values: Mapping[Term, float]) -> Array:
    """Count the terms whose value is at least `least`, for one such limit or for many."""
    return np.less_equal.outer(least, list(values.values())).sum(axis=-1)


def _dot(ax: Axes, x: float, y: Array | float) -> None:
    ax.plot(x, y, "o", ms=9, mfc=SETTING, mec="white", clip_on=False, zorder=5)
