"""Times and series: labels such as `24h` or `Day 4` as numbers in one unit, and the order of each series."""

import re
from statistics import mode

import numpy as np
import pandas as pd

from grnlib.errors import GrnError, some
from grnlib.reading.dataset import Dataset
from grnlib.reading.words import (
    LABEL,
    SERIES,
    TIME,
    TIME_LABEL,
    TIME_UNITS,
    key,
    looks_like_time,
    words,
    words_in,
)
from grnlib.timeline import SECONDS, ordered_series

STEADY_WORDS, NO_TIME = words(", inf, infinity, ∞, steady, steady state, ss"), words("na, n/a, nan")
WASHOUT_WORDS = words("washout, wash out, wash-out, washed out, released, recovery, chase")


def read_times(data: Dataset, starts: bool) -> None:
    """Give each sample its time and its series. `starts` are states to predict from, whose labels all stand."""
    request = data.request
    data.samples[TIME], data.samples[SERIES] = np.inf, ""
    if request.series:
        names = data.samples[[data.column(wanted, "series") for wanted in request.series]]
        data.samples[SERIES] = [" ".join(filter(None, row)) for row in names.to_numpy()]
        data.samples.loc[data.labels.map(key).isin(WASHOUT_WORDS) & (data.samples[SERIES] != ""), LABEL] = "WT"
    if not request.time:
        _warn_of_time_columns(data)
        return
    data.samples[TIME] = _numbers(data, data.column(request.time, "time"))
    early = data.samples[TIME] < 0
    data.drop_samples(
        early, "for being taken before time 0 (a control at rest can have a blank time)", keep_history=False
    )
    if not starts:
        # People label a whole course by its treatment, which at time 0 has not begun.
        data.samples.loc[data.samples[TIME] == 0, LABEL] = "WT"
    times = data.samples[TIME]
    listed = some((f"{time:g}" for time in sorted(set(times) - {np.inf})), 12) or "none"
    unit = f" in {data.time_unit}" if data.time_unit else ""
    request.say(f"Times{unit}: {listed}. Samples at a steady state: {np.sum(times == np.inf)}.")


def check_series(data: Dataset) -> None:
    """Refuse a series that mixes cultures, and warn where sorting one by time has reordered its treatments."""
    # Making the timeline raises the errors.
    treatments, _ = data.treatments, data.timeline
    series = ordered_series(data.samples[TIME].to_numpy(), list(data.samples[SERIES]))

    def order(rows: list[int]) -> list:
        return list(dict.fromkeys(treatments[row] for row in rows if data.samples[TIME][row]))

    data.request.warn_of(
        (repr(name) for name, rows in series.items() if order(rows) != order(sorted(rows))),
        "The times run backwards in the series {}, whose rows were sorted by time. Times count from the start of a "
        "series, and do not start again at a washout.",
    )
    steady = np.isinf(data.samples[TIME].to_numpy())
    leading = [name for name, rows in series.items() if steady[rows[0]] and not steady[rows].all()]
    # In a file that is in order, a steady state stands first on purpose.
    in_order = all(rows == sorted(rows) for rows in series.values()) and len(leading) == len(series)
    (data.request.say_of if in_order else data.request.warn_of)(
        map(repr, leading),
        "A steady state stands first in the series {}, so it is its start. If it is the end, put it last.",
    )
    if not series and data.request.time:
        _warn_of_series_columns(data, treatments)
    if series:
        data.request.say(f"Series: {len(series):,}. Each row continues the one before it in its series.")


def _numbers(data: Dataset, column: str) -> list[float]:
    """Read the times in the unit of the header, or else in the one that most labels have."""
    parsed = []
    for cell, place in zip(data.samples[column], data.places):
        found = TIME_LABEL.fullmatch(cell.casefold().replace("\N{MINUS SIGN}", "-"))
        names = {found["before"], found["after"]} - {"", "t", "time"} if found else set()
        if key(cell) in STEADY_WORDS + NO_TIME:
            parsed.append((np.inf, ""))
        elif found and len(names) < 2 and names <= TIME_UNITS.keys():
            parsed.append((_number(found["number"], data), TIME_UNITS.get(min(names, default=""), "")))
        else:
            raise GrnError(
                f"In {place}, {cell!r} is no time. Write a number, with a unit if you like, as 24h or Day 4. Leave it "
                "blank for a steady state."
            )
    unknown = data.places[data.samples[column].map(key).isin(NO_TIME)]
    data.request.warn_of(unknown, "Read as a steady state, for having NA as its time: {}. Remove it if it is none.")
    units = [unit for _, unit in parsed if unit]
    stated = next((TIME_UNITS[word] for word in words_in(column) if word in TIME_UNITS), "")
    bare = [place for place, (time, unit) in zip(data.places, parsed) if not unit and 0 < abs(time) < np.inf]
    if bare and units and not stated:
        raise GrnError(f"Some times are in {some(dict.fromkeys(units))}, and that of {bare[0]} has no unit. Add one.")
    data.time_unit = stated or (mode(units) if units else "")
    # The rounding makes 0.1 d and 2.4 h one time.
    return [float(f"{time * SECONDS[unit] / SECONDS[data.time_unit]:.12g}") if unit else time for time, unit in parsed]


def _number(text: str, data: Dataset) -> float:
    if re.fullmatch(r"[1-9]\d{0,2},\d{3}", text) and data.request.decimal != "comma":
        return float(text.replace(",", ""))
    return float(text.replace(",", "."))


def _warn_of_time_columns(data: Dataset) -> None:
    for name in data.covariates:
        if key(name) not in data.request.covariate_headers and looks_like_time(name, data.samples[name]):
            data.request.warn(
                f"The column {name!r} looks like time, and was not used, so every sample counts as a steady state. "
                f"Pass --time {name!r} to fit time courses."
            )


def _warn_of_series_columns(data: Dataset, treatments: list[tuple]) -> None:
    """Look for a column whose groups have one treatment at each time, and a washout or a start of their own."""
    times, kinds = data.samples[TIME], pd.Series(pd.factorize(pd.Series(treatments))[0])
    for name in data.covariates:
        groups = data.samples[name]
        consistent = kinds.groupby([groups, times]).nunique().max() == 1
        telling = kinds[times > 0].groupby(groups).nunique().max() > 1 or groups[times == 0].nunique() > 1
        if (
            consistent
            and telling
            and times.groupby(groups).nunique().max() > 1
            and key(name) != key(data.request.time or "")
        ):
            data.request.warn(
                f"The column {name!r} seems to name cultures that were followed over time. Pass --series {name!r}, or "
                "each sample is taken to have started from the control."
            )
