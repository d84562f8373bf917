"""The threshold explorer."""

from dataclasses import replace
from pathlib import Path

import ipywidgets as w
import numpy as np
from IPython.display import display
from matplotlib import pyplot as plt
from matplotlib.figure import Figure

from grnlib.errors import GrnError
from grnlib.evaluation import recovery
from grnlib.export.model_file import as_fit, save_model
from grnlib.files import PathLike
from grnlib.inference.result import Fit
from grnlib.model import Network
from grnlib.typeset import equation_mathml
from grnlib.widgets.status import Status
from grnlib.widgets.threshold_view import LOWEST, SIZE, ThresholdView

MOST_EQUATIONS = 8


class ThresholdExplorer:
    """Sliders for an overall threshold and for each gene's own, on any model, with or without a truth."""

    def __init__(self, model: Fit | Network, truth: Network | None = None, threshold: float = 0.01) -> None:
        self.fit, self.truth = as_fit(model), truth
        self.per_gene: dict[str, float] = {}
        self._views: dict[str, ThresholdView] = {}
        self._saved: set[Path] = set()
        self._following = False
        self.overall, self.own = (_slider(label, threshold) for label in ("All genes", "This gene"))
        self.gene = w.Dropdown(options=self.fit.network.genes, description="Gene")
        self.path = w.Text("chosen_model.json", description="File")
        reset, save = w.Button(description="Reset genes"), w.Button(description="Save model")
        self.image, self.equations, self.status = w.Image(layout={"max_width": "100%"}), w.HTML(), Status()
        self.overall.observe(self.status.guarding(self._redraw), "value")
        self.gene.observe(self.status.guarding(self._redraw), "value")
        self.own.observe(self.status.guarding(self._set_own), "value")
        reset.on_click(self.status.guarding(self._reset))
        save.on_click(self.status.guarding(lambda: self.save(self.path.value)))
        controls = [w.HBox([self.overall, self.path, save]), w.HBox([self.own, self.gene, reset])]
        self.widget = w.VBox([*controls, self.status, self.image, self.equations])
        self._redraw()

    @property
    def network(self) -> Network:
        """The model at the chosen thresholds."""
        return self.fit.network.thresholded(self.overall.value, self.per_gene)

    def figure(self) -> Figure:
        figure = plt.figure(figsize=SIZE)
        ThresholdView(self.fit.network, self.truth, self.gene.value, figure).update(self.network, self.own.value)
        return figure

    def save(self, path: PathLike) -> None:
        """Write the chosen model. Only a file that this explorer wrote is ever replaced."""
        target = Path(path).resolve()
        if target.exists() and target not in self._saved:
            raise GrnError(f"{path} exists already. Choose another name.")
        kept = self.network
        genes = {gene: replace(entry, equation=kept[gene]) for gene, entry in self.fit.genes.items()}
        note = f"Thresholded at {self.overall.value:g}" + "".join(f", {g} at {t:g}" for g, t in self.per_gene.items())
        save_model(replace(self.fit, genes=genes, notes=[*self.fit.notes, note + "."]), target)
        self._saved.add(target)
        self.status.say(f"Saved {path}.")

    def _ipython_display_(self) -> None:
        display(self.widget)

    def _set_own(self) -> None:
        if not self._following:
            self.per_gene[self.gene.value] = self.own.value
            self._redraw()

    def _reset(self) -> None:
        self.per_gene.clear()
        self._redraw()

    def _redraw(self) -> None:
        gene, kept = self.gene.value, self.network
        self._following = True
        self.own.value = self.per_gene.get(gene, self.overall.value)
        self._following = False
        if gene not in self._views:
            self._views[gene] = ThresholdView(self.fit.network, self.truth, gene, Figure(figsize=SIZE))
        self.image.value = self._views[gene].png(kept, self.own.value)
        listed = kept.genes if len(kept.genes) <= MOST_EQUATIONS else [gene]
        lines = (equation_mathml(name, kept[name].terms, kept[name].decay, kept[name].rate) for name in listed)
        self.equations.value = "".join(f'<div style="margin:.5em 0">{line}</div>' for line in lines)
        summary = f"{sum(len(equation.regulatory) for equation in kept.equations.values())} terms kept"
        if self.truth:
            summary += ": {strong} strong true terms, {false} false".format(**recovery(self.truth, kept))
        self.status.say(summary + ".")


def _slider(label: str, value: float) -> w.FloatLogSlider:
    limits = {"min": np.log10(LOWEST), "max": 0, "step": 0.05}
    return w.FloatLogSlider(max(value, LOWEST), description=label, continuous_update=False, **limits)
