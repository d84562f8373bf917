"""The result tables of DESeq2, edgeR, limma, Seurat and scanpy, rewritten as a plain long table of fold changes."""

import re
from dataclasses import replace
from functools import cache

import numpy as np

from grnlib.errors import GrnError
from grnlib.reading.cells import Grid
from grnlib.reading.labels import AGAINST, ends_in_control, is_wild_type
from grnlib.reading.layout.header import find_label
from grnlib.reading.numbers import holds_text
from grnlib.reading.options import Request
from grnlib.reading.sample_sheet import stem
from grnlib.reading.words import CONTRAST_HEADERS, GENE_HEADERS, SURE_SAMPLE_HEADERS, first_of, key, words

# Each program is known by its header for the fold change. Before its version 4, Seurat used natural logs.
NATURAL_LOGS = "avg logfc"
PROGRAMS = {
    "log2foldchange": "DESeq2",
    "logfc": "edgeR or limma",
    "avg log2fc": "Seurat",
    NATURAL_LOGS: "Seurat",
    "logfoldchanges": "scanpy",
    **dict.fromkeys(words("log2 fold change, log2fc, lfc"), "some program"),
}
ROW_NAMES = words("names, , x, id, name, row names, rownames, rn")
# A comparison's name may hold that of the program or its output. DESeq2 puts the factor first: condition_Sox2_vs_WT.
FILLER = re.compile(
    r"(?<![^_. ])(^[a-z]{4,}(?=_.+_vs_)|(?i:condition|genotype|treatment|group|results?|res|degs?|de|dge|"
    r"(find)?markers|deseq2?|edger|limma|seurat|shrunk(en)?))([_. ]|$)"
)


def plain_long(grid: Grid, file: str, request: Request) -> Grid:
    """Give the genes a header and each row its label. Any other kind of table is returned as it is."""
    if not (corner := find_label(grid.rows[:10], list(PROGRAMS))):
        return grid
    body = grid[corner[0] :]
    columns = dict(zip(body.rows[0], body.rows[1:].T))
    label = first_of((*request.label_headers, *CONTRAST_HEADERS), columns)
    others = [name for name in columns if name != label]
    gene = first_of(GENE_HEADERS, others) or first_of(ROW_NAMES, (x for x in others if holds_text(columns[x])))
    # A matrix of samples may have a test's results beside it.
    if gene is None or request.metadata.count(columns) or find_label(body.rows[1:, :3], request.label_headers):
        return grid
    request.say(f"The fold changes are from {PROGRAMS[key(grid.rows[corner])]}.")
    genes = set(map(str.casefold, columns[gene]))
    if key(gene) in ROW_NAMES:
        columns["gene id"] = columns.pop(gene)
    if not label and not first_of(SURE_SAMPLE_HEADERS, columns):
        if group := first_of(["cluster", "group"], columns):
            raise GrnError(
                f"Markers compare each {group} with all other cells, unless a reference was set. If each was compared "
                f"with the control, pass --label-column {group}. If not, compute them again against the control."
            )
        # A file that holds one comparison is named after it.
        label = "sample" if request.metadata else "contrast"
        columns[label] = [stem(file)] * (len(body) - 1)
    if label and not request.metadata:
        columns[label] = list(map(cache(lambda name: _label(name, genes)), columns[label]))
    return replace(body, rows=np.array([list(columns), *zip(*columns.values())], dtype=object))


def _label(comparison: str, genes: set[str]) -> str:
    """Take out the filler, and write a difference such as limma's `Sox2 - WT` as `Sox2 vs WT`."""
    name = FILLER.sub(lambda found: found[0] * (found[1].casefold() in genes), comparison).strip("_. ") or comparison
    if AGAINST.fullmatch(name) or is_wild_type(name) or " - " in name:
        return name.replace(" - ", " vs ")
    if ends_in_control(name):
        return re.sub(r"[-_ ](?=[^-_ ]+$)", " vs ", name)
    return re.sub(r"[-_](?=\D)", " vs ", name, count=1) if is_wild_type(re.split("[-_]", name)[0]) else name
