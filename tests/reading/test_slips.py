from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import grnlib
from grnlib import esc, synthetic
from grnlib.designs import add_noise
from grnlib.reading.slips import without_slips


def replicated(seed, times, noise=0.04):
    exact = synthetic.random_table(synthetic.random_network(6, seed), 0.0, seed, pairs=0)
    table = add_noise(exact.take(list(range(len(exact))) * times), noise, seed)
    return replace(table, samples=tuple(f"s{row}" for row in range(len(table))))


def mistyped(table, row, column, factor):
    levels = table.levels.copy()
    levels[row, column] *= factor
    return replace(table, levels=levels)


def swapped(table, one, other):
    labels = list(table.perturbed)
    labels[one], labels[other] = labels[other], labels[one]
    return replace(table, perturbed=tuple(labels))


def knockdown(table, gene):
    return min((row for row, held in enumerate(table.perturbed) if held == (gene,)), key=table[gene].__getitem__)


@given(st.integers(0, 1000), st.integers(1, 3), st.sampled_from([0.0, 0.02, 0.1]))
def test_a_clean_table_is_left_alone(seed, times, noise):
    assert not without_slips(replicated(seed, times, noise))[1]


@pytest.mark.parametrize("design", [*esc.DESIGNS, {"replicates": 3}])
def test_cell_states_are_no_slips(design):
    assert not without_slips(esc.table(design, 0.05, 0))[1]


def test_a_knockout_is_no_replicate_of_a_strong_knockdown():
    levels = np.array([[1, 1], [1.01, 1], [0, 0.05], [0.15, 0.6]])
    assert not without_slips(grnlib.Table(("X", "Y"), (), levels, ((), (), ("X",), ("X",)), tuple("abcd")))[1]


@given(st.integers(0, 1000), st.integers(3, 4), st.sampled_from([0.05, 10, 1000]))
def test_a_mistyped_value_is_named_and_left_out(seed, times, factor):
    table = replicated(seed, times)
    row = knockdown(table, "G1")
    usable, (note,) = without_slips(mistyped(table, row, 3, factor))
    assert f"G4 in s{row} (" in note and np.argwhere(np.isnan(usable.levels)).tolist() == [[row, 3]]


def test_of_two_replicates_the_one_further_from_the_control_is_named():
    table = replicated(0, 2)
    row = knockdown(table, "G1")
    assert np.argwhere(np.isnan(without_slips(mistyped(table, row, 3, 10))[0].levels)).tolist() == [[row, 3]]


def test_a_sample_that_is_off_in_many_genes_is_left_out_whole():
    usable, (note,) = without_slips(mistyped(replicated(0, 3), 5, slice(None), [1, 3, 1, 3, 3, 0.2]))
    assert note.endswith(": s5.") and "s5" not in usable.samples


@pytest.mark.parametrize("times", [1, 2, 3])
def test_swapped_labels_are_named_with_or_without_replicates(times):
    table = replicated(1, times)
    one, other = knockdown(table, "G1"), knockdown(table, "G2")
    usable, (note,) = without_slips(swapped(table, one, other))
    assert f"s{min(one, other)} and s{max(one, other)}." in note and len(usable) == len(table) - 2


def test_a_control_can_be_one_of_the_swapped():
    table = replicated(1, 3)
    assert f"s0 and s{knockdown(table, 'G3')}." in without_slips(swapped(table, 0, knockdown(table, "G3")))[1][0]


@pytest.fixture
def slipped():
    """A table with two labels swapped and one value mistyped, and the words that name each."""
    table = replicated(1, 3)
    one, other, row = (knockdown(table, gene) for gene in ("G1", "G2", "G3"))
    return mistyped(swapped(table, one, other), row, 4, 10), (
        f"G5 in s{row}",
        f"s{min(one, other)} and s{max(one, other)}",
    )


def test_check_names_the_slips(command, tmp_path, slipped):
    table, named = slipped
    table.save(tmp_path / "table.csv")
    status, errors = command("check", tmp_path / "table.csv")
    assert status == 0 and all(words in errors for words in named)


@pytest.mark.slow
def test_a_fit_names_the_slips_and_they_make_no_sure_edge(slipped):
    table, named = slipped
    fit, truth = grnlib.fit(table, folds=0, jobs=1), synthetic.random_network(6, 1)
    assert all(words in " ".join(fit.warnings()) for words in named)
    sure = fit.edges().query("support > .95")
    assert len(sure) > 5 and all(name in truth[gene].regulators for name, gene in zip(sure.regulator, sure.target))
