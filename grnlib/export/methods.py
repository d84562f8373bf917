"""A paragraph on how a fit was made, with its references, to paste into a paper."""

from grnlib.errors import some
from grnlib.inference.result import Fit
from grnlib.inference.settings import Settings
from grnlib.table import Table

# A reference is listed if the paragraph cites it.
REFERENCES = {
    "Meister et al. 2013": "Meister A, Li YH, Choi B, Wong WH (2013). Learning a nonlinear dynamical system model of "
    "gene regulation: a perturbed steady-state approach. Annals of Applied Statistics 7, 1311-1333. "
    "doi:10.1214/13-AOAS645",
    "Anders and Huber 2010": "Anders S, Huber W (2010). Differential expression analysis for sequence count data. "
    "Genome Biology 11, R106. doi:10.1186/gb-2010-11-10-r106",
    "Tibshirani 1996": "Tibshirani R (1996). Regression shrinkage and selection via the lasso. Journal of the Royal "
    "Statistical Society B 58, 267-288. doi:10.1111/j.2517-6161.1996.tb02080.x",
    "Schwarz 1978": "Schwarz G (1978). Estimating the dimension of a model. Annals of Statistics 6, 461-464. "
    "doi:10.1214/aos/1176344136",
    "Efron 1979": "Efron B (1979). Bootstrap methods: another look at the jackknife. Annals of Statistics 7, 1-26. "
    "doi:10.1214/aos/1176344552",
}
NOISE_SOURCES = {"given": "which was given", "replicates": "estimated from the replicates"}


def methods(fit: Fit, table: Table, has_slips: bool) -> tuple[str, list[str]]:
    """Return the paragraph and its references. A sentence appears only if it is true of this fit."""
    settings, reading, versions = Settings(**fit.settings), fit.reading, dict(fit.versions)
    scale, references = reading.get("scale", "linear"), " and ".join(reading.get("reference", ()))
    kind = "steady states" if fit.time_unit is None else "time courses"
    grnlib = f"grnlib {versions.pop('grnlib', '')}".strip()
    method = _lasso if fit.method == "lasso" else _likelihood
    sentences = {
        f"Levels of {len(table.genes):,} genes in {len(table):,} samples were analysed with {grnlib}.": True,
        f"Values on the scale {scale} were converted to linear levels.": scale not in ("linear", "counts"),
        "Counts were divided by the size of each library, as in Anders and Huber 2010.": scale == "counts"
        and not references,
        f"Levels were normalised by {references}.": references,
        f"Offsets by {' and '.join(reading.get('batch', ()))} were removed using the controls.": "batch" in reading,
        **{line.replace("Kept", "We kept", 1): True for line in table.account if line.startswith("Kept ")},
        "Knocked-out genes were set to zero.": "knockout" in reading,
        "Values that contradicted their replicates, and samples with swapped labels, were left out.": has_slips,
        f"The thermodynamic model of transcription of Meister et al. 2013 was fitted to the {kind}.": True,
        f"Known external factors ({some(fit.inputs, 12)}) could regulate any gene.": fit.inputs,
        f"Only {len(settings.regulators or ()):,} listed genes could be regulators.": settings.regulators,
        f"Further candidate complexes were {some(settings.terms, 12)}.": settings.terms,
        f"These coefficients were fixed, as target:term=b/c: {some(settings.known, 12)}.": settings.known,
        f"The decay was fixed at {settings.decay}.": settings.decay,
        "No gene could regulate itself.": settings.self_regulation is False,
        **method(fit, settings),
        "Predictions were tested by cross-validation, with whole perturbations held out.": fit.validation,
        "The equations were pruned after the fit, and were not fitted again.": fit.is_pruned,
        f"The random seed was {settings.seed}.": True,
        f"The software ran on {some((' '.join(pair) for pair in versions.items()), 9)}.": versions,
    }
    text = " ".join(sentence for sentence, holds in sentences.items() if holds)
    return text, [reference for cited, reference in REFERENCES.items() if cited in text]


def _lasso(fit: Fit, settings: Settings) -> dict[str, object]:
    rule = "the one-standard-error rule" if settings.cv_rule == "one_se" else "the lowest error"
    return {
        "Each gene's terms were chosen by a lasso (Tibshirani 1996).": True,
        f"Its penalty was {settings.penalty}.": settings.penalty,
        f"Its penalty was chosen by {settings.folds}-fold cross-validation of the {settings.cv_error}, with {rule}.": (
            not settings.penalty
        ),
        f"Terms below {settings.refit:g} of an equation's largest were dropped, and the others were fitted again "
        "without a penalty.": settings.refit,
        "Edges with a prior probability of 0 were ruled out.": any(not row[2] for row in settings.prior),
    }


def _likelihood(fit: Fit, settings: Settings) -> dict[str, object]:
    source = NOISE_SOURCES.get(fit.noise.get("source", ""), "estimated from the residuals")
    return {
        "Terms were chosen by Bayesian model selection, with Student's t errors and a penalty on each coefficient as "
        "in the Bayesian information criterion (Schwarz 1978).": True,
        f"The relative noise, {source}, was {100 * fit.noise.get('relative', 0):.2g}%.": fit.noise,
        f"Prior probabilities were given for {len(settings.prior):,} edges.": settings.prior,
        "The support of an edge is its approximate posterior probability.": True,
        f"Intervals come from {len(fit.ensemble)} bootstrap refits (Efron 1979).": fit.ensemble,
    }
