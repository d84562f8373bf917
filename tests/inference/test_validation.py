import numpy as np
import pytest

import grnlib
from grnlib import esc
from grnlib.inference.experiments import Experiments
from grnlib.inference.noise import Noise
from grnlib.inference.result import GeneFit
from grnlib.inference.settings import Settings
from grnlib.inference.validation import Estimate, training_rows, validated


def experiments_of(table, relative=0.05):
    return Experiments.of(table, Noise(relative, np.zeros(len(table.genes)), np.full(len(table.genes), 1e-9)))


def by_hand(*rows, inputs=()):
    labels = tuple(tuple(row[0]) for row in rows)
    return grnlib.Table(tuple("XYZ"), inputs, np.array([row[1:] for row in rows]), labels, ("s",) * len(rows))


def test_replicates_join_but_doses_and_cell_states_do_not():
    rows = [("", 1, 1, 1), ("X", 0.5, 2, 1), ("", 1.05, 1, 9), ("X", 0.51, 2, 1), ("X", 0.1, 4, 1), ("", 1, 9, 0.1)]
    experiments = experiments_of(by_hand(*rows))
    assert experiments.rows == [[0, 2], [1, 3], [4], [5]] and experiments.several_states
    assert experiments.levels[0] == pytest.approx([1.05**0.5, 1, 3])


def test_a_drug_starts_from_the_untreated_control_and_a_context_from_its_own():
    rows = [("", 1, 1, 1, 0), ("", 2, 1, 1, 1), ("", 3, 1, 1, 2), ("X", 0, 5, 1, 0), ("Y", 4, 0, 1, 2)]
    experiments = experiments_of(by_hand(*rows, inputs=("I",)))
    assert experiments.controls.tolist() == [0, 2]
    np.testing.assert_allclose(experiments.starts[[3, 4]], [[0, 1, 1, 0], [3, 0, 1, 2]])
    assert experiments.changed[1].tolist() == [False, False, False, True]


def test_a_perturbation_is_held_out_whole():
    table = esc.table({"pairs": True, "replicates": 2}, 0.05)
    labels, left_out = set(table.perturbed), []
    for rows in training_rows(experiments_of(table), Settings()):
        absent = labels - set(table.take(rows).perturbed)
        assert len(rows) == sum(label not in absent for label in table.perturbed)
        left_out += absent
    assert sorted(left_out) == sorted(labels - {()})


def test_one_perturbation_is_held_out_only_if_a_control_remains():
    control, knockdown = ("", 1, 1, 1), ("X", 0.5, 1, 2)
    assert training_rows(experiments_of(by_hand(control, knockdown)), Settings()) == [[0]]
    assert training_rows(experiments_of(by_hand(knockdown, ("X", 0.1, 1, 4))), Settings()) == []


def test_without_doubles_nothing_is_added_up_and_a_zero_counts_as_a_quarter_of_the_lowest_level():
    table = by_hand(("", 1, 1, 8), ("X", 0.5, 1, 0), ("Y", 1, 0.5, 4))
    network = grnlib.Network.from_terms({"X": {"1": (0.1, 1)}, "Y": {"1": (0.1, 1)}, "Z": {"1": (0.8, 1)}}, 0.1)
    genes = {gene: GeneFit(equation) for gene, equation in network.equations.items()}
    errors = validated(Estimate(genes, {}, experiments_of(table), [network] * 2), Settings(folds=2))[1]
    assert "additive" not in errors and errors["no_change"] == pytest.approx(((3**2 + 1) / 4) ** 0.5)


def test_errors_and_drift_by_hand():
    table = by_hand(("", 1, 1, 1), ("X", 0.5, 1, 2), ("Y", 1, 0.5, 4), ("XY", 0.5, 0.5, 16))
    network = grnlib.Network.from_terms({"X": {"1": (0.1, 1)}, "Y": {"1": (0.1, 1)}, "Z": {"1": (0.2, 1)}}, 0.1)
    genes = {gene: GeneFit(equation) for gene, equation in network.equations.items()}
    genes, errors = validated(Estimate(genes, {}, experiments_of(table), [network] * 3), Settings(folds=3))
    # Z changes by 1, 2 and 4 in log2, and two further cells do not change. The network always guesses 1 for Z.
    squares = {"model": 0 + 1 + 9, "no_change": 1 + 4 + 16, "additive": 1 + 4 + 1}
    assert errors == pytest.approx({"experiments": 3, "unsettled": 0} | {k: (s / 5) ** 0.5 for k, s in squares.items()})
    assert genes["Z"].diagnostics["held_out_error"] == pytest.approx((10 / 3) ** 0.5)
    fit = grnlib.Fit(genes, (), "given", {}, "", validation=errors)
    assert fit.flagged("drifts") == ["Z"] and fit.warnings()[1].endswith("off for: Z.")
    assert fit.unbeaten().endswith("no better than adding up the single perturbations.")
