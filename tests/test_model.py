import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from grnlib import Equation, GrnError, Network, esc
from grnlib.export.typeset import MATHML


@pytest.mark.parametrize(
    ("terms", "message"),
    [({"X": (2, 1)}, "0 <= b <= c"), ({"1": (0.1, 2)}, "c = 1"), ({"Xx": (0, 1)}, "Did you mean 'X'")],
)
def test_invalid_equations_are_refused(terms, message):
    with pytest.raises(GrnError, match=message):
        Network.from_terms({"X": terms}, decay=1)


def test_the_threshold_ignores_the_constant():
    kept = esc.NETWORK.thresholded(0.1, {"Oct4": 0})
    assert set(kept["Sox2"].regulatory) == {("Oct4", "Sox2"), ("Oct4", "Sox2", "Nanog")}
    assert kept["Oct4"] == esc.NETWORK["Oct4"]


def test_rounding_does_not_push_a_term_under_the_threshold():
    network = Network.from_terms(
        {"X": {"X": (0, 0.00099999967), "Y": (0, 10)}, "Y": {"X": (0, 0.00099), "Y": (0, 10)}}, 1
    )
    assert [len(network.thresholded(1e-4)[gene].regulatory) for gene in "XY"] == [2, 1]


@pytest.mark.parametrize("gene", esc.GENES)
def test_the_implied_level_is_the_simulated_one(gene):
    table = esc.table("pairs")
    rows = table.take(table.informative(gene))
    np.testing.assert_allclose(
        esc.NETWORK[gene].implied_level(gene, rows.levels, rows.variables), rows[gene], rtol=1e-8
    )


@given(st.text("ab<>&$\\{}_%#", min_size=1, max_size=6))
def test_names_stay_text_when_typeset(name):
    from xml.etree.ElementTree import fromstring

    network, plain = (Network.from_terms({gene: {gene: (0, 2)}}, decay=1) for gene in (name, "a"))
    assert fromstring(MATHML.equation(name, network[name])).find(".//mtext").text == f"[{name}]"
    latex = network.latex()
    assert [latex.count(char) for char in "$&<%#_"] == [plain.latex().count(char) for char in "$&<%#_"]
    assert latex.count("{") == latex.count("}")


@pytest.mark.parametrize(("b", "sign"), [(0.0005, -1), (0.04, 1)])
def test_a_term_activates_if_it_beats_the_empty_promoter_however_strong_the_others(b, sign):
    assert Equation({(): (0.001, 1), ("X",): (b, 1), ("Y",): (1, 1)}, 0.1).sign(("X",)) == sign
