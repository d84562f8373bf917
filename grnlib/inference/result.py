"""What every method returns."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from grnlib.errors import GrnError, some
from grnlib.forms import slowed_twin, smallest_w, to_simple
from grnlib.model import Equation, Network
from grnlib.table import Table

__all__ = ["Fit"]

# The entries of a part of model.json, by name.
Record = Mapping[str, Any]

TWO_FORMS, POOR_FIT, FEW_ROWS, DRIFTS = "two forms", "poor fit", "few rows", "drifts"
# `two forms` is routine, and is no warning.
WARNINGS = {
    DRIFTS: "The control is not a steady state of the network, so predictions will be off for",
    FEW_ROWS: "Too few rows to choose terms with any confidence",
    POOR_FIT: "The model fits worse than the noise allows, so a regulator or a mechanism may be missing",
}
BASELINES = {
    "no_change": "assuming no change",
    "additive": "adding up the single perturbations",
    "damped": "three quarters of that sum",
}
# Real responses saturate, so this share of the sum of the single ones is often the hardest baseline.
DAMPING = 0.75
# An edge with this much support is called sure.
SURE = 0.95
# The model beats a baseline if its held-out error is below this share of the baseline's.
CLEARLY_LOWER = 0.98
MOST_NAMED = 20
PRUNED = "Pruned or changed after the fit, so this model has no held-out error, and its predictions have no limits."
# With more ordered pairs of genes than this, only the candidates are ranked.
MOST_PAIRS = 4_000_000
RANKING_COLUMNS = ["regulator", "target", "sign", "score", "support", "selected"]
INTERVAL_COLUMNS = ["b_low", "b_high", "c_low", "c_high"]


@dataclass(frozen=True)
class GeneFit:
    """One gene's equation and how far to trust it.

    Attributes
    ----------
    edges
        Each regulator's sign, score and support. The support is None for `lasso`.
    uncertainty
        Each term's 95% intervals, its `support`, and under `rivals` the terms that could stand in for it.
    alternatives
        The weight and the equation of each plausible model, with the reported one first.
    diagnostics
        Numbers that depend on the method, such as the held-out error or the duality gap.
    ensemble
        The equation in each bootstrap refit of the network.
    unexplained
        The log2 `responses` to single perturbations that the network lacks, by their names in `Fit.design`;
        the `bounds` of the levels (detection floor, lowest and highest); and the log2 size of a `typical` response.
    """

    equation: Equation
    rows: int = 0
    flags: Sequence[str] = field(default_factory=list)
    edges: Mapping[str, list] = field(default_factory=dict)
    uncertainty: Mapping[str, Record] = field(default_factory=dict)
    alternatives: Sequence[tuple[float, Equation]] = field(default_factory=list)
    diagnostics: Record = field(default_factory=dict)
    ensemble: Sequence[Equation] = field(default_factory=list)
    unexplained: Record = field(default_factory=dict)

    def in_its_form(self, simple: Equation, gene: str) -> Equation:
        """Return another estimate of the equation, slowed as much as measured derivatives slowed this one."""
        if self.diagnostics.get("form") != "higher-order" or (gene,) not in self.equation.terms:
            return simple
        share = smallest_w(to_simple(self.equation, gene)) / self.equation.terms[(gene,)][1]
        return slowed_twin(simple, gene, min(share, 1.0))


@dataclass(frozen=True, repr=False)
class Fit:
    """A fitted network with its evidence, and the settings and data checksum that produced it.

    `grnlib.fit` and `grnlib.load_model` return one. The page on file formats lists the entries of its dictionaries.

    Parameters
    ----------
    genes : mapping of str to GeneFit
        Each gene's equation, with its flags, edges, intervals and alternative models.
    inputs : tuple of str
        The regulators that have no equation.
    method : str
        'likelihood', 'lasso', or 'given' for a network that was not fitted.
    settings : dict
        The fields of `Settings`.
    checksum : str
        The checksum of the table.
    noise : dict
        The estimated noise model. It is empty for `lasso`.
    notes : sequence of str
        Warnings about the data and the settings.
    validation : dict
        The log2 errors of the `model` and of simple baselines on held-out perturbations.
    design : dict
        What predictions need to know of the experiments.
    samples : dict
        The experiments' names and mean levels, with which cell states are compared, and the unit of their times.
        It also has the controls and the range of each level, with which `predict` compares a request.
    reading : dict
        The options with which the table was read, and with which `predict` reads a request.
    versions : dict
        The versions of grnlib, Python and the numerical libraries that made the fit.

    Examples
    --------
    >>> import grnlib
    >>> from grnlib import esc
    >>> fit = grnlib.lasso(esc.table("singles"), **esc.GIVEN)
    >>> edges = fit.edges().query("target == 'Gcnf'")
    >>> dict(zip(edges.regulator[:2], edges.sign))
    {'Gata6': 1, 'Cdx2': 1}
    >>> fit.checks().result[0]
    'limited'
    """

    genes: Mapping[str, GeneFit]
    inputs: tuple[str, ...]
    method: str
    settings: Record
    checksum: str
    noise: Record = field(default_factory=dict)
    notes: Sequence[str] = field(default_factory=list)
    validation: Record = field(default_factory=dict)
    design: Record = field(default_factory=dict)
    samples: Record = field(default_factory=dict)
    reading: Record = field(default_factory=dict)
    versions: Record = field(default_factory=dict)

    @classmethod
    def of(cls, model: "Fit | Network") -> "Fit":
        """Return a model as a fit.

        Parameters
        ----------
        model : Fit or Network
            A fit is returned as it is, and a bare network becomes a fit with no evidence.
        """
        if isinstance(model, Fit):
            return model
        return cls(
            {gene: GeneFit(equation) for gene, equation in model.equations.items()}, model.inputs, "given", {}, ""
        )

    @cached_property
    def network(self) -> Network:
        """The fitted equations."""
        return Network({gene: fit.equation for gene, fit in self.genes.items()}, self.inputs)

    @property
    def is_pruned(self) -> bool:
        """Whether the equations were changed after the fit."""
        # Format 2 has only the explorer's note, and keeps the refits of the whole model.
        return not self.validation and any(note.startswith("Pruned ") for note in self.notes)

    @cached_property
    def ensemble(self) -> list[Network]:
        """The bootstrap refits, whose spread gives the intervals. A lasso has none, and nor has a pruned model."""
        if self.is_pruned:
            return []
        refits = zip(*([fit.in_its_form(own, gene) for own in fit.ensemble] for gene, fit in self.genes.items()))
        return [Network(dict(zip(self.genes, equations)), self.inputs) for equations in refits]

    @property
    def time_unit(self) -> str | None:
        """The unit of the time courses that gave the rates, or '' if it had no name. It is None without any."""
        return self.samples.get("time_unit")

    def with_network(self, network: Network) -> "Fit":
        """Return the fit with other equations.

        If they differ, it loses its held-out error, its unexplained responses and its bootstrap refits, and the changed
        genes lose their intervals, because all of those describe the old equations. A note says so.

        Parameters
        ----------
        network : Network
            The new equations, such as thresholded ones.
        """
        if network == self.network:
            return self
        genes = {}
        for gene, fit in self.genes.items():
            lost = () if network[gene] == fit.equation else INTERVAL_COLUMNS
            kept = {term: {x: entry[x] for x in entry if x not in lost} for term, entry in fit.uncertainty.items()}
            genes[gene] = replace(fit, equation=network[gene], uncertainty=kept, ensemble=[], unexplained={})
        return replace(self, genes=genes, validation={}, design={}, notes=list(dict.fromkeys([*self.notes, PRUNED])))

    def require_table(self, table: Table, purpose: str) -> None:
        """Raise `GrnError` unless this is the table that was fitted.

        Parameters
        ----------
        table : Table
            The table to check.
        purpose : str
            What needs the table. It starts the error message.
        """
        if self.checksum != table.checksum():
            raise GrnError(f"{purpose} needs the table that the model was fitted to, read with the same options.")

    def flagged(self, flag: str) -> list[str]:
        """Return the genes that have a flag.

        Parameters
        ----------
        flag : {'drifts', 'few rows', 'poor fit', 'two forms'}
            The flag to look for.
        """
        return [gene for gene, fit in self.genes.items() if flag in fit.flags]

    def verdict(self) -> str:
        """Say in a sentence how the model fared on held-out perturbations, or nothing if that was not tried."""
        errors = self.validation
        if self.method != "given" and not any(fit.equation.regulatory for fit in self.genes.values()):
            # It would beat the baseline, only because a mean of all rows is less noisy than one of the controls.
            return "No edge was found, so the model predicts that nothing changes, and there is no skill to measure."
        if not errors:
            return ""
        *first, last = (f"{errors[name]:.3g} for {text}" for name, text in BASELINES.items() if name in errors)
        others = " and ".join(filter(None, [", ".join(first), last]))
        unsettled = f" {errors['unsettled']} of them did not settle." if errors["unsettled"] else ""
        sample = f" and a sample of {errors['genes']} genes" if "genes" in errors else ""
        return (
            f"On {errors['experiments']} held-out experiments{sample} the error is {errors['model']:.3g} (log2), "
            f"against {others}.{unsettled}"
        )

    def unbeaten(self) -> str:
        """Name in a sentence the baselines that predict held-out perturbations as well, or nothing if none does."""
        errors = self.validation
        names = [
            text
            for name, text in BASELINES.items()
            if name in errors and errors["model"] >= CLEARLY_LOWER * errors[name]
        ]
        return f"The model predicts unseen perturbations no better than {' or '.join(names)}." if names else ""

    def warnings(self) -> list[str]:
        """Return what to read before using the model, with a sentence for each cause."""
        flags = [
            f"{text}: {some(genes, MOST_NAMED)}." for flag, text in WARNINGS.items() if (genes := self.flagged(flag))
        ]
        return [*self.notes, *flags]

    def checks(self) -> pd.DataFrame:
        """Say whether to trust the edges, and the predictions for combinations and for untested genes.

        The columns are `check, result, detail`, and a result is 'yes', 'limited' or 'no'.
        """
        # The judgement reads this class, so it cannot be imported before it.
        from grnlib.inference.trust import checks

        return pd.DataFrame(checks(self))

    def terms(self) -> pd.DataFrame:
        """List each `target, term, b, c`, with its uncertainty if the method gives any and the target's `decay`.

        A fit to time courses adds the target's `rate`.
        """
        terms = self.network.terms()
        if any(fit.uncertainty for fit in self.genes.values()):
            extra = [self.genes[gene].uncertainty.get(term, {}) for gene, term in zip(terms.target, terms.term)]
            terms = terms.join(pd.DataFrame(extra, columns=[*INTERVAL_COLUMNS, "support"], dtype=float))
            terms["rivals"] = ["; ".join(entry.get("rivals", [])) for entry in extra]
        names = ["decay"] if self.time_unit is None else ["decay", "rate"]
        return terms.assign(**{name: [getattr(self.network[gene], name) for gene in terms.target] for name in names})

    def edges(self) -> pd.DataFrame:
        """List every ordered pair of distinct genes, surest first. Pairs that were no candidates come last.

        Above 2,000 genes, only the pairs of a gene that regulates, or that may, are listed.
        """
        return self._edges.copy()

    @cached_property
    def _edges(self) -> pd.DataFrame:
        sources = list(self.genes)
        if len(sources) ** 2 > MOST_PAIRS:
            candidates = {name for fit in self.genes.values() for name in (*fit.edges, *fit.equation.regulators)}
            candidates.update(self.settings.get("regulators") or ())
            sources = [gene for gene in sources if gene in candidates]
        rows = []
        for target, fit in self.genes.items():
            selected = fit.equation.regulators
            rows += [
                (regulator, target, *fit.edges.get(regulator, (0, np.nan, 0.0)), regulator in selected)
                for regulator in sources
                if regulator != target
            ]
        edges = pd.DataFrame(rows, columns=RANKING_COLUMNS)
        edges, lowest = edges.astype({"support": float, "selected": bool}), np.nanmin([0.0, edges.score.min()])
        if self.method == "lasso":
            edges = edges.drop(columns="support").fillna({"score": lowest})
        else:
            edges = edges.fillna({"score": lowest - 1, "support": 0.0})
        return edges.sort_values("score", ascending=False, kind="stable", ignore_index=True)

    def summary(self) -> pd.DataFrame:
        """List for each gene its numbers of rows and terms, its single-valued diagnostics and its flags.

        A fit to time courses adds each gene's `lifetime`, which is 1 / (rate * decay) in the table's unit of time.
        """
        rows = [
            {"rows": fit.rows, "terms": len(fit.equation.regulatory)}
            | ({} if self.time_unit is None else {"lifetime": 1 / (fit.equation.rate * fit.equation.decay)})
            | {name: value for name, value in fit.diagnostics.items() if np.isscalar(value)}
            for fit in self.genes.values()
        ]
        return pd.DataFrame(rows, list(self.genes)).assign(flags=[", ".join(fit.flags) for fit in self.genes.values()])

    def __repr__(self) -> str:
        return f"<Fit of {len(self.genes)} genes by {self.method}>"

    def _repr_latex_(self) -> str:
        return self.network.latex()
