"""How far a fit can be trusted: for its edges, for combinations of tried perturbations, and for untested genes."""

from statistics import median
from typing import NamedTuple

from grnlib.errors import some
from grnlib.inference.result import DRIFTS, FEW_ROWS, POOR_FIT, SURE, Fit

YES, LIMITED, NO = "yes", "limited", "no"
# A network with this share of the measured responses explains the data.
EXPLAINED = 0.9
# The held-out error over that of the best baseline must be below these, for a yes and for a limited one. The bar is
# higher for untested genes, because their only baseline is no change.
COMBINATION_RATIOS, UNTESTED_RATIOS = (0.8, 1.0), (0.5, 0.8)
# The error on fewer held-out perturbations than this is mostly chance, and decides nothing.
LEAST_TESTS = 3
STEADY = "This assumes that every sample had reached its steady state."


class TrustCheck(NamedTuple):
    check: str
    result: str
    detail: str


def checks(fit: Fit) -> list[TrustCheck]:
    return [
        TrustCheck("edges", *_edges(fit)),
        TrustCheck("combinations", *_combinations(fit)),
        TrustCheck("untested genes", *_untested(fit)),
    ]


def _supports(fit: Fit) -> list[float | None]:
    """Return the supports of the selected edges between two genes. One that the prior forced in is no finding."""
    forced = {
        (regulator, target) for regulator, target, probability in fit.settings.get("prior", ()) if probability == 1
    }
    return [
        own.edges.get(name, [None])[-1]
        for gene, own in fit.genes.items()
        for name in own.equation.regulators
        if name != gene and name in fit.genes and (name, gene) not in forced
    ]


def _edges(fit: Fit) -> tuple[str, str]:
    supports = _supports(fit)
    if not supports:
        return NO, "No edge was found between the genes."
    if None in supports:
        return LIMITED, "This method gives no probabilities, so it cannot say which of its edges are sure."
    sure = sum(support >= SURE for support in supports if support)
    counted = f"Edges found in the data that are at least {SURE:.0%} likely: {sure:,} of {len(supports):,}."
    caveat = "A reagent that also hits another gene looks like an edge, so confirm key edges with a second reagent."
    if 2 * sure <= len(supports):
        doubt = "Treat the less likely ones as leads."
    elif fit.design and median(fit.design["tested"].values() or [0]) < 2:
        doubt = "Few perturbations were measured more than once, so a single faulty value can pass for an edge."
    elif len(fit.flagged(FEW_ROWS)) * 2 > len(fit.genes):
        doubt = "There are few rows for each gene, so those figures are rough."
    elif len(fit.flagged(POOR_FIT)) * 2 > len(fit.genes):
        doubt = "The network fits most genes poorly, so those figures are too high."
    else:
        return YES, f"{counted} {caveat}"
    return LIMITED, f"{counted} {doubt} {caveat}"


def _combinations(fit: Fit) -> tuple[str, str]:
    share = fit.design.get("network_share")
    if not any(own.equation.regulatory for own in fit.genes.values()):
        return NO, "No edge was found, so there is no network to predict with."
    if fit.design and not fit.design["tested"]:
        return NO, "The table names no perturbation, so there is none to combine."
    source = "" if share is None else f"The network explains {share:.0%} of the measured responses. "
    steady = STEADY if fit.time_unit is None else ""
    if fit.validation.get("combinations", 0) >= LEAST_TESTS:
        count, ratio = fit.validation["combinations"], fit.validation["combinations_ratio"]
        test = f"On {count:,} held-out combinations, the error is {ratio:.2f} times that of the best simple guess."
        return _graded(ratio, COMBINATION_RATIOS), f"{test} {source}{steady}".strip()
    unfit = [gene for gene, own in fit.genes.items() if {DRIFTS, POOR_FIT} & set(own.flags)]
    explained = share and share >= EXPLAINED and not unfit
    if unfit:
        source += f"It fits {some(unfit)} worse than the noise allows. "
    basis = "This verdict rests on the fit alone, since the table has too few combinations to test predictions on."
    return YES if explained else LIMITED, f"{source}{basis} {steady}".strip()


def _untested(fit: Fit) -> tuple[str, str]:
    advice = "Perturb a gene before you rely on its predicted effects. This does not count against the other checks."
    if not _supports(fit):
        return NO, "No edge was found, so no gene is predicted to affect another."
    if fit.validation.get("untested", 0) < LEAST_TESTS:
        return NO, f"Too few genes were held out whole to show that this works. {advice}"
    ratio = fit.validation["untested_ratio"]
    test = (
        f"With all perturbations of a gene held out, the error on them is {ratio:.2f} times that of assuming no change."
    )
    result = _graded(ratio, UNTESTED_RATIOS)
    return result, test if result == YES else f"{test} {advice}"


def _graded(ratio: float, limits: tuple[float, float]) -> str:
    good, poor = limits
    if ratio < good:
        return YES
    return LIMITED if ratio < poor else NO
