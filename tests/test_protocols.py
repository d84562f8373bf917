from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import grnlib
from grnlib import esc
from grnlib.benchmarks.study import learn_fit
from grnlib.inference.intervals import course_limits
from grnlib.inference.result import GeneFit
from grnlib.protocols import Hold, time_course

# dX/dt = A / (1 + A) - X / 2, which relaxes exponentially.
SIMPLE = grnlib.Network.from_terms({"X": {"A": (1, 1)}}, decay=0.5, inputs=["A"])
REST = {"X": 1.0, "A": 1.0}
TIMES = np.linspace(0, 10, 41)


@given(st.floats(0, 5), st.sampled_from([0, 0.1, 2, 2.6]), st.sampled_from([3, 3.1, 10, np.inf]))
def test_a_released_gene_and_a_restored_input_follow_the_exact_solution(level, start, end):
    during, since = (start <= TIMES) & (end > TIMES), np.maximum(TIMES - end, 0)
    held = time_course(SIMPLE, REST, TIMES, [Hold("X", level, start, end)])
    assert np.allclose(held.X, np.where(start > TIMES, 1, 1 + (level - 1) * np.exp(-since / 2)), atol=1e-7)
    stepped = time_course(SIMPLE, REST, TIMES, [Hold("A", level, start, end)])
    rise = (2 * level / (1 + level) - 1) * -np.expm1(-(np.clip(TIMES, start, end) - start) / 2)
    assert np.allclose(stepped.X, 1 + rise * np.exp(-since / 2), atol=1e-7)
    assert np.array_equal(stepped.A.iloc[:-1], np.where(during, level, 1)[:-1])


def test_the_later_hold_wins_and_mistakes_are_named():
    course = time_course(SIMPLE, REST, [1, 3, 5], [Hold("X", 4), Hold("X", 7, 2, 4)])
    assert course.X.tolist() == pytest.approx([4, 7, 4])
    with pytest.raises(grnlib.GrnError, match="no gene or input 'Y'"):
        time_course(SIMPLE, REST, TIMES, [Hold("Y", 1)])
    with pytest.raises(grnlib.GrnError, match="before it ends"):
        Hold("X", 1, 5, 2)
    for times in ([0, np.nan, 2], [0, np.inf]):
        with pytest.raises(grnlib.GrnError, match="finite"):
            time_course(SIMPLE, REST, times, [])


def test_the_band_holds_the_true_course_and_is_narrow_where_timing_was_measured():
    fit, start, times = learn_fit(0.05, "pairs", "likelihood", seed=21), esc.states()["DSC"], np.linspace(0, 200, 41)
    holds = [Hold("Oct4", 0.1 * start["Oct4"], 10, 100)]
    course, low, high = course_limits(fit, start, times, holds)
    true = time_course(esc.NETWORK, start, times, holds)[low.columns]
    assert ((low <= true + 1e-9) & (true - 1e-9 <= high)).mean(axis=None) > 0.75
    assert ((high.Oct4 == low.Oct4).loc[10:] == (times[2:] <= 100)).all()
    # The ensemble is fitted in Cdx2's simple form, which moves much sooner than the true one.
    assert (high.Cdx2 / low.Cdx2).max() < 1.1


def test_the_band_opens_only_towards_the_members(esc_fit):
    genes = {gene: GeneFit(own, ensemble=[own] * 4) for gene, own in esc.NETWORK.equations.items()}
    higher = [replace(esc.NETWORK["Gcnf"], decay=share * esc.DECAY) for share in (0.6, 0.7, 0.8, 0.9)]
    fit = replace(esc_fit[0], genes=genes | {"Gcnf": replace(genes["Gcnf"], ensemble=higher)})
    course, low, high = course_limits(fit, esc.states()["ESC"], TIMES[4:], [])
    assert np.allclose(low.Gcnf, course.Gcnf) and (high.Gcnf > 1.02 * course.Gcnf).all()
