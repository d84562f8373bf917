import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import grnlib
from grnlib import esc, forms, synthetic
from grnlib.benchmarks.study import usual_cut


@given(st.integers(0, 1000), st.floats(1, 100))
def test_twins_share_steady_states_and_convert_back(seed, factor):
    network = synthetic.random_network(4, seed)
    twin = forms.to_higher_order(network["G2"], "G2", factor * forms.smallest_w(network["G2"]))
    other, start = network.with_equations({"G2": twin}), dict.fromkeys(network.genes, 2.0)
    assert grnlib.steady_state(other, start) == pytest.approx(grnlib.steady_state(network, start))
    np.testing.assert_allclose(forms.simplified(other).terms()[["b", "c"]], network.terms()[["b", "c"]], atol=1e-12)


def test_the_papers_conversions():
    cdx2 = forms.to_simple(esc.NETWORK["Cdx2"], "Cdx2")
    assert cdx2.terms == {(): pytest.approx((0.95, 1)), ("Oct4",): pytest.approx((0, 2.5))}
    assert forms.smallest_w(esc.NETWORK["Gcnf"]) == pytest.approx(0.1001, abs=1e-6)
    with pytest.raises(grnlib.GrnError, match="breaks b <= c"):
        forms.to_higher_order(esc.NETWORK["Gcnf"], "Gcnf", 0.1)


@pytest.mark.slow
@pytest.mark.parametrize(("method", "folds"), [("lasso", 5), ("likelihood", 0)])
def test_derivatives_settle_the_forms(method, folds):
    fit = grnlib.fit(esc.table("pairs"), method, folds=folds, slopes=esc.slopes(), **esc.GIVEN)
    assert fit.summary().form.dropna().to_dict() == {"Cdx2": "higher-order", "Gcnf": "simple", "Gata6": "simple"}
    assert fit.network["Cdx2"].terms[("Cdx2",)] == pytest.approx((2, 2), rel=0.02)
    assert not fit.flagged("two forms")


def test_derivatives_at_rest_settle_nothing():
    resting = forms.Slopes(esc.table("singles").take([0]), {"Gcnf": np.zeros(1)})
    with pytest.raises(grnlib.GrnError, match="too near a steady state"):
        forms.break_tie(esc.NETWORK["Gcnf"], "Gcnf", resting)


@pytest.mark.parametrize(("factor", "form"), [(0.5, "higher-order"), (1, "simple"), (2, "simple")])
def test_only_slopes_that_fall_short_overturn_the_simple_form(factor, form):
    states = esc.slopes().states
    measured = forms.Slopes(states, {"Gcnf": factor * forms.slope(esc.NETWORK["Gcnf"], "Gcnf", states)})
    verdict = forms.break_tie(esc.NETWORK["Gcnf"], "Gcnf", measured, 0.01)
    assert verdict.form == form and verdict.ratio == pytest.approx(factor)


def test_the_usual_cuts_are_the_papers():
    terms = {"Oct4": {"Oct4": (0, 1), "Sox2": (0, 5e-4)}, "Sox2": {"Oct4": (0, 1), "Sox2": (0, 5e-4)}}
    network = grnlib.Network.from_terms(terms, 0.1)
    for method, noise, kept in (("lasso", 0, [2, 1]), ("lasso", 0.01, [1, 1]), ("likelihood", 0, [2, 2])):
        assert [len(own.regulatory) for own in usual_cut(network, method, noise).equations.values()] == kept
