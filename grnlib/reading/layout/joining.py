"""Several tables as one, and a table with its sample sheet."""

import pandas as pd

from grnlib.errors import GrnError, some
from grnlib.reading.dataset import Dataset
from grnlib.reading.options import Request
from grnlib.reading.words import LABEL, SAMPLE, is_summary, is_water


def common_scale(declared: list[str | None], request: Request) -> str | None:
    if len(set(declared)) > 1 and not request.scale:
        raise GrnError("The files declare different scales. Convert them to one, or fit them apart.")
    return declared[0]


def joined(parts: list[Dataset], request: Request) -> Dataset:
    """Genes are matched by name. Rows of one name are one sample if their parts measured different genes."""
    if len(parts) == 1:
        return parts[0]
    scale = common_scale([part.declared_scale for part in parts], request)
    shared = [name.casefold() for name in (*request.reference, *request.inputs)]
    spelling: dict[str, str] = {}
    latest: dict[tuple, tuple[int, set[str]]] = {}
    samples: list[dict] = []
    frames = []
    for part in parts:
        folded = pd.Series(part.names).str.casefold()
        # The copies of a name are numbered, so that they stay apart and can be reported.
        columns = folded + " " + folded.groupby(folded).cumcount().astype(str)
        spelling = dict(zip(columns, part.names)) | spelling
        genes, rows = set(columns[~folded.isin(shared)]), []
        for sample in part.samples.to_dict("records"):
            identity = sample[SAMPLE].casefold(), sample.get(LABEL, "")
            row, measured = latest.get(identity, (None, genes))
            if row is not None and sample[SAMPLE] and genes.isdisjoint(measured):
                latest[identity] = row, measured | genes
            else:
                row = len(samples)
                latest[identity] = row, genes
                samples.append(sample)
            rows.append(row)
        frames.append(pd.DataFrame(part.values, rows, columns))
    means = pd.concat(frames).groupby(level=0).mean()
    return Dataset(request, means.to_numpy(), means.columns.map(spelling), pd.DataFrame(samples).fillna(""), scale)


def attach_sample_sheet(data: Dataset) -> None:
    """Put the sample sheet's columns beside each sample. They replace the table's own."""
    candidates = data.samples[[SAMPLE, *data.covariates]]
    sheet = data.request.metadata.keyed_to(candidates.to_numpy().flat)
    column = max(candidates, key=lambda name: sheet.count(set(candidates[name])))
    for reason, is_one in {"as a water control": is_water, "as a summary": is_summary}.items():
        data.drop_samples((name not in sheet and is_one(name) for name in data.samples[column]), reason)
    names = data.samples[column]
    rows = list(map(sheet.find, names))
    unused = [name for name in sheet.frame[sheet.names] if name and sheet.find(name) not in rows]
    if None in rows:
        spare = f" Its rows {some(unused)} match nothing in the table." if unused else ""
        absent = some(names[pd.isna(rows)].unique())
        raise GrnError(f"The sample sheet has no row for {absent}. Add one for each sample.{spare}")
    data.samples = data.samples.assign(**sheet.frame.drop(columns=sheet.names).iloc[rows].reset_index(drop=True))
    data.request.say_of(unused, "The sample sheet also lists {}, with no data.")
