"""Telling genes and samples from the other rows and columns that tables carry."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence

from grnlib.reading.labels import Vocabulary
from grnlib.reading.numbers import MISSING
from grnlib.reading.options import Request
from grnlib.reading.words import (
    CENTRES,
    CODE_HEADERS,
    DATE,
    QUALITY_HEADERS,
    SETTING_HEADERS,
    SPREADS,
    SYMBOL_HEADERS,
    TOTALS,
    key,
    looks_like_time,
    words,
    words_in,
)

# HTSeq and STAR count these besides genes, and people add a total.
COUNTERS = re.compile(
    r"[Tt]otal|__\w+|no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique|"
    r"N_(unmapped|multimapping|noFeature|ambiguous)"
)
STATISTIC = "|".join([*SPREADS, "pvalue", "p value", "pval", "padj", "fdr", "ci", "n"])
# These are also genes of the fly, when in lower case.
FLY_GENES = words("sd, se, cv")


def has_decimals(column: Sequence[str]) -> bool:
    return any(re.fullmatch(r"-?\d*[.,]\d*[1-9]\d*", cell) for cell in column)


def describes_samples(header: str, column: Sequence[str]) -> bool:
    """Tell whether a column of numbers is a batch, a dose or the like."""
    name = re.sub(r" ?(\(.*\)|\[.*\]|#| no| nr| number| id)$", "", key(header))
    if looks_like_time(header, column):
        return True
    if name not in CODE_HEADERS:
        return name in SETTING_HEADERS + QUALITY_HEADERS
    # A gene's counts are whole too, but its symbol is in capitals and they seldom repeat.
    return not has_decimals(column) and (not header.isupper() or len(set(column)) <= len(column) / 2)


def statistics(names: Sequence[str]) -> list[bool]:
    """Tell which columns are the spread of another, or a sum or mean of the others."""
    keys = [" ".join(words_in(name)) for name in names]
    genes, counts = set(map(without_centre, keys)), Counter(keys)
    attached = re.compile(rf"(?:{STATISTIC}) (?P<after>.+)|(?P<before>.+) (?:{STATISTIC})")

    def is_statistic(name: str, text: str) -> bool:
        bare = re.sub(r" \d+$", "", text) if re.search(r"\.\d+$", name) else text
        if bare in SPREADS + TOTALS + CENTRES:
            return name not in FLY_GENES or counts[text] > 1
        match = attached.fullmatch(text)
        return match is not None and (match["after"] or match["before"]) in genes

    return list(map(is_statistic, names, keys))


def without_centre(name: str) -> str:
    """Return the gene in a name such as `Oct4_mean`."""
    centre = "|".join(CENTRES)
    return re.sub(rf"^(?:{centre})[ _.]+(?=\w)|(?<=\w)[ _.]+\(?(?:{centre})\)?$", "", name, flags=re.IGNORECASE)


def gene_names(columns: Iterable[tuple[str, Sequence[str]]], labels: Iterable[str], request: Request) -> list[str]:
    """Name the genes, given the headers and cells of the columns of symbols, IDs and annotations.

    The names come from the column that the labels refer to, else the one of symbols, else the first. A gene whose name
    there is missing, mangled or taken already goes by its ID.
    """
    mentioned = {*(request.metadata.labels or labels), *request.expected}
    candidates, merits = [], []
    for header, cells in columns:
        named = Vocabulary(cells).genes_in(mentioned)
        candidates.append(cells)
        merits.append((len(named), len(set(cells)) > len(cells) / 2, key(header) in SYMBOL_HEADERS))
    names = candidates.pop(merits.index(max(merits)))
    identifiers = max(candidates, key=lambda cells: len(set(cells)), default=names)
    owners: dict[str, str] = {}
    chosen, renamed = [], {}
    for name, identifier in zip(names, identifiers):
        if identifier.casefold() not in MISSING and len(identifier.split()) == 1:
            if name in ("", "NA", "na", "-", "nan"):
                name = identifier
            elif DATE.fullmatch(name) or owners.setdefault(name.casefold(), identifier) != identifier:
                renamed[name] = identifier
                name = identifier
        chosen.append(name)
    changes = (f"{old} as {new}" for old, new in renamed.items() if old != new)
    request.warn_of(changes, "Genes whose symbol is repeated or mangled go by their ID: {}.")
    return chosen
