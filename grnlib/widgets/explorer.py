"""The threshold explorer."""

import uuid
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import ipywidgets as w
from ipyevents import Event
from matplotlib.figure import Figure, SubFigure

from grnlib.errors import GrnError, some, suggest
from grnlib.export.model_file import save_model
from grnlib.export.typeset import equation_mathml
from grnlib.files import PathLike
from grnlib.inference.lasso.neighbours import lambda_paths
from grnlib.inference.result import Fit
from grnlib.model import Network, Term, parse_term, term_name
from grnlib.plots.diagram import draw_network, network_legend
from grnlib.plots.scene import MOST_NODES, Scene, scene_of
from grnlib.plots.svg import legend_html, network_svg
from grnlib.table import Table
from grnlib.widgets.base import Status, View, halves, paragraph, row
from grnlib.widgets.dials import SUPPORTS, THRESHOLDS, Dial
from grnlib.widgets.evidence_view import EvidencePanel
from grnlib.widgets.tally import omissions, tally
from grnlib.widgets.threshold_view import SIZE, Choice, ThresholdView

MOST_EQUATIONS = 8


class ThresholdExplorer(View):
    """Prune any model with sliders, for all genes or for one, with or without a `truth` to score it by.

    threshold: the share of an equation's largest c below which terms are dropped at first.
    table: the one that was fitted. With it, a lasso fit gets a slider for lambda, and a click on a term shows
        its evidence. A `likelihood` fit has a slider for support in any case.
    """

    _size = (11.0, SIZE[1])

    def __init__(
        self, model: Fit | Network, truth: Network | None = None, threshold: float = 0.01, table: Table | None = None
    ) -> None:
        if not 0 <= threshold <= 1:
            raise GrnError(f"A threshold is a share of the largest c, from 0 to 1, not {threshold}.")
        self.fit, self.truth, self.status = Fit.of(model), truth, Status()
        self._evidence = EvidencePanel(self.fit, table)
        self._paths = lambda_paths(self.fit, table) if table is not None and self.fit.method == "lasso" else {}
        self._views: dict[str, ThresholdView] = {}
        self._saved: set[Path] = set()
        self._scene: Scene | None = None
        self._chosen: tuple = ()
        self._prefix = f"grn-{uuid.uuid4().hex[:8]}-"

        self.gene = w.Dropdown(options=self.fit.network.genes, description="Gene")
        self.gene.observe(self.status.guarding(self._change_gene), "value")
        dial = partial(Dial, gene=self.gene, status=self.status, changed=self._redraw)
        multiples = [multiple for path in self._paths.values() for multiple in path.equations]
        self.penalty = dial("λ / fitted λ", multiples, 1.0) if multiples else None
        self.support = dial("Least support", SUPPORTS, 0.0) if self.fit.method == "likelihood" else None
        self._threshold = dial("Threshold", THRESHOLDS, threshold)
        self._dials = [dial for dial in (self.penalty, self.support, self._threshold) if dial]
        self.overall, self.own, self.per_gene = self._threshold.overall, self._threshold.own, self._threshold.per_gene
        self.widget = self._laid_out()
        self._redraw()

    @property
    def network(self) -> Network:
        """The model at the chosen settings. Dropping a term does not refit the others."""
        return self.fit.network.with_equations({gene: self._choice(gene).kept for gene in self.fit.genes})

    def examine(self, gene: str, term: str) -> None:
        """Show the evidence for a term such as `'Oct4*Sox2'`, as a click on it does."""
        if gene not in self.fit.genes:
            raise GrnError(f"The model has no gene {gene!r}. {suggest(gene, self.fit.genes)}")
        self._examine(gene, parse_term(term, self.fit.network.variables))

    def save(self, path: PathLike) -> None:
        """Write the chosen model. Only a file that this explorer wrote is ever replaced."""
        target = Path(path).resolve()
        if target.exists() and target not in self._saved:
            raise GrnError(f"{path} exists already. Choose another name.")
        settings = ", ".join(f"{dial.name.lower()} {dial.overall.value:.3g}" for dial in self._dials)
        note = f"Pruned in the explorer: {settings}. {self._overrides(len(self.fit.genes))}".strip()
        save_model(replace(self.fit.with_network(self.network), notes=[*self.fit.notes, note]), target)
        self._saved.add(target)
        self.status.say(f"Saved {path}.")

    def _laid_out(self) -> w.VBox:
        self.path = w.Text("chosen_model.json", description="File")
        reset = w.Button(description="Reset genes", tooltip="Forget every gene's own settings")
        save = w.Button(description="Save model")
        reset.on_click(self.status.guarding(self._reset))
        save.on_click(self.status.guarding(lambda: self.save(self.path.value)))
        self.diagram = w.HTML(layout={"flex": "1 1 320px", "max_width": "470px"})
        self.image = w.Image(layout={"max_width": "100%", "align_self": "flex-start"})
        self.notes, self.equations = w.HTML(), w.HTML(layout={"overflow": "auto"})
        self._clicks = [Event(source=source, watched_events=["click"]) for source in (self.diagram, self.image)]
        for clicks, handle in zip(self._clicks, (self._click_diagram, self._click_bars)):
            clicks.on_dom_event(lambda event, handle=handle: self.status.guarding(partial(handle, event))(None))
        controls = [row(self.gene, reset, self.path, save), *(dial.widget for dial in self._dials)]
        pictures = row(self.diagram, self.image)
        return w.VBox([*controls, self.status, pictures, self.notes, self._evidence.widget, self.equations])

    def _choice(self, gene: str) -> Choice:
        offered, multiple, least = self.fit.network[gene], 1.0, self.support[gene] if self.support else 0.0
        if self.penalty and gene in self._paths:
            multiple = self._paths[gene].nearest(self.penalty[gene])
            offered = self._paths[gene].equations[multiple]
        kept, supports = offered.thresholded(self._threshold[gene]), self._supports(gene)
        terms = {term: bc for term, bc in kept.terms.items() if supports.get(term, 1.0) >= least}
        return Choice(offered, replace(kept, terms=terms), self._threshold[gene], multiple, least)

    def _supports(self, gene: str) -> dict[Term, float]:
        """Terms that the user fixed have none, and so always stay."""
        entries = self.fit.genes[gene].uncertainty
        terms = self.fit.network[gene].regulatory
        return {term: entries[term_name(term)]["support"] for term in terms if term_name(term) in entries}

    @property
    def _focus(self) -> str | None:
        return self.gene.value if len(self.fit.genes) > MOST_NODES else None

    def _view(self, figure: Figure | SubFigure) -> ThresholdView:
        gene = self.gene.value
        return ThresholdView(figure, self.fit.network, self.truth, gene, self._paths.get(gene), self._supports(gene))

    def _draw(self, figure: Figure) -> Figure:
        left, right = halves(figure, self._size[0] / SIZE[0] - 1)
        draw_network(self.network, left.add_subplot(), self.truth, self._focus)
        network_legend(left, self.truth is not None)
        self._view(right).draw(self._choice(self.gene.value))
        return figure

    def _redraw(self) -> None:
        gene, kept = self.gene.value, self.network
        for dial in self._dials:
            dial.follow()
        self._scene = scene_of(kept, self.truth, self._focus, self._scene)
        svg = network_svg(self._scene, kept.genes, self._prefix, self._chosen)
        self.diagram.value = svg + legend_html(self.truth is not None)
        if gene not in self._views:
            self._views[gene] = self._view(Figure(figsize=SIZE))
        view, choice = self._views[gene], self._choice(gene)
        self.image.value = view.png(choice)
        listed = kept.genes if len(kept.genes) <= MOST_EQUATIONS else [gene]
        lines = (equation_mathml(name, kept[name].terms, kept[name].decay, kept[name].rate) for name in listed)
        self.equations.value = "".join(f'<div style="margin:.5em 0;line-height:normal">{x}</div>' for x in lines)
        notes = [omissions(self._scene, kept, self._focus)]
        if unseen := len(choice.offered.regulatory) - len(view.shown):
            notes.append(f"The bars leave out the {unseen} smallest of {gene}'s terms.")
        if len(listed) < len(kept.genes):
            notes.append(f"Only {gene}'s equation is written out.")
        if self.fit.method == "lasso" and not self.penalty:
            notes.append("Moving λ needs the fitted table.")
        self.notes.value = paragraph(self._overrides(), 'style="font-weight:bold"') + paragraph(" ".join(notes).strip())
        self.status.say(tally(kept, self.truth))

    def _overrides(self, most: int = 12) -> str:
        own = [f"{gene} ({d.name.lower()} {value:.3g})" for d in self._dials for gene, value in d.per_gene.items()]
        return f"Genes with their own settings: {some(own, most * len(self._dials))}." if own else ""

    def _reset(self) -> None:
        for dial in self._dials:
            dial.per_gene.clear()
        self._redraw()

    def _change_gene(self) -> None:
        self._chosen = ()
        self._evidence.clear()
        self._redraw()

    def _examine(self, gene: str, term: Term) -> None:
        with self.status.muted():
            self.gene.value = gene
        self._chosen = (term, gene)
        self._redraw()
        self._evidence.show(gene, term, self._choice(gene).kept)

    def _click_diagram(self, event: dict[str, Any]) -> None:
        assert self._scene
        kind, _, number = event["target"]["id"].removeprefix(self._prefix).partition("-")
        if kind == "link" and int(number) < len(self._scene.links):
            link = self._scene.links[int(number)][0]
            if link.target in self.fit.genes:
                self._examine(link.target, link.term)
        elif kind == "node" and (key := dict(enumerate(self._scene.nodes)).get(int(number))) in self.fit.genes:
            self.gene.value = key

    def _click_bars(self, event: dict[str, Any]) -> None:
        if term := self._views[self.gene.value].term_at(event["dataY"]):
            self._examine(self.gene.value, term)
