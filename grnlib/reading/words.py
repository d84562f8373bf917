"""The headers and names that mean something, and how text is compared with them."""

import re
from collections.abc import Iterable, Sequence
from datetime import date
from functools import lru_cache

from grnlib.errors import GrnError


def words(text: str) -> tuple[str, ...]:
    return tuple(word.strip() for word in text.split(","))


# The reader's own columns beside each sample. No file can hold these names, since cells are trimmed.
SAMPLE, PLACE, LABEL, FILE, PERTURBED, MANNER = " sample", " place", " label", " file", " held", " manner"
TIME, SERIES = " time", " series"
# Where several of a kind occur, the first counts.
LABEL_HEADERS = words("perturbed, perturbation, perturbations, perturbed gene, perturbed genes")
SURE_SAMPLE_HEADERS = words("sample, samples, sample id, sample name, sampleid, samplename")
# A column `id` may also name genes, or be one.
SAMPLE_HEADERS = (*SURE_SAMPLE_HEADERS, "id")
CONTRAST_HEADERS = words("contrast, comparison")
REPLICATE_HEADERS = words("replicate, rep, biological replicate, bio rep, biorep, replicate id, rep id, repeat, donor")
SYMBOL_HEADERS = words(
    """gene symbol, gene symbols, symbol, symbols, gene name, gene names, genename, genesymbol, external gene name,
    hgnc symbol, mgi symbol, feature name, target name, detector name, gene, genes, target, detector"""
)
ID_HEADERS = words("gene id, geneid, gene ids, id ref, feature, feature id, assay, assay name, primer, variable")
GENE_HEADERS = SYMBOL_HEADERS + ID_HEADERS
# These describe a sample in numbers. Those of the first kind are whole, which tells them from a gene like `rep`.
CODE_HEADERS = (
    *REPLICATE_HEADERS,
    *words(
        """batch, plate, well, lane, run, day, date, passage, experiment, exp, group, clone, mouse, animal, patient,
        subject, block, chip, flowcell, pool, order, id, column, col, row, guide, technical replicate, tech rep,
        series"""
    ),
)
SETTING_HEADERS = words(
    """dose, time, timepoint, time point, hours, concentration, conc, condition, treatment, cell line, cell type,
    temperature, moi, duration, support, nearest"""
)
TIME_UNITS = {
    spelling: unit
    for unit, spellings in {
        "s": "s, sec, secs, second, seconds",
        "min": "m, min, mins, minute, minutes",
        "h": "h, hr, hrs, hour, hours, hpi, hpt, hpf",
        "d": "d, day, days, dpi, dpt, dpf",
        "wk": "w, wk, wks, week, weeks",
    }.items()
    for spelling in words(spellings)
}
TIME_LABEL = re.compile(
    r"(?P<before>[a-z]*)[ _=]*(?P<number>[-+]?(\d+[.,]?\d*|[.,]\d+)(e[-+]?\d+)?)[ _]*(?P<after>[a-z]*)\.?"
)
QUALITY_HEADERS = words(
    "rin, library size, lib size, size factor, sizefactor, total counts, total reads, n cells, cells, notes, comments"
)
# Annotations, and tests such as those of DESeq2, describe a gene in numbers under these headers.
ANNOTATION_HEADERS = (
    *GENE_HEADERS,
    *words(
        """chr, chrom, chromosome, start, end, stop, strand, length, gene length, effective length, width, gc, entrez,
        entrezid, entrez id, entrez gene id, entrezgene, entrezgene id, description, name, id, basemean, aveexpr,
        logcpm, logfc, log2foldchange, lfcse, stat, pvalue, p value, padj, fdr, adj p val"""
    ),
)
CENTRES = words("mean, means, average, avg, median, geomean")
SPREADS = words("sd, stdev, std, stdv, std dev, st dev, standard deviation, se, sem, stderr, error, err, cv, variance")
TOTALS = words("total, totals, sum, grand total")
INDEX_HEADER = re.compile(r"|unnamed: ?\d+( \d+)?|index|level 0|#|1")
WATER = re.compile(r"(water|h2o|ddh2o|blank|no ?template( control)?|no ?rt|nrt|- ?rt|rt ?-)( ?(control|ctrl))?( ?\d+)?")
MONTH = "(jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)"
DATE = re.compile(
    rf"\d\d?[-./ ]+{MONTH}[a-z]*\.?([-/ ]\d{{2,4}})?|{MONTH}-\d\d|"
    r"\d{4}-\d\d-\d\d([ t].*)?|\d\d?[./]\d\d?[./]\d{2,4}",
    re.IGNORECASE,
)
ISO_DATE = re.compile(r"20\d\d-(0[1-9]|1[0-2])-(0[1-9]|1\d|2[0-8])")


@lru_cache(4096)
def key(text: str) -> str:
    """Return what is left of a header when case and spacing do not matter."""
    return " ".join(text.casefold().replace("_", " ").replace(".", " ").split())


def words_in(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.casefold())


def unnumbered(sample: str) -> str:
    """Return what replicates have in common: `control_2` and `control_b` without their endings."""
    return re.sub(r"([-_. ][a-h]|\d+)$", "", sample.casefold())


def all_of(wanted: Iterable[str], headers: Iterable[str]) -> list[str]:
    """Return the first header that means each of `wanted`, in that order, and leave out those that do not occur."""
    spelling = {key(header): header for header in reversed(list(headers))}
    return [spelling[name] for name in dict.fromkeys(map(key, wanted)) if name in spelling]


def first_of(wanted: Iterable[str], headers: Iterable[str]) -> str | None:
    """Return the header that means the first of `wanted` to occur."""
    return next(iter(all_of(wanted, headers)), None)


def match_names(names: Iterable[str], choices: Iterable[str]) -> list[str]:
    """Spell each name as `choices` does, whatever its case. A name that is not among them becomes empty."""
    spelling = {choice.casefold(): choice for choice in choices}
    return [spelling.get(name.strip().casefold(), "") for name in names]


def is_index(name: str, column: Sequence[str]) -> bool:
    """Tell whether a column is empty, or holds row numbers left over from another program."""
    if name in ("x", "row", "no", "nr"):
        return all(cell == str(number) for number, cell in enumerate(column, start=1))
    return bool(INDEX_HEADER.fullmatch(name)) and (not any(column) or all(map(str.isdigit, column)))


def looks_like_time(header: str, cells: Iterable[str]) -> bool:
    """Tell whether a column has a header like `time_h` or `Days`, or cells like `24h` or `Day 4`."""
    # Short words, such as T, hr and sec, are also genes. Wells are called D1, and samples s1.
    long_units = {unit for unit in TIME_UNITS if len(unit) > 3} | {"day", "hpi", "dpi"}
    if not {"time", "times", "timepoint", "timepoints", *long_units}.isdisjoint(words_in(header)):
        return True
    labels = (TIME_LABEL.fullmatch(cell.casefold()) for cell in cells if cell not in ("", "0"))
    has_units = (found and (found["after"] in TIME_UNITS or found["before"] in long_units) for found in labels)
    return bool(next(has_units, False)) and all(has_units)


def is_water(sample: str) -> bool:
    """Tell whether a sample's name means water. As a label, NTC usually means a non-targeting control instead."""
    return bool(WATER.fullmatch(key(sample)) or re.fullmatch(r"ntc( ?\d+)?", key(sample)))


def is_summary(name: str) -> bool:
    """Tell whether a name is that of a statistic, such as `Mean` or `Oct4 (SD)`."""
    parts = words_in(name)
    whole = " ".join(parts)
    ends = {whole, *parts[:1], *parts[-1:]}
    return whole in (*TOTALS, "min", "max", "n", "count") or not ends.isdisjoint(CENTRES + SPREADS)


def refuse_date(name: str, where: str) -> None:
    if DATE.fullmatch(name):
        text = f"{date.fromisoformat(name):%d %b}" if ISO_DATE.fullmatch(name) else name
        month, day = re.search(MONTH, text, re.IGNORECASE), re.search(r"\d+", text)
        guess = f" (was it {month[0].title()}{int(day[0])}?)" if month and day else ""
        raise GrnError(
            f"{name!r} in {where} looks like a gene name that a spreadsheet turned into a date{guess}. "
            "Format the cells as text and type the name again."
        )
