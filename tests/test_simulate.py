import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import grnlib
from grnlib import esc, simulate, synthetic
from grnlib.simulate import Dynamics, derivatives, eigenvalues

STATES = {
    "ESC": [2.11815, 7.37862, 7.00949, 1.50957, 1.47208, 0.20489, 10],
    "DSC": [1.18071, 0.01061, 0.00032, 2.40450, 4.53120, 5.86275, 10],
    "endoderm": [2.37838, 0.01132, 0.00021, 1.36823, 4.65742, 7.33059, 25],
    "trophectoderm": [0.16583, 0.01008, 0.00250, 6.71627, 4.72238, 2.21272, 1],
}


@pytest.mark.parametrize("name", STATES)
def test_the_four_states(name):
    state = esc.states()[name]
    np.testing.assert_allclose(list(state.values()), STATES[name], atol=5.1e-6)
    assert eigenvalues(esc.NETWORK, state)[0].real < 0


def test_the_pairs_table_matches_the_reference(reference):
    expected, table = grnlib.read_table(reference / "esc" / "noiseless.csv", ["A"]), esc.table("pairs")
    assert table.perturbed == expected.perturbed
    np.testing.assert_allclose(table.levels, expected.levels, rtol=1e-8)


def test_the_designs_and_their_shipped_tables(root):
    for name, rows in zip(esc.DESIGNS, (52, 112, 132)):
        shipped = grnlib.read_table(root / "data" / f"esc_{name}.csv", ["A"])
        assert len(shipped) == rows
        np.testing.assert_allclose(shipped.levels, esc.table(name).levels, rtol=1e-8)


@pytest.mark.parametrize(("level", "signal"), [(0.01, 25), (6.0, 10)])
def test_trajectories_match_roadrunner(reference, level, signal):
    runner = pytest.importorskip("roadrunner").RoadRunner(str(reference / "biomodels" / "BIOMD0000000209.xml"))
    runner.integrator.relative_tolerance, runner.integrator.absolute_tolerance = 1e-10, 1e-13
    start = dict.fromkeys(esc.GENES, 0.01) | {"Oct4": level, "Sox2": level, "Nanog": level, "A": signal}
    for name, value in start.items():
        runner[f"[{name.upper()}]"] = value
    theirs = runner.simulate(0, 200, 101, [f"[{gene.upper()}]" for gene in esc.GENES])
    np.testing.assert_allclose(grnlib.trajectory(esc.NETWORK, start, np.linspace(0, 200, 101)), theirs, atol=1e-6)


@given(st.integers(0, 1000))
def test_random_steady_states_balance_and_the_jacobian_is_the_derivative(seed):
    network = synthetic.random_network(5, seed)
    state = grnlib.steady_state(network, dict.fromkeys(network.genes, 1.0), hold={"G1": 0.5})
    assert state["G1"] == 0.5
    assert pd.Series(derivatives(network, state)).drop("G1").abs().max() < 1e-10
    dynamics, x = Dynamics(network), np.array([list(state.values())])
    numeric = (dynamics.derivative(x + 1e-6 * np.eye(5)) - dynamics.derivative(x - 1e-6 * np.eye(5))).T / 2e-6
    np.testing.assert_allclose(dynamics.jacobian(x)[0], numeric, atol=1e-7)


def test_an_oscillator_is_reported_by_name():
    ring = {gene: {"1": (1, 1), "*".join([before] * 4): (0, 1)} for gene, before in zip("XYZ", "ZXY")}
    levels = np.array([[1.0, 2, 3], [0, 2, 3]])
    starts = grnlib.Table(tuple("XYZ"), (), levels, ((), ("X",)), ("free running", "broken ring"))
    with pytest.raises(grnlib.NotSettled, match="for free running:"):
        grnlib.predict(grnlib.Network.from_terms(ring, decay=0.1), starts)


def test_a_fading_oscillation_is_followed_to_its_end():
    # The ring is stable if each link's gain, 4 (1 - x), is below 2. Here it is 1.9, at x = 0.525.
    weight = (1 / 0.525 - 1) / 0.525**4
    ring = {gene: {"1": (1, 1), "*".join([before] * 4): (0, weight)} for gene, before in zip("XYZ", "ZXY")}
    state = grnlib.steady_state(grnlib.Network.from_terms(ring, decay=1.0), {"X": 1.0, "Y": 0.0, "Z": 0.5})
    assert state == pytest.approx(dict.fromkeys("XYZ", 0.525))


def test_a_start_on_an_unstable_state_moves_on():
    network = grnlib.Network.from_terms({"X": {"X": (1, 1)}}, decay=0.1)
    assert grnlib.steady_state(network, {"X": 0})["X"] == pytest.approx(9)


def test_a_stiff_network_settles():
    fast, slow = grnlib.Equation({(): (0.5, 1)}, 1, rate=1e6), grnlib.Equation({("X",): (1, 1)}, 1)
    state = grnlib.steady_state(grnlib.Network({"X": fast, "Y": slow}), {"X": 0, "Y": 0})
    assert state == pytest.approx({"X": 0.5, "Y": 1 / 3})


def test_noise_is_seeded_relative_and_spares_inputs():
    exact, noisy = esc.table("gata6"), esc.table("gata6", 0.05, seed=1)
    assert noisy.checksum() == esc.table("gata6", 0.05, seed=1).checksum() != esc.table("gata6", 0.05, 2).checksum()
    assert np.std((noisy.levels / exact.levels)[:, :6]) == pytest.approx(0.05, rel=0.1)
    assert np.array_equal(noisy["A"], exact["A"])


def test_the_quick_proof_of_stability_agrees_with_the_eigenvalues():
    rng = np.random.default_rng(0)
    jacobians = rng.normal(size=(500, 4, 4)) * rng.uniform(0.1, 1.5, (500, 1, 1)) - np.eye(4)
    expected = np.linalg.eigvals(jacobians).real.max(axis=1) < 0
    assert 100 < expected.sum() < 400 and (simulate._stable(jacobians) == expected).all()
