import numpy as np
import pytest

import grnlib
from grnlib import esc
from grnlib.inference.experiments import Experiments
from grnlib.inference.noise import Noise
from grnlib.inference.result import GeneFit
from grnlib.inference.settings import Settings
from grnlib.inference.validation import Estimate, splits, validated


def training_rows(experiments, settings):
    return [rows for rows, _ in splits(experiments, settings)]


def validated_by(network, table, folds):
    """As if every fold had found this network."""
    experiments, settings = experiments_of(table), Settings(folds=folds)
    genes = {gene: GeneFit(equation) for gene, equation in network.equations.items()}
    held_out = [grnlib.predict(network, starts).levels for _, starts in splits(experiments, settings)]
    return validated(Estimate(genes, {}, experiments, held_out), settings)


def experiments_of(table, relative=0.05):
    return Experiments.of(table, Noise(relative, np.zeros(len(table.genes)), np.full(len(table.genes), 1e-9)))


def by_hand(*rows, inputs=()):
    labels = tuple(tuple(row[0]) for row in rows)
    return grnlib.Table(tuple("XYZ"), inputs, np.array([row[1:] for row in rows]), labels, ("s",) * len(rows))


def test_replicates_join_but_doses_and_cell_states_do_not():
    rows = [("", 1, 1, 1), ("X", 0.5, 2, 1), ("", 1.05, 1, 9), ("X", 0.51, 2, 1), ("X", 0.1, 4, 1), ("", 1, 9, 0.1)]
    experiments = experiments_of(by_hand(*rows))
    assert experiments.rows == [[0, 2], [1, 3], [4], [5]] and experiments.controls.tolist() == [0, 3]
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
    errors = validated_by(network, table, 2)[1]
    assert "additive" not in errors and errors["no_change"] == pytest.approx(((3**2 + 1) / 4) ** 0.5)


def test_errors_and_drift_by_hand():
    table = by_hand(("", 1, 1, 1), ("X", 0.5, 1, 2), ("Y", 1, 0.5, 4), ("XY", 0.5, 0.5, 16))
    network = grnlib.Network.from_terms({"X": {"1": (0.1, 1)}, "Y": {"1": (0.1, 1)}, "Z": {"1": (0.2, 1)}}, 0.1)
    genes, errors = validated_by(network, table, 3)
    # Z changes by 1, 2 and 4 in log2, and two further cells do not change. The network always guesses 1 for Z.
    squares = {"model": 0 + 1 + 9, "no_change": 1 + 4 + 16, "additive": 1 + 4 + 1, "damped": 1 + 4 + 1.75**2}
    counts = {"experiments": 3, "unsettled": 0, "combinations": 1, "combinations_ratio": 3 / 1}
    assert errors == pytest.approx(counts | {k: (s / 5) ** 0.5 for k, s in squares.items()})
    assert genes["Z"].diagnostics["held_out_error"] == pytest.approx((10 / 3) ** 0.5)
    fit = grnlib.Fit(genes, (), "given", {}, "", validation=errors)
    assert fit.flagged("drifts") == ["Z"] and fit.warnings()[0].endswith("off for: Z.")
    assert fit.unbeaten().endswith("no better than adding up the single perturbations or three quarters of that sum.")


@pytest.mark.usefixtures("one_refit")
def test_the_held_out_error_is_that_of_the_fit_without_the_experiment(root):
    table = grnlib.read_table(root / "data" / "template.csv").take(range(33))
    fit, squares = grnlib.fit(table), []
    logs = table.to_frame().set_index("perturbed")[list(table.genes)].pipe(np.log2)
    for gene in table.genes:
        training = grnlib.fit(table.take([gene not in held for held in table.perturbed]), folds=0)
        for rows in np.flatnonzero(logs.index == gene).reshape(2, 3):
            seen = logs.iloc[rows].mean()
            start = 2 ** logs.loc[""].mean().mask(seen.index == gene, seen)
            starts = grnlib.Table(table.genes, (), start.to_numpy()[None], ((gene,),), ("s",))
            squares += list((np.log2(grnlib.predict(training, starts).levels[0]) - seen).drop(gene) ** 2)
    assert fit.validation["model"] == pytest.approx(np.mean(squares) ** 0.5, rel=0.002)
