import numpy as np
import pytest

from grnlib import Network, Table, esc, synthetic
from grnlib.evaluation import average_precision, compare, recovery, roc


def test_the_truth_has_18_terms_of_which_14_are_strong():
    assert len(compare(esc.NETWORK, esc.NETWORK)) == 18
    assert recovery(esc.NETWORK, esc.NETWORK) == {"strong": 14, "false": 0, "term_f1": 1, "edge_f1": 1}


def test_scores_worked_by_hand():
    truth = Network.from_terms({"X": {"Y": (0, 1), "Z": (0, 1)}, "Y": {}, "Z": {}}, 1)
    fitted = Network.from_terms({"Z": {}, "Y": {}, "X": {"Y": (0, 2), "Y*Z": (0, 1)}}, 1)
    assert recovery(truth, fitted) == {"strong": 1, "false": 1, "term_f1": 0.5, "edge_f1": 1}
    assert roc(truth, fitted, "X").to_numpy().tolist()[1:3] == [[1, 0, 0.5], [0.5, 0.25, 0.5]]


def test_reversed_signs_lower_only_the_signed_score():
    truth = synthetic.random_network(8, 3)
    terms = {gene: {term: (c - b, c) for term, (b, c) in truth[gene].terms.items()} for gene in truth.genes}
    scores = recovery(truth, Network.from_terms(terms, 0.1), signed=True)
    assert (scores["edge_f1"], scores["signed_edge_f1"]) == (1, 0)


def test_a_sign_is_that_over_the_measured_states():
    """In the fit, Y activates at low levels and represses at high ones."""
    truth = Network.from_terms({"X": {"1": (0, 1), "Y": (1, 1)}, "Y": {}}, 0.1)
    fitted = Network.from_terms({"X": {"1": (0, 1), "Y": (1, 1), "Y*Y": (0, 1)}, "Y": {}}, 0.1)
    low, high = (Table(("X", "Y"), (), np.array([[1, y], [1, 2 * y]]), ((), ()), ("a", "b")) for y in (0.1, 4))
    assert [recovery(truth, fitted, True, table)["signed_edge_f1"] for table in (low, high)] == [1, 0]


def test_ties_enter_as_one_block():
    assert average_precision(np.array([1, 1, 0, 0]), np.array([2, 1, 1, 1])) == pytest.approx(0.5 + 0.5 * 0.5)
