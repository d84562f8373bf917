"""The explorer's charts for one gene: its terms, the curve behind its main setting, and its ROC curve."""

import io
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import PolyCollection
from matplotlib.figure import Figure, SubFigure
from matplotlib.image import imsave
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.text import Text
from matplotlib.ticker import MaxNLocator, NullLocator

from grnlib.evaluation import roc
from grnlib.inference.lasso.neighbours import LambdaPath
from grnlib.model import Equation, Network, Term, term_name
from grnlib.plots.links import links_of
from grnlib.plots.style import INK, MUTED, literal, shortened, sign_colour

LOWEST = 1e-5
MOST_BARS = 12
SIZE = (5.8, 5.5)
DROPPED = "#D5D5D5"


@dataclass(frozen=True)
class Choice:
    """One gene's settings, the terms that they choose from, and those that they keep."""

    offered: Equation
    kept: Equation
    threshold: float
    multiple: float
    least_support: float


class ThresholdView:
    """Axes are drawn once, so that a new choice redraws only what moves. `shown` are the terms with a bar."""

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

    def draw(self, choice: Choice) -> list[Artist]:
        """Add what moves, and return it."""
        offered = choice.offered
        shares = {term: c / offered.largest for term, (_, c) in offered.regulatory.items()}
        self.shown = sorted(shares, key=lambda term: -shares[term])[:MOST_BARS]
        moving = self._draw_bars(choice, shares)
        if self.truth:
            whole, kept = (roc(self.truth, self._with(equation), self.gene) for equation in (offered, choice.kept))
            line, point = (whole.fpr, whole.tpr), kept.iloc[-2, 1:]
        else:
            cuts = np.geomspace(LOWEST, 1, 100)
            line = (cuts, (np.array(list(shares.values())) >= cuts[:, None]).sum(axis=1))
            point = (max(choice.threshold, LOWEST), len(choice.kept.regulatory))
        moving += [self.curve.add_artist(Line2D(*line, color=INK, clip_on=False)), _dot(self.curve, *point)]
        if self.main and self.path:
            penalty = self.path.penalty * choice.multiple
            logs = np.log(self.path.penalties[::-1]), np.log(np.maximum(self.path.errors[::-1], 1e-300))
            moving.append(_dot(self.main, penalty, np.exp(np.interp(np.log(penalty), *logs))))
        elif self.main:
            moving.append(_dot(self.main, choice.least_support, self._supported(choice.least_support)))
        return moving

    def png(self, choice: Choice) -> bytes:
        figure = self.figure.figure
        if self._background is None:
            figure.set_layout_engine("none")
            self._canvas = FigureCanvasAgg(figure)
            self._canvas.draw()
            self._background = self._canvas.copy_from_bbox(figure.bbox)
        self._canvas.restore_region(self._background)
        for artist in self.draw(choice):
            figure.draw_artist(artist)
            artist.remove()
        buffer = io.BytesIO()
        imsave(buffer, np.asarray(self._canvas.buffer_rgba()), format="png", pil_kwargs={"compress_level": 1})
        return buffer.getvalue()

    def term_at(self, down: float) -> Term | None:
        """The term whose bar is this many pixels from the picture's top."""
        row = round(self.bars.transData.inverted().transform((1, self.figure.bbox.height - down))[1])
        return self.shown[row] if 0 <= row < len(self.shown) else None

    def _with(self, equation: Equation) -> Network:
        """Other genes do not matter to these charts, and judging their terms takes time."""
        return Network(
            {**dict.fromkeys(self.network.genes, Equation({}, 1.0)), self.gene: equation}, self.network.inputs
        )

    def _draw_bars(self, choice: Choice, shares: Mapping[Term, float]) -> list[Artist]:
        links = links_of(self._with(choice.offered), self.truth) if self.truth else []
        false = {link.term for link in links if link.status == "false"}
        ends = [max(shares[term], LOWEST) for term in self.shown]
        boxes = [[(LOWEST, y - 0.4), (x, y - 0.4), (x, y + 0.4), (LOWEST, y + 0.4)] for y, x in enumerate(ends)]
        colours = [INK if term in choice.kept.terms else DROPPED for term in self.shown]
        moving: list[Artist] = [PolyCollection(boxes, facecolors=colours)]
        beside = self.bars.get_yaxis_transform()
        for row, term in enumerate(self.shown):
            label = "✗ " * (term in false) + literal(shortened(term_name(term), 20))
            label += f" ({self.supports[term]:.2f})" if term in self.supports else ""
            moving.append(Text(-0.05, row, label, ha="right", va="center", size=8.5, transform=beside, clip_on=False))
        for sign in (1, -1):
            rows = [row for row, term in enumerate(self.shown) if choice.offered.sign(term) == sign]
            moving.append(Line2D([-0.025] * len(rows), rows, **_triangle(sign), transform=beside, clip_on=False))
        cut = [max(choice.threshold, LOWEST)] * 2
        moving.append(Line2D(cut, self.bars.get_ylim(), color="#E69F00", lw=2, clip_on=False))
        return [self.bars.add_artist(artist) for artist in moving]

    def _draw_axes(self) -> None:
        title = f"Terms of {literal(shortened(self.gene))}" + " (and their support)" * bool(self.supports)
        self.bars.set(xscale="log", xlim=(LOWEST, 1.2), ylim=(MOST_BARS - 0.4, -0.6), yticks=[], title=title)
        self.bars.set_xlabel("c / largest c", labelpad=1)
        key = {"kept": Patch(color=INK), "dropped": Patch(color=DROPPED), "threshold": Line2D([], [], color="#E69F00")}
        key |= {"activates": Line2D([], [], **_triangle(1)), "represses": Line2D([], [], **_triangle(-1))}
        key |= {"✗ false": Line2D([], [], ls="")} if self.truth else {}
        spacing = {"handlelength": 1, "handletextpad": 0.4, "columnspacing": 1.1, "fontsize": 8.5}
        self.figure.legend(key.values(), key, loc="center", bbox_to_anchor=(0.55, 0.42), ncols=6, **spacing)
        if self.truth:
            self.curve.plot([0, 1], [0, 1], ":", color=MUTED)
            self.curve.set(xlabel="false positive rate", ylabel="true positive rate", title="ROC")
        else:
            equations = self.path.equations.values() if self.path else [self.network[self.gene]]
            most = max(len(equation.regulatory) for equation in equations)
            self.curve.set(xscale="log", xlim=(LOWEST, 1), ylim=(0, most + 1), xlabel="threshold", title="Terms kept")
            self.curve.yaxis.set_major_locator(MaxNLocator(4, integer=True))
        if self.main and self.path:
            self.main.loglog(self.path.penalties, self.path.errors, ".-", color=INK, ms=4)
            self.main.axvline(self.path.penalty, color=MUTED, ls=":")
            self.main.set(xlabel="λ (dotted: the fit's)", ylabel="held-out error", title="Cross-validation")
            if max(self.path.errors) > 10 * min(self.path.errors):
                self.main.yaxis.set_minor_locator(NullLocator())
        elif self.main:
            cuts = np.linspace(0, 1, 101)
            self.main.plot(cuts, [self._supported(cut) for cut in cuts], color=INK, drawstyle="steps-pre")
            self.main.set(xlabel="least support", ylim=(0, len(self.supports) + 1), title="Terms so well supported")
            self.main.yaxis.set_major_locator(MaxNLocator(4, integer=True))
        for ax in filter(None, (self.bars, self.curve, self.main)):
            ax.autoscale_view()
            ax.set_autoscale_on(False)

    def _supported(self, least: float) -> int:
        return sum(support >= least for support in self.supports.values())


def _dot(ax: Axes, x: float, y: float) -> Artist:
    return ax.add_artist(Line2D([x], [y], marker="o", ms=9, mfc="#E69F00", mec="white", clip_on=False, zorder=5))


def _triangle(sign: int) -> dict:
    return {"marker": "^" if sign > 0 else "v", "color": sign_colour(sign), "ls": "", "ms": 6}
