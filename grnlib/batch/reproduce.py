"""Running the whole series."""

import sys
import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import nbformat
from tqdm import tqdm

from grnlib._runtime.parallel import Workers
from grnlib._runtime.provenance import digest
from grnlib.batch.execute import execute
from grnlib.batch.ledger import Entry, Ledger, checksums
from grnlib.batch.parameters import checked, defaults, named_files
from grnlib.batch.sizes import FULL, LONGEST, QUICK
from grnlib.benchmarks import public
from grnlib.errors import CONTRADICTED, GrnError, suggest
from grnlib.files import PathLike, bundled, write_text

# In a full run the benchmark goes last and alone, or its timings would mean nothing.
TIMED = "08_scaling"
NEEDS_DATA = {"12_public_benchmarks": public.BENCHMARKS, "15_a_real_experiment": (public.PLATES,)}


def series() -> dict[str, nbformat.NotebookNode]:
    paths = sorted(bundled("notebooks").glob("[0-9][0-9]_*.ipynb"))
    return {path.stem: nbformat.read(path, as_version=4) for path in paths}


def reproduce(
    out: PathLike,
    parameters: Mapping[str, Any],
    quick: bool = False,
    only: Sequence[str] = (),
    jobs: int | None = None,
    force: bool = False,
    full: bool = False,
) -> None:
    """Each parameter goes to the notebooks that have it. `only` lists beginnings of notebook names.

    Unless `force` is set, a notebook runs only if its text, parameters, data, software or results changed.
    """
    if quick and full:
        raise GrnError("A run is either quick or full, not both.")
    given, folder, workers = checked(parameters), Path(out).resolve(), Workers(jobs, threads=True)
    notebooks = _chosen(only, given)
    if folder == bundled("notebooks").resolve():
        raise GrnError("That folder holds the notebooks themselves. Choose another for --out.")
    sizes, ledger, overrides = QUICK if quick else FULL if full else {}, Ledger(folder), {}
    for name, notebook in notebooks.items():
        values = {**sizes.get("all", {}), **sizes.get(name[:2], {}), **given, "output_dir": "."}
        overrides[name] = {key: values[key] for key in values if key in defaults(notebook)}
    keys = {}
    for name, notebook in notebooks.items():
        try:
            key = _key(name, notebook, overrides[name])
        except public.DataUnavailable as reason:
            _say(f"{name}: skipped. {reason}")
            ledger.entries[name] = {"status": "skipped", "reason": str(reason)}
            continue
        if force or not ledger.is_current(name, key):
            keys[name] = key
        else:
            _report(name, "up to date", ledger.entries[name], quick)
    ledger.save()

    alone = [] if quick else [name for name in keys if name == TIMED]
    others = sorted(keys.keys() - alone, key=lambda name: ((*LONGEST, name[:2]).index(name[:2]), name))
    cells = sum(1 + sum(cell.cell_type == "code" for cell in notebooks[name].cells) for name in keys)
    bar = tqdm(total=cells, bar_format="{l_bar}{bar}| {n} of {total} cells, {elapsed}", leave=False, disable=None)
    with tempfile.TemporaryDirectory() as scratch, workers, bar:
        calls = {name: (name, notebooks[name], overrides[name], Path(scratch) / name, bar) for name in keys}
        runs = (run for group in (others, alone) for run in workers.run(_run, [(name, calls[name]) for name in group]))
        for count, (name, entry) in enumerate(runs, start=1):
            ledger.enter(name, entry | {"key": keys[name]}, Path(scratch) / name)
            _report(
                name, f"{entry['error'] or 'done'} ({entry['seconds']:.0f} s), {count} of {len(keys)}", entry, quick
            )
    if failed := [name for name in keys if ledger.entries[name]["status"] == "failed"]:
        raise GrnError(f"Failed: {', '.join(failed)}. The executed notebooks in {out} show where.")


def _chosen(only: Sequence[str], given: Mapping[str, Any]) -> dict[str, nbformat.NotebookNode]:
    notebooks = series()
    for start in only:
        if not any(name.startswith(start) for name in notebooks):
            raise GrnError(f"No notebook's name starts with {start!r}. {suggest(start, notebooks)}")
    notebooks = {name: book for name, book in notebooks.items() if name.startswith(tuple(only) or "")}
    for name in given.keys() - {name for book in notebooks.values() for name in defaults(book)}:
        raise GrnError(f"None of the chosen notebooks has the parameter {name}.")
    return notebooks


def _key(name: str, notebook: nbformat.NotebookNode, overrides: Mapping[str, Any]) -> str:
    """Of all that a notebook's results depend on, besides the software."""
    folders = NEEDS_DATA.get(name, ())
    data = [public.locate(folders) / folder for folder in folders]
    data += [path for path in sorted(bundled("data").iterdir()) if any(path.name in c.source for c in notebook.cells)]
    cells = [(cell.source, cell.metadata) for cell in notebook.cells]
    return digest([cells, defaults(notebook) | {**overrides}, checksums([*data, *named_files(overrides)])])


def _run(name: str, notebook: nbformat.NotebookNode, overrides: Mapping[str, Any], folder: Path, bar: tqdm) -> Entry:
    _say(f"{name}: started")
    began = time.perf_counter()
    text, error = execute(notebook, overrides, folder, after_cell=bar.update)
    write_text(folder / f"{name}.ipynb", text)
    seconds, executed = round(time.perf_counter() - began, 1), nbformat.reads(text, as_version=4)
    return {
        "status": "failed" if error else "done",
        "error": error,
        "parameters": defaults(notebook) | {**overrides},
        "seconds": seconds,
        "warnings": _printed([cell for cell in executed.cells if "reader-warnings" in cell.metadata.get("tags", [])]),
        "contradicted": contradictions(executed),
    }


def _report(name: str, outcome: str, entry: Entry, quick: bool) -> None:
    _say(f"{name}: {outcome}")
    for warning in entry["warnings"]:
        _say(f"warning: {name}: {warning}")
    if entry["contradicted"] and not quick:
        _say(f"warning: {name}: this run does not bear out that {' '.join(entry['contradicted'])}")


def _say(line: str) -> None:
    tqdm.write(line, file=sys.stderr)


def contradictions(executed: nbformat.NotebookNode) -> list[str]:
    """The statements of the text that this run's results did not bear out."""
    return [line.removeprefix(CONTRADICTED) for line in _printed(executed.cells) if line.startswith(CONTRADICTED)]


def _printed(cells: Sequence[nbformat.NotebookNode]) -> list[str]:
    """Which nobody sees during a batch run."""
    return "".join(output.get("text", "") for cell in cells for output in cell.get("outputs", [])).splitlines()
