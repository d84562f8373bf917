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
# With more ordered pairs of genes than this, only the candidates are ranked.
MOST_PAIRS = 4_000_000
INTERVAL_COLUMNS = ["b_low", "b_high", "c_low", "c_high"]


@dataclass(frozen=True)
class GeneFit:
    """One gene's equation and how far to trust it.

    edges: regulator -> [sign, score, support]; support is None for `lasso`.
    uncertainty: term -> its 95% intervals, `support` and `rivals`.
    alternatives: (weight, equation) of the models still in play, best first.
    diagnostics: numbers that depend on the method, such as the held-out error or the duality gap.
    ensemble: its equation in each bootstrap refit of the network.
    unexplained: the log2 `responses` to single perturbations that the network lacks, by their names in `Fit.design`;
        the `bounds` of its levels (detection floor, lowest and highest); and the log2 size of a `typical` response.
    """

    equation: Equation
    rows: int = 0
    flags: Sequence[str] = field(default_factory=list)
    edges: Mapping[str, list[Any]] = field(default_factory=dict)
    uncertainty: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    alternatives: Sequence[tuple[float, Equation]] = field(default_factory=list)
    diagnostics: Mapping[str, Any] = field(default_factory=dict)
    ensemble: Sequence[Equation] = field(default_factory=list)
    unexplained: Mapping[str, Any] = field(default_factory=dict)

    def in_its_form(self, simple: Equation, gene: str) -> Equation:
        """Another estimate of this gene's equation, slowed as much as measured derivatives slowed this one."""
        if self.diagnostics.get("form") != "higher-order" or (gene,) not in self.equation.terms:
            return simple
        share = smallest_w(to_simple(self.equation, gene)) / self.equation.terms[(gene,)][1]
        return slowed_twin(simple, gene, min(share, 1.0))


@dataclass(frozen=True, repr=False)
class Fit:
    """A fitted network with its evidence, and the settings and data checksum that produced it.

    validation: the log2 errors of the `model` and of simple baselines on held-out perturbations.
    design: what predictions need to know of the experiments. docs/formats.md lists the entries of both.
    """

    genes: Mapping[str, GeneFit]
    inputs: tuple[str, ...]
    method: str
    settings: Mapping[str, Any]
    checksum: str
    noise: Mapping[str, Any] = field(default_factory=dict)
    notes: Sequence[str] = field(default_factory=list)
    validation: Mapping[str, Any] = field(default_factory=dict)
    design: Mapping[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, model: "Fit | Network") -> "Fit":
        """A bare network becomes a fit with no evidence."""
        if isinstance(model, Fit):
            return model
        return cls(
            {gene: GeneFit(equation) for gene, equation in model.equations.items()}, model.inputs, "given", {}, ""
        )

    @cached_property
    def network(self) -> Network:
        """The fitted equations."""
        return Network({gene: fit.equation for gene, fit in self.genes.items()}, self.inputs)

    @cached_property
    def ensemble(self) -> list[Network]:
        """The networks whose spread gives the intervals; none for `lasso`."""
        members = zip(*([fit.in_its_form(own, gene) for own in fit.ensemble] for gene, fit in self.genes.items()))
        return [Network(dict(zip(self.genes, equations)), self.inputs) for equations in members]

    def with_network(self, network: Network) -> "Fit":
        """With pruned equations. If they differ, the held-out error and the unexplained responses no longer apply."""
        if network == self.network:
            return self
        genes = {gene: replace(fit, equation=network[gene], unexplained={}) for gene, fit in self.genes.items()}
        return replace(self, genes=genes, validation={}, design={})

    def require_table(self, table: Table, purpose: str) -> None:
        """Raise unless this is the table that was fitted."""
        if self.checksum != table.checksum():
            raise GrnError(f"{purpose} needs the table that the model was fitted to.")

    def flagged(self, flag: str) -> list[str]:
        """The genes with this flag, such as 'two forms'."""
        return [gene for gene, fit in self.genes.items() if flag in fit.flags]

    def verdict(self) -> str:
        """How the model fared on held-out perturbations, in a sentence; empty if that was not tried."""
        errors = self.validation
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
        """A sentence that names the baselines which predict held-out perturbations as well; empty if none does."""
        errors = self.validation
        names = [
            text
            for name, text in BASELINES.items()
            if name in errors and errors["model"] >= CLEARLY_LOWER * errors[name]
        ]
        return f"The model predicts unseen perturbations no better than {' or '.join(names)}." if names else ""

    def warnings(self) -> list[str]:
        """What to read before using the model, a sentence for each cause."""
        flags = [
            f"{text}: {some(genes, MOST_NAMED)}." for flag, text in WARNINGS.items() if (genes := self.flagged(flag))
        ]
        return [*self.notes, *flags]

    def checks(self) -> pd.DataFrame:
        """`check, result, detail`: whether to trust the edges, and predictions of combinations and untested genes."""
        # The judgement reads this class, so it cannot be imported before it.
        from grnlib.inference.trust import checks

        return pd.DataFrame(checks(self), columns=["check", "result", "detail"])

    def terms(self) -> pd.DataFrame:
        """`target, term, b, c`, the uncertainty if the method gives any, and the target's `decay`."""
        terms = self.network.terms()
        if any(fit.uncertainty for fit in self.genes.values()):
            extra = [self.genes[gene].uncertainty.get(term, {}) for gene, term in zip(terms.target, terms.term)]
            terms = terms.join(pd.DataFrame(extra, columns=[*INTERVAL_COLUMNS, "support"], dtype=float))
            terms["rivals"] = ["; ".join(entry.get("rivals", [])) for entry in extra]
        return terms.assign(decay=[self.genes[gene].equation.decay for gene in terms.target])

    def edges(self) -> pd.DataFrame:
        """Every ordered pair of distinct genes, surest first. Pairs that were no candidates come last.

        Above 2,000 genes, only the pairs of a gene that regulates, or that may, are listed.
        """
        return self._edges.copy()

    @cached_property
    def _edges(self) -> pd.DataFrame:
        rows, sources = [], list(self.genes)
        if len(sources) ** 2 > MOST_PAIRS:
            candidates = {name for fit in self.genes.values() for name in (*fit.edges, *fit.equation.regulators)}
            candidates.update(self.settings.get("regulators") or ())
            sources = [gene for gene in sources if gene in candidates]
        for target, fit in self.genes.items():
            selected = set(fit.equation.regulators)
            rows += [
                (regulator, target, *fit.edges.get(regulator, (0, np.nan, None)), regulator in selected)
                for regulator in sources
                if regulator != target
            ]
        edges = pd.DataFrame(rows, columns=["regulator", "target", "sign", "score", "support", "selected"])
        edges["score"] = edges.score.fillna(np.nanmin([0.0, edges.score.min()]) - (self.method != "lasso"))
        edges = edges.astype({"support": float, "selected": bool}).fillna({"support": 0.0})
        edges = edges.drop(columns="support") if self.method == "lasso" else edges
        return edges.sort_values("score", ascending=False, kind="stable", ignore_index=True)

    def summary(self) -> pd.DataFrame:
        """One row per gene: its rows, terms, flags and single-valued diagnostics."""
        rows = {
            gene: {"rows": fit.rows, "terms": len(fit.equation.regulatory)}
            | {name: value for name, value in fit.diagnostics.items() if np.isscalar(value)}
            | {"flags": ", ".join(fit.flags)}
            for gene, fit in self.genes.items()
        }
        summary = pd.DataFrame.from_dict(rows, orient="index")
        return summary[[*summary.columns.drop("flags"), "flags"]]

    def __repr__(self) -> str:
        return f"<Fit of {len(self.genes)} genes by {self.method}>"

    def _repr_latex_(self) -> str:
        return self.network.latex()
