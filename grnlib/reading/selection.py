"""Which genes are kept, and lists of genes in files."""

import re
from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from grnlib.errors import GrnError
from grnlib.model import check_names
from grnlib.reading.cells import Grid, is_path, read_first
from grnlib.reading.dataset import Dataset
from grnlib.reading.options import Request
from grnlib.reading.replicates import centred, median
from grnlib.reading.words import DATE, GENE_HEADERS, first_of, key, match_names, refuse_date, words

LIST_HEADERS = GENE_HEADERS + words("x, v1, 0, name, names, regulator, regulators, tf, tfs")
SEPARATORS = re.compile(r"[\s,;:|]+")
# In a table of more genes than this, a bad name is the annotation's doing, and nobody can be asked to mend it.
TRANSCRIPTOME = 1000
# Responses are measured on levels raised by this quantile of the expressed genes', so that a few counts are none.
PSEUDOCOUNT_QUANTILE = 0.5


def listed(source: Any, names: Sequence[str], what: str, request: Request) -> list[str]:
    """Return the `names` that a file or a list holds, and warn of the entries that match none."""
    if is_path(source):
        entries = _entries(read_first(source), names)
    else:
        entries, source = list(map(str, source)), "the list"
    matches = dict(zip(entries, match_names(entries, names)))
    absent = [entry for entry, name in matches.items() if entry and not name and key(entry) not in LIST_HEADERS]
    if not (found := list(dict.fromkeys(filter(None, matches.values())))):
        raise GrnError(f"None of the names in {source} is in the table. List one of the {what} on each line.")
    count = f"{len(found)} of {len(found) + len(absent)}"
    request.warn_of(absent, f"{count} names matched in the list of {what}. Not among the genes: {{}}.", 10)
    return found


def _entries(grid: Grid, names: Sequence[str]) -> list[str]:
    """Under a header, the column with most of the names is read. Otherwise a line may hold any number of names."""

    def matches(cells: Iterable[str]) -> int:
        return len(set(match_names(cells, names)) - {""})

    rows = [row for row in grid.rows if not row[0].startswith("#")]
    if rows and all(rows[0]) and first_of(LIST_HEADERS, rows[0]) and not matches(rows[0]):
        rows = [[cell] for cell in max(zip(*rows), key=matches)]
    # A name may hold a space.
    cells = [" ".join(row).strip() for row in rows] if grid.delimiter == " " else list(chain(*rows))
    parts = ([name] if name else SEPARATORS.split(cell) for cell, name in zip(cells, match_names(cells, names)))
    return [part for part in chain(*parts) if not part.isdigit() or part in names]


def select_genes(data: Dataset) -> None:
    """Apply --genes and --top. Only the genes that are kept need usable names."""
    request, total = data.request, len(data.names)
    wanted, kinds = [*request.expected, *data.names[data.is_perturbed]], ["the perturbed"]
    if request.genes is not None:
        wanted += listed(request.genes, list(data.variables), "genes", request)
        kinds.append("those listed")

    def is_wanted() -> NDArray:
        return data.names.str.casefold().isin(map(str.casefold, wanted))

    unusable = np.fromiter(map(_is_unusable, data.names), bool)
    refuse_bad_names(data.names[is_wanted() & unusable])
    data.drop_genes(unusable, "for a name that is a date or unusable")
    # The other copies of a wanted gene must be empty, to leave no doubt.
    totals = data.levels.sum()
    refuse_bad_names(data.names[is_wanted() & (totals > 0)])
    ranks = totals.groupby(str.casefold).rank(method="first", ascending=False)
    data.drop_genes(ranks > 1, "for a duplicate name, all but the highest copy of")
    if not request.selects_genes:
        return
    kept = is_wanted()
    if request.top:
        best = _responses(data)[~kept].sort_values(ascending=False, kind="stable").index[: request.top]
        kept[best] = True
        kinds.append(f"the {len(best)} most responsive others")
    if not kept.any():
        raise GrnError("No gene is left: none is perturbed, and --top is 0.")
    data.keep_genes(kept)
    request.say(f"Kept {kept.sum():,} of {total:,} genes: {' and '.join(kinds)}.")


def _is_unusable(name: str) -> object:
    return not name.isprintable() or name == "1" or "*" in name or DATE.fullmatch(name)


def refuse_bad_names(names: Iterable[str]) -> None:
    """Refuse a date, a duplicate or an impossible name."""
    seen: dict[str, str] = {}
    for name in names:
        refuse_date(name, "the list of genes")
        check_names([name])
        if first := seen.get(name.casefold()):
            raise GrnError(f"The gene {first!r} is a duplicate: it appears twice. Rename, average or remove one.")
        seen[name.casefold()] = name


def _responses(data: Dataset) -> pd.Series:
    """Return each gene's mean squared log change from its controls, over its variance between replicates.

    That variance is moderated by the typical gene's, as in limma. Without perturbed genes, the inputs are the changes.
    """
    replicates, levels = data.replicates, data.values.clip(0)
    highest = np.nan_to_num(levels).max(axis=0)
    # Zeros show that the values are counts, or have a floor, which is then common to all genes.
    if (levels == 0).any(axis=0).mean() > 0.01 and highest.any():
        pseudocount = np.quantile(highest[highest > 0], PSEUDOCOUNT_QUANTILE) / 4
    else:
        pseudocount = 1e-3 * highest + 1e-300
    logs = pd.DataFrame(np.log(levels + pseudocount))
    squares = centred(logs, replicates.groups).pow(2).sum()
    freedom = (logs.groupby(replicates.groups).count() - 1).clip(0).sum()
    typical = median((squares / freedom)[highest >= np.median(highest)])
    prior = max(freedom.median(), 1)
    noise = (squares + prior * (typical if typical > 0 else 1.0)) / (freedom + prior)
    if replicates.controls.all():
        changes = logs - logs.median()
    else:
        changes = (logs - np.log(replicates.baseline.clip(0) + pseudocount))[~replicates.controls]
    means = changes.groupby(replicates.groups[changes.index]).mean()
    return (means.pow(2).mean() / noise).fillna(0.0)
