"""A whole transcriptome, a block of genes at a time, so that time is linear in the genes and memory nearly constant.

The *core* is the genes that may regulate or are perturbed. Every other gene only follows the core, so a block of
followers makes a network of its own with it. The first block fits the core, and stands for all in the held-out error.
"""

import math
from collections import ChainMap
from collections.abc import Callable, Iterable, Mapping
from typing import Any

from grnlib.inference.problem import Problems
from grnlib.inference.result import GeneFit
from grnlib.inference.runner import SERIAL, Runner
from grnlib.inference.samples import kept_samples
from grnlib.inference.settings import Settings
from grnlib.inference.validation import Estimate, validated
from grnlib.table import Table

# Up to this many followers are fitted together.
MOST_FOLLOWERS = 1000
# A block searches the core's terms again, so it has this many followers, and several for each gene of the core.
BLOCK, FOLLOWERS_FOR_EACH = 400, 4
# The last argument is the core, if that has been fitted; no folds are wanted then.
Method = Callable[[Problems, Runner, Mapping[str, GeneFit]], Estimate]


def blocks_of(table: Table, settings: Settings) -> tuple[set[str], list[list[str]]]:
    """Return the core and the blocks of followers. Each block is an even sample, so all see the same noise."""
    known = settings.known_terms(table)
    named = set(settings.regulators_in(table)).union(known, *settings.extra_terms(table), *table.perturbed)
    named.update(name for terms in known.values() for term in terms for name in term)
    named.update(regulator for regulator, _, probability in settings.prior if probability)
    if isinstance(settings.self_regulation, list):
        named.update(settings.self_regulation)
    core, followers = named.intersection(table.genes), [gene for gene in table.genes if gene not in named]
    size = max(BLOCK, FOLLOWERS_FOR_EACH * len(core))
    count = 1 if len(followers) <= MOST_FOLLOWERS else math.ceil(len(followers) / size)
    return core, [followers[start::count] for start in range(count)]


def fit_in_blocks(method: Method, table: Table, settings: Settings, runner: Runner) -> dict[str, Any]:
    """Return the `genes`, `noise`, `validation`, `design` and `samples` of a `Fit`."""
    core, (first, *rest) = blocks_of(table, settings)
    estimate = method(Problems(table.with_genes({*core, *first}), settings), runner, {})
    genes, validation = validated(estimate, settings)
    fitted = {gene: fit for gene, fit in genes.items() if gene in core}

    def arguments(number: int) -> tuple:
        return method, table.with_genes({*core, *rest[number]}), settings, fitted

    def joined(parts: Iterable[dict]) -> dict:
        found = ChainMap(*parts)
        return {gene: found[gene] for gene in table.genes}

    others = runner.map("Fitting the other genes in blocks", _fit_block, range(len(rest)), arguments)
    fits, noises = zip((genes, estimate.noise), *others.values())
    by_gene = {part: joined(own[part] for own in noises) for part in ("counting", "floors") if estimate.noise}
    if rest and validation:
        validation["genes"] = len(genes)
    return {
        "genes": joined(fits),
        "noise": {**estimate.noise, **by_gene},
        "validation": validation,
        "design": estimate.design,
        "samples": kept_samples(estimate.experiments, genes),
    }


def _fit_block(method: Method, table: Table, settings: Settings, core: Mapping[str, GeneFit]) -> tuple[dict, Mapping]:
    estimate = method(Problems(table, settings), SERIAL, core)
    return {gene: fit for gene, fit in validated(estimate, settings)[0].items() if gene not in core}, estimate.noise
