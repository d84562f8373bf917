"""The programs that write one file of counts for each sample: HTSeq, STAR, salmon, kallisto and RSEM."""

import pandas as pd
from numpy.typing import NDArray

from grnlib.reading.cells import Grid
from grnlib.reading.dataset import Dataset
from grnlib.reading.numbers import is_number, parse_numbers
from grnlib.reading.options import Request
from grnlib.reading.sample_sheet import stem
from grnlib.reading.words import FILE, PLACE, SAMPLE, all_of, words

# These lie among logs and other tables, or in a folder for each sample. Those of genes come before those of isoforms.
PATTERNS = words(
    "*ReadsPerGene.out.tab, *quant.genes.sf, *quant.sf, *.genes.results, *.isoforms.results, abundance.tsv"
)
# Each program's header for the genes, and for their counts.
HEADERS = {"salmon": "Name, NumReads", "kallisto": "target_id, est_counts", "RSEM": "gene_id, expected_count"}
# A library is stranded if one strand has this many times the reads of the other. In any other, they are about equal.
STRANDED = 3


def read(grid: Grid, file: str, request: Request) -> Dataset | None:
    """Return the file's one sample, or None if none of these programs wrote it."""
    rows = grid.rows[[not cell.startswith("#") for cell in grid.rows[:, 0]]]
    if not (found := len(rows) and (_star(rows, stem(file) in request.metadata) or _htseq(rows) or _by_header(rows))):
        return None
    genes, cells, scale, description = found
    request.say(f"Each sample has a file from {description}.")
    counts = parse_numbers(cells, lambda at: (file, genes[at]), grid.delimiter, request)
    # RSEM may list a gene once for each of its isoforms.
    sums = pd.Series(counts).groupby(genes, sort=False).sum(min_count=1)
    samples = pd.DataFrame({SAMPLE: [stem(file)], PLACE: file, FILE: file})
    return Dataset(request, sums.to_numpy()[None], sums.index, samples, scale)


def _star(rows: NDArray, is_sample: bool) -> tuple | None:
    """STAR counts three times: without regard to the strand, for the forward one, and for the reverse one."""
    # People often cut off its first four lines, which count the reads that belong to no gene.
    if rows.shape[1] != 4 or not ("N_unmapped" in rows[:, 0] or (is_sample and all(map(is_number, rows[0, 1:])))):
        return None
    genes, *columns = rows[[not row[0].startswith("N_") and any(row[1:]) for row in rows]].T
    forward, reverse = (pd.to_numeric(pd.Series(column), errors="coerce").sum() for column in columns[1:])
    at = 1 if forward > STRANDED * reverse else 2 if reverse > STRANDED * forward else 0
    strand = ("unstranded", "forward strand", "reverse strand")[at]
    return genes, columns[at], "counts", f"STAR. Column {at + 2} ({strand}) was read, judging by the strands' totals"


def _htseq(rows: NDArray) -> tuple | None:
    """Other programs also write a name and a number with no header, so this declares no scale."""
    is_bare = rows.shape[1] == 2 and all(gene and is_number(count) for gene, count in rows)
    return (*rows.T, None, "HTSeq, or the like") if is_bare else None


def _by_header(rows: NDArray) -> tuple | None:
    columns = dict(zip(rows[0], rows[1:].T))
    # Files that were pasted together repeat a header, or a gene.
    if len(columns) == rows.shape[1] and len(set(rows[:, 0])) == len(rows):
        for program, headers in HEADERS.items():
            if len(found := all_of(words(headers), columns)) == 2:
                genes, counts = found
                return columns[genes], columns[counts], "counts", f"{program}. Its column {counts} was read"
    return None
