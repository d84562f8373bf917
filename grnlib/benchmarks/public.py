"""The public data sets: finding or downloading them, and reading them as tables."""

import os
import tarfile
from collections.abc import Collection
from dataclasses import dataclass, replace
from pathlib import Path
from urllib.parse import quote

import numpy as np
import pandas as pd

from grnlib.errors import GrnError
from grnlib.files import atomic, bundled
from grnlib.model import Array
from grnlib.table import Table

__all__ = ["dream4", "drug_pairs", "score_matrix", "sos", "stem_cell_plates", "yeast_deletions"]

HOST = "https://raw.githubusercontent.com"
# Each data set is named by its folder. data/public_sources.csv lists the files to download into each.
DREAM = [f"dream4/insilico_size{size}_{number}" for size in (10, 100) for number in range(1, 6)]
SOS = "gardner2003_sos"
DRUGS = "wet/cellbox/raw"
YEAST = "wet/yeast_deletions/raw"
PLATES = "wet/esc_crispri/raw"
BENCHMARKS = (*DREAM, SOS, DRUGS, YEAST)
# These files of each DREAM4 network come out of one archive.
ARCHIVED = ("wildtype.tsv", "knockouts.tsv", "knockdowns.tsv", "goldStandard.tsv", "dualknockouts.tsv")


class DataUnavailable(GrnError):
    """The public data are neither on disk nor within reach."""


@dataclass(frozen=True)
class Benchmark:
    """A table to fit, and what to score the fit against.

    `gold[r, t]` is 1 if gene r regulates gene t. `doubles` holds the starting states of double perturbations, and
    `answers` holds their true outcomes.
    """

    table: Table
    gold: Array
    doubles: Table | None = None
    answers: Array | None = None


def dream4(size: int, number: int) -> Benchmark:
    """Read the wild type, the knockouts and the knockdowns of one DREAM4 network.

    Parameters
    ----------
    size : int
        The number of genes, 10 or 100.
    number : int
        Which of the five networks of that size, from 1 to 5.

    Returns
    -------
    Benchmark
        Its `table` is the data, and `gold[r, t]` is 1 if gene r regulates gene t. `doubles` holds the starting states
        of the double knockouts, and `answers` their noiseless outcomes.

    Raises
    ------
    GrnError
        If there is no such network, or if the data are not in `GRNLIB_DATA` and cannot be downloaded.

    Examples
    --------
    >>> from grnlib.benchmarks import public
    >>> network = public.dream4(10, 1)
    >>> network.table, int(network.gold.sum())
    (<Table of 21 rows and 10 genes>, 15)
    """
    name = f"dream4/insilico_size{size}_{number}"
    if name not in DREAM:
        raise GrnError(f"DREAM4 has networks 1 to 5 of sizes 10 and 100, not {number} of size {size}.")
    *measured, edges, pairs, answers = _paths(name)
    levels = pd.concat(pd.read_csv(path, sep="\t") for path in measured)
    genes = tuple(levels)
    samples = ("wild type", *(f"{gene} {kind}" for kind in ("knockout", "knockdown") for gene in genes))
    table = Table(genes, (), levels, ((), *zip(genes * 2)), samples)
    # The file numbers the genes, whose names are G1, G2 and so on.
    held = tuple((f"G{first}", f"G{second}") for first, second in np.loadtxt(pairs, int, skiprows=1))
    doubles = replace(table.take([0] * len(held)), perturbed=held, samples=tuple(map("+".join, held)))
    doubles.levels[doubles.held()] = 0
    gold = score_matrix(pd.read_csv(edges, sep="\t", names=["regulator", "target", "score"]), genes)
    return Benchmark(table, gold, doubles, np.loadtxt(answers))


def sos() -> Benchmark:
    """Read the nine overexpressions of the SOS network in *E. coli*, by Gardner and colleagues (2003).

    Returns
    -------
    Benchmark
        Its `table` holds levels relative to the control, and `gold` is the reference network, which is undirected.

    Examples
    --------
    >>> from grnlib.benchmarks import public
    >>> public.sos().table.genes[:3]
    ('recA', 'lexA', 'ssb')
    """
    changes, gold = (np.loadtxt(path, delimiter=",") for path in _paths(SOS))
    genes = ("recA", "lexA", "ssb", "recF", "dinI", "umuDC", "rpoD", "rpoH", "rpoS")
    return Benchmark(_one_perturbation_each(genes, 1 + changes.T), gold)


def drug_pairs() -> Benchmark:
    """Read the responses of melanoma cells to 12 drugs, alone and in pairs, as distributed with CellBox.

    The genes are the 15 proteins that vary most under single drugs, in units of their level in the control. Each drug
    is an input, which is 1 at its highest dose.

    Returns
    -------
    Benchmark
        Its `table` holds the control and the single drugs. `doubles` holds the starting states of the pairs, and
        `answers` their measured outcomes. No edges are known, so `gold` is empty.

    Examples
    --------
    >>> from grnlib.benchmarks import public
    >>> drugs = public.drug_pairs()
    >>> len(drugs.table.inputs), drugs.answers.shape
    (12, (66, 15))
    """
    changes, names, conditions = _paths(DRUGS)
    # The first 82 columns are proteins. The rest are phenotypes and drug targets.
    logs = pd.read_csv(changes, names=names.read_text().split()).iloc[:, :82]
    labels = [line.split()[0] for line in conditions.read_text().splitlines()]
    doses = pd.DataFrame(dict(part.split("|") for part in label.split(",")) for label in labels).astype(float)
    single = doses.count(axis=1) == 1
    logs, doses = logs[logs[single].std().nlargest(15).index], (doses / doses.max()).fillna(0).add_prefix("drug ")
    treated = Table(tuple(logs), tuple(doses), np.hstack([2**logs, doses]), ((),) * len(labels), tuple(labels))
    # Every experiment starts with all proteins at 1, and the control has no drug either.
    control = replace(treated, levels=~treated.held()[:1], perturbed=((),), samples=("control",))
    starts = replace(treated, levels=np.where(treated.held(), treated.levels, 1))
    return Benchmark(control + treated.take(single), np.zeros((0, 0)), starts.take(~single), 2 ** logs[~single].values)


def yeast_deletions() -> Benchmark:
    """Read 50 transcription factors of yeast, measured in the deletion of each by Kemmeren and colleagues (2014).

    Returns
    -------
    Benchmark
        Its `table` holds levels relative to the control, and `gold[r, t]` is 1 if Balaji and colleagues (2006) list
        factor r as a regulator of another factor t.

    Examples
    --------
    >>> from grnlib.benchmarks import public
    >>> public.yeast_deletions().table
    <Table of 51 rows and 50 genes>
    """
    changes, factors, strains, network = _paths(YEAST)
    genes = tuple(pd.read_csv(factors, header=None)[0])
    logs = pd.read_csv(changes, names=strains.read_text().split())[list(genes)]
    edges = pd.read_csv(network, sep="\t", names=["regulator", "target"]).drop_duplicates()
    gold = score_matrix(edges.query("regulator != target").assign(score=1), genes)
    return Benchmark(_one_perturbation_each(genes, 2**logs.T), gold)


def stem_cell_plates() -> list[Path]:
    """Find the qPCR instrument's own files, from CRISPR interference in differentiating mouse stem cells.

    Returns
    -------
    list of Path
        One workbook for each plate, which `grnlib.read_table` can read.

    Examples
    --------
    >>> from grnlib.benchmarks import public
    >>> plates = public.stem_cell_plates()
    >>> len(plates), plates[0].name
    (17, 'TFiVal_qPCR_Plate1.xls')
    """
    return _paths(PLATES)


def score_matrix(edges: pd.DataFrame, genes: tuple[str, ...], column: str = "score") -> Array:
    """Arrange one column of a list of edges as a square array.

    Parameters
    ----------
    edges : DataFrame
        It has the columns `regulator` and `target`, as `Fit.edges` has.
    genes : tuple of str
        The order of the rows and the columns.
    column : str
        The column that holds the values.

    Returns
    -------
    ndarray
        It has a row for each regulator and a column for each target. A pair that is not listed is 0.

    Examples
    --------
    >>> import pandas as pd
    >>> from grnlib.benchmarks import public
    >>> edges = pd.DataFrame({"regulator": ["X"], "target": ["Y"], "score": [0.8]})
    >>> public.score_matrix(edges, ("X", "Y")).tolist()
    [[0.0, 0.8], [0.0, 0.0]]
    """
    square = edges.pivot(index="regulator", columns="target", values=column)
    return square.reindex(index=genes, columns=genes).fillna(0).to_numpy(float)


def locate(folders: Collection[str] = BENCHMARKS) -> Path:
    """Return the folder that holds these data sets: GRNLIB_DATA, or else a cache that is checked and filled."""
    import pooch

    given = os.environ.get("GRNLIB_DATA")
    root = Path(given or os.environ.get("GRNLIB_CACHE") or pooch.os_cache("grnlib")).expanduser().resolve()
    absent = [file for folder in folders for file in _files(folder) if not (root / file).is_file()]
    if absent and given:
        raise DataUnavailable(f"GRNLIB_DATA lacks {absent[0]}. Unset it to download the public data.")
    if not given:
        sources = _sources()
        # DREAM4's archive lies in the folder above those of its networks.
        needed = [any(folder.startswith(os.path.dirname(file)) for folder in folders) for file in sources.file]
        download(sources[needed], os.environ.get("GRNLIB_MIRROR", HOST), root)
    return root


def download(sources: pd.DataFrame, host: str, cache: Path) -> None:
    """Fetch each `file` that is absent or lacks its `sha256` from `host/repo/commit/path`, and unpack the archive."""
    import pooch

    pooch.get_logger().setLevel("WARNING")
    for source in sources.itertuples():
        url, target = f"{host}/{source.repo}/{source.commit}/{quote(source.path)}", cache / source.file
        try:
            pooch.retrieve(url, source.sha256, target.name, target.parent, downloader=pooch.HTTPDownloader(timeout=15))
        except OSError as error:
            # The errors of a connection have no number.
            if error.errno or isinstance(error, PermissionError):
                raise DataUnavailable(
                    f"The cache folder {cache} cannot be written ({error.strerror or 'Permission denied'}). "
                    "Set GRNLIB_CACHE to another folder."
                ) from None
            raise DataUnavailable(
                f"The public data could not be downloaded ({type(error).__name__}). "
                "Connect to the internet, or set GRNLIB_DATA to a copy."
            ) from None
        except ValueError:
            raise DataUnavailable(f"The download of {source.file} does not match its checksum.") from None
        if target.suffix == ".gz":
            _unpack(target, cache)


def _unpack(archive: Path, cache: Path) -> None:
    """Write only the known files, so that the archive cannot choose where they land."""
    with tarfile.open(archive) as tar:
        for entry in tar:
            path = Path(entry.name)
            folder = f"dream4/{path.parent.name}"
            if folder in DREAM and path.name in ARCHIVED and (content := tar.extractfile(entry)):
                target, expected = cache / folder / path.name, content.read()
                if not target.is_file() or target.read_bytes() != expected:
                    with atomic(target) as scratch:
                        scratch.write_bytes(expected)


def _sources() -> pd.DataFrame:
    return pd.read_csv(bundled("data", "public_sources.csv"))


def _files(folder: str) -> list[str]:
    """List a data set's files: first those from the archive, and then the others in the order of the sources."""
    archived = [f"{folder}/{name}" for name in ARCHIVED if folder in DREAM]
    return archived + [file for file in _sources().file if file.startswith(folder)]


def _paths(folder: str) -> list[Path]:
    root = locate([folder])
    return [root / file for file in _files(folder)]


def _one_perturbation_each(genes: tuple[str, ...], fold_changes: Array) -> Table:
    """Make a table of a control, which is 1 by definition, and one row for each gene's perturbation."""
    return Table(genes, (), np.insert(fold_changes, 0, 1, axis=0), ((), *zip(genes)), ("control", *genes))
