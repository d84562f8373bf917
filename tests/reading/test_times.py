"""Times, series and unknown perturbations in the files that people have."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from grnlib import GrnError, Table, read_table, summarise


def frame_of(times, perturbed="", **columns):
    levels = np.random.default_rng(0).uniform(1, 1.1, (len(times), 2))
    return pd.DataFrame(levels, columns=["X", "Y"]).assign(perturbed=perturbed, **{"time": times, **columns})


@pytest.mark.parametrize(
    ("header", "labels", "times", "unit"),
    [
        ("time", ["0", "24h", "48 hr", "1.5 hours"], [0, 24, 48, 1.5], "h"),
        ("time", ["d2", "Day 4", "day_7", "D0.5"], [2, 4, 7, 0.5], "d"),
        ("time", ["30min", "1h", "2h", "1d"], [0.5, 1, 2, 24], "h"),
        ("Time (min)", ["30", "1h", "90 s", "T0"], [30, 60, 1.5, 0], "min"),
        ("day", ["1", "2,5", "", "steady state"], [1, 2.5, np.inf, np.inf], "d"),
        ("t", ["1e1", "inf", "t=3", "1,440"], [10, np.inf, 3, 1440], ""),
    ],
)
def test_labels_become_numbers_in_one_unit(header, labels, times, unit):
    table = read_table(frame_of(labels).rename(columns={"time": header}), time=header)
    assert table.times.tolist() == times and table.time_unit == unit and table.genes == ("X", "Y")


@pytest.mark.parametrize(
    ("frame", "options", "message"),
    [
        (frame_of(["1h", "soon"]), {}, "row 3, 'soon' is no time"),
        (frame_of(["1h", "d2h"]), {}, "is no time"),
        (frame_of(["6", "12", "Day 4"]), {}, "in d, and that of row 2 has no unit"),
        (frame_of([1, 2]), {"time": "tme"}, "no column 'tme'.*Did you mean 'time'"),
        (frame_of([1, 2]), {"series": "well"}, "no column 'well' to give each sample's series"),
        (frame_of([1, 1], ["X", "Y"], well="a"), {"series": "well"}, "'a' has rows at time 1 with different"),
    ],
)
def test_a_time_that_cannot_be_read_is_named(frame, options, message):
    with pytest.raises(GrnError, match=message):
        read_table(frame, **{"time": "time"} | options)


@pytest.mark.parametrize(
    ("header", "cells"), [("Days", [0.5, 1.5, 4]), ("time_h", [1, 2, 3]), ("harvest", ["0", "6h", "24h"])]
)
def test_a_column_that_looks_like_time_is_named(header, cells):
    table = read_table(frame_of(cells).rename(columns={"time": header}))
    assert table.genes == ("X", "Y") and not table.is_dynamic and f"--time {header!r}" in table.notes[-1]


def test_wells_and_short_gene_names_do_not_look_like_time():
    table = read_table(frame_of(["D1", "D2", "D3"], T=[1.5, 2.5, 1.7], Hr=0.5).rename(columns={"time": "well"}))
    assert table.genes == ("X", "Y", "T", "Hr") and not any("time" in note for note in table.notes)


def test_a_series_links_a_pulse_to_its_washout():
    labels, times = ["siX", "siX", "siX", "", "", "X", ""], [0, 2, 2, 5, "", "", 3]
    table = read_table(frame_of(times, labels, well=list("aaaaabb")), time="time", series="well")
    assert table.perturbed == ((), ("X",), ("X",), (), (), ("X",), ())
    assert table.timeline.previous.tolist() == [-1, 0, 0, 1, 3, -1, 5]
    assert table.timeline.durations.tolist() == [0, 2, 2, 3, np.inf, np.inf, 3]
    assert dict(summarise(table).lines)["Controls"] == "1 of 7 samples"


@given(st.permutations(range(8)))
def test_the_order_of_the_rows_does_not_matter(order):
    frame = frame_of(2 * [1, 2, 4, 8], 2 * ["X", "X", "WT", "WT"], well=list("aaaabbbb"), sample=list("ABCDEFGH"))
    table = read_table(frame.iloc[order], time="time", series="well")
    before = {name: table.samples[at] for name, at in zip(table.samples, table.timeline.previous) if at >= 0}
    assert before == dict(zip("BCDFGH", "ABCEFG"))


def test_a_clock_that_starts_again_gets_a_warning():
    def notes(perturbed):
        return " ".join(read_table(frame_of([24, 48, 12], perturbed, well="a"), time="time", series="well").notes)

    assert "run backwards in the series 'a'" in notes(["X", "X", "WT"]) and "backwards" not in notes("X")


def test_a_steady_state_above_its_series_is_a_start_only_if_nothing_else_is():
    ends = read_table(frame_of(["", 0, 2], ["washout", "", "X"], well="a"), time="time", series="well")
    assert ends.timeline.previous.tolist() == [2, -1, 1] and "sorted by time" in ends.notes[0]
    assert summarise(ends).experiments.perturbed.tolist() == ["none", "X", "washout"]
    shuffled = read_table(frame_of(["", 5, 2], ["WT", "X", "X"], well="a"), time="time", series="well")
    assert shuffled.timeline.previous.tolist() == [-1, 2, 0] and "stands first in the series 'a'" in shuffled.notes[0]


def test_a_forgotten_series_and_a_missing_time_are_named():
    frame = frame_of([2, 5, 2, "NA"], ["X", "WT", "Y", "WT"], well=list("aabb"), plate=1)
    notes = " ".join(read_table(frame, time="time").notes)
    assert "--series 'well'" in notes and "--series 'plate'" not in notes and "NA as its time: row 5" in notes


def test_series_with_other_starts_are_no_replicates():
    frame = frame_of(4 * [0, 0, 1, 1], well=np.repeat(list("abcd"), 4))
    frame.loc[:3, "X"] *= 3
    summary = summarise(read_table(frame, time="time", series="well"))
    assert summary.experiments.samples.tolist() == 8 * [2] and not summary.slips


def test_washouts_are_replicates_only_after_equal_doses_and_may_disagree():
    frame = frame_of(9 * [2, 9], 3 * ["WT", "WT"] + 6 * ["X", "WT"], well=np.repeat(list("abcdefghi"), 2))
    frame.loc[[6, 8, 10], "X"] *= 0.1
    frame.loc[[12, 14, 16], "X"] *= 10
    # One of the three strong pulses has latched.
    frame.loc[17, "Y"] *= 3
    summary = summarise(read_table(frame, time="time", series="well"))
    assert summary.experiments.query("perturbed == 'washout'").samples.tolist() == [3, 3] and not summary.slips


def test_samples_before_time_0_are_left_out():
    table = read_table(frame_of([-10, 0, 10], well="a"), time="time", series="well")
    assert table.times.tolist() == [0, 10] and "before time 0" in table.notes[0]
    with pytest.raises(GrnError, match="0 or more"):
        Table(("X",), (), [[1]], ((),), ("a",), times=[-1])


def test_a_step_with_no_values_still_counts():
    frame = frame_of([0, 4, 8], ["", "X", ""], well="a")
    frame.loc[1, ["X", "Y"]] = np.nan
    table = read_table(frame, time="time", series="well", knockout=True)
    assert table.perturbed == ((), ("X",), ()) and table["X"][1] == 0 and np.isnan(table["Y"][1])


def test_unknown_perturbations_and_a_table_without_labels():
    table = read_table(frame_of([1, 2, 3], ["?", "Unknown", "siX+?"]), time="time")
    assert table.perturbed == (("?",), ("?",), ("X", "?")) and table.held().sum() == 1
    bare = read_table(frame_of([0, 1, 2]).drop(columns="perturbed"), time="time")
    assert bare.times.tolist() == [0, 1, 2] and "no column 'perturbed'" in bare.notes[0]


def test_long_tables_and_sample_sheets_give_times(tmp_path):
    wide = frame_of(["1h", "2h", "1h", "2h"], ["X", "X", "WT", "WT"], sample=list("abcd"), well=list("1122"))
    options = {"time": "time", "series": "well"}
    expected = read_table(wide, **options)
    long = wide.melt(["sample", "perturbed", "time", "well"], var_name="gene")
    matrix, sheet = (
        wide.set_index("sample")[["X", "Y"]].T.rename_axis("gene").reset_index(),
        wide.drop(columns=["X", "Y"]),
    )
    expected.save(tmp_path / "saved.csv")
    saved = read_table(tmp_path / "saved.csv", time="time", series="series")
    for table in (read_table(long, **options), read_table(matrix, sample_sheet=sheet, **options), saved):
        assert table.checksum() == expected.checksum()
    assert read_table(wide, time="time").checksum() != expected.checksum()


def test_batches_are_compared_at_equal_times():
    frame = pd.DataFrame({"time": [0, 1, 1, 2], "plate": list("aabb"), "X": [1, 2, 20, 40], "perturbed": "WT"})
    levels = read_table(frame, time="time", batch="plate")["X"]
    assert levels / levels[0] == pytest.approx([1, 2, 2, 4], rel=0.01)
