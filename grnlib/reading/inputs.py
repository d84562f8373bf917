"""Inputs: doses and conditions from a column, and perturbed genes that were not measured."""

import re

import numpy as np
import pandas as pd

from grnlib.errors import GrnError, some, suggest
from grnlib.reading.dataset import Dataset
from grnlib.reading.labels import UNKNOWN, Label, is_wild_type
from grnlib.reading.numbers import holds_text, parse_numbers
from grnlib.reading.options import Request
from grnlib.reading.words import first_of, key, words

YES_WORDS, NO_WORDS = words("yes, y, true, +, on"), words("no, n, false, -, off")
UNTREATED = (*NO_WORDS, *words("0, unstimulated, unstim, naive, basal, baseline, pbs, medium, ut, untr"))
WITH_UNIT = re.compile(r"^(?P<number>[\d.,]+) ?(?P<unit>[^\d\s.,][^\d]*)?$")


def find_inputs(data: Dataset, labels: list[Label]) -> None:
    """Take the inputs from the table or the sample sheet. An unmeasured gene is 1 where it was perturbed."""
    request = data.request
    inputs: dict = {}
    for wanted in request.inputs:
        column, _, level = wanted.partition("=")
        if name := first_of([wanted], data.covariates):
            made = _as_numbers(name, data)
            if list(made) != [name] or holds_text(data.samples[name]):
                request.say(f"The text in {name!r} became the inputs {some(made, 12)}.")
            inputs |= made
        elif name := first_of([wanted], data.names):
            inputs[name] = data.values[:, np.argmax(data.names == name)]
        elif level and (name := first_of([column], data.covariates)):
            inputs[wanted] = data.samples[name].map(key) == key(level)
        elif request.unmeasured == "input":
            inputs[wanted] = [wanted in label.genes for label in labels]
        else:
            choices = [*data.covariates, *data.names]
            raise GrnError(f"The input {wanted!r} is not a column of the table. {suggest(wanted, choices)}")
    if request.unmeasured == "input":
        others = {name.casefold(): name for label in reversed(labels) for name in label.others}
        for folded, name in reversed(others.items()):
            inputs[name] = [folded in map(str.casefold, label.others) for label in labels]
        request.say_of(reversed(others.values()), "Perturbed and not measured, so inputs of 0 or 1: {}.")
    data.keep_genes(~data.names.isin(inputs))
    data.inputs = pd.DataFrame(inputs, data.samples.index, dtype=float).replace(np.inf, np.nan)


def _as_numbers(name: str, data: Dataset) -> dict:
    """Text becomes an input `name=level` for each level but the untreated one, or else the first."""
    cells = data.samples[name]
    keys = cells.map(key)
    levels = dict(zip(keys[::-1], cells[::-1]))
    doses = cells.str.extract(WITH_UNIT)
    if doses.number.notna().all() and doses.unit.nunique() <= 1:
        cells = doses.number
    elif keys.isin([*YES_WORDS, *NO_WORDS, ""]).all() and keys.any():
        return {name: keys.isin(YES_WORDS)}
    elif holds_text(cells) or any(is_wild_type(level) and level not in UNKNOWN for level in levels):
        untreated = [level for level in levels if is_wild_type(level) or level in UNTREATED] or [keys[0]]
        return {f"{name}={levels[level]}": keys == level for level in reversed(levels) if level not in untreated}
    decimal = data.request.decimal or ("comma" if "," in "".join(cells) else "point")
    return {name: parse_numbers(cells.to_numpy(), lambda row: (data.places[row], name), "", Request(decimal=decimal))}
