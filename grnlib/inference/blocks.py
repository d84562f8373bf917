"""A whole transcriptome, a block of genes at a time, so that time is linear in the genes and memory nearly constant.

The *core* is the genes that may regulate or are perturbed. Every other gene only follows the core, so a block of
followers makes a network of its own with it. The first block fits the core, and stands for all in the held-out error.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

from grnlib.inference.problem import Problems
from grnlib.inference.records import gene_from_record, gene_record
from grnlib.inference.result import GeneFit
from grnlib.inference.runner import SERIAL, Runner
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
    """The core and the blocks of followers. Each block is an even sample, so all see the same noise."""
    known = settings.known_terms(table)
    terms = [*settings.extra_terms(table), *(term for own in known.values() for term in own)]
    terms += [tuple(settings.self_regulation)] if isinstance(settings.self_regulation, list) else []
    terms += [(regulator,) for regulator, _, probability in settings.prior if probability]
    named = {*settings.regulators_in(table), *known, *(name for names in (*terms, *table.perturbed) for name in names)}
    core, followers = named - set(table.inputs), [gene for gene in table.genes if gene not in named]
    size = max(BLOCK, FOLLOWERS_FOR_EACH * len(core))
    count = 1 if len(followers) <= MOST_FOLLOWERS else -(-len(followers) // size)
    return core, [followers[start::count] for start in range(count)]


def fit_in_blocks(method: Method, table: Table, settings: Settings, runner: Runner) -> dict[str, Any]:
    """The `genes`, `noise`, `validation` and `design` of a `Fit`."""
    core, blocks = blocks_of(table, settings)
    estimate = method(Problems(table.with_genes({*core, *blocks[0]}), settings), runner, {})
    (genes, validation), noise = validated(estimate, settings), dict(estimate.noise)
    if len(blocks) == 1:
        return {"genes": genes, "noise": noise, "validation": validation, "design": estimate.design}
    fitted = {gene: genes[gene] for gene in table.genes if gene in core}
    rest = {str(number): block for number, block in enumerate(blocks[1:])}

    def arguments(name: str) -> tuple:
        return method, table.with_genes({*core, *rest[name]}), settings, fitted

    done = runner.map("followers", _fit_block, list(rest), arguments, "block", _to_json, _from_json)
    for own, own_noise in done.values():
        genes |= own
        noise |= {part: own_noise[part] | noise[part] for part in ("counting", "floors") if noise}
    noise |= {part: {gene: noise[part][gene] for gene in table.genes} for part in ("counting", "floors") if noise}
    validation = validation and validation | {"genes": len(core) + len(blocks[0])}
    genes = {gene: genes[gene] for gene in table.genes}
    return {"genes": genes, "noise": noise, "validation": validation, "design": estimate.design}


def _fit_block(
    method: Method, table: Table, settings: Settings, core: Mapping[str, GeneFit]
) -> tuple[dict[str, GeneFit], Mapping[str, Any]]:
    estimate = method(Problems(table, settings), SERIAL, core)
    genes = validated(estimate, replace(settings, folds=0))[0]
    return {gene: fit for gene, fit in genes.items() if gene not in core}, estimate.noise


def _to_json(block: tuple[Mapping[str, GeneFit], Mapping[str, Any]]) -> list[Any]:
    return [{gene: gene_record(fit) for gene, fit in block[0].items()}, block[1]]


def _from_json(record: list[Any]) -> tuple[dict[str, GeneFit], dict[str, Any]]:
    return {gene: gene_from_record(entry) for gene, entry in record[0].items()}, record[1]
