import numpy as np
import pytest

import grnlib
from grnlib import esc
from grnlib.designs import Perturbation
from grnlib.widgets import GameBoard, VirtualLab


def panels(lab, gid):
    """The artist with this role in each gene's panel."""
    axes = lab.figure().axes[:-1]
    return {ax.get_title(): artist for ax in axes for artist in ax.get_children() if artist.get_gid() == gid}


def test_the_lab_refits_only_for_new_data_and_shows_errors():
    calls = []

    def learn(*settings):
        calls.append(settings)
        if settings[2] == "lasso":
            raise grnlib.SolveFailed("no optimum")
        return esc.NETWORK

    lab = VirtualLab(esc.NETWORK, esc.states(), esc.DESIGNS, learn)
    before = lab.image.value
    lab.state.value = "DSC"
    assert lab.image.value != before and len(calls) == 1 and "no band" in lab.notes.value
    lab.folds[0].value = -1
    assert "level of 0 or more" in lab.status.value
    lab.method.value = "lasso"
    assert "no optimum" in lab.status.value


def test_it_opens_on_no_training_row_and_can_draw_the_noise_again():
    seeds = []

    def learn(noise, design, method, seed=7):
        seeds.append(seed)
        return esc.NETWORK

    lab = VirtualLab(esc.NETWORK, esc.states(), esc.DESIGNS, learn)
    (hold,) = lab.holds
    assert Perturbation("ESC", {hold.name: lab.folds[0].value}) not in esc.design("gata6")
    assert hold.level == pytest.approx(lab.folds[0].value * esc.states()["ESC"][hold.name])
    lab.seed.value = 8
    assert seeds == [7, 8]


@pytest.mark.slow
def test_an_input_can_be_changed_and_gets_a_panel():
    lab = VirtualLab(esc.NETWORK, esc.states(), esc.DESIGNS, lambda *_: esc.NETWORK)
    lab.genes[0].value, lab.folds[0].value = "A", 0.1
    true = {name: line.get_ydata() for name, line in panels(lab, "true").items()}
    assert set(true["A"]) == {10, 1} and true["A"][-1] == 10 and true["Nanog"][-1] < 0.1


def test_a_saved_model_needs_no_truth_and_has_a_band(esc_fit, tmp_path):
    grnlib.save_model(esc_fit[0], tmp_path / "model.json")
    lab = VirtualLab.of_model(grnlib.load_model(tmp_path / "model.json"), esc_fit[1])
    assert list(lab.state.options) == list(esc.states()) and "true" not in lab.status.value
    assert not panels(lab, "true") and set(panels(lab, "band")) == set(esc.GENES)
    with pytest.raises(grnlib.GrnError, match="no level for Sox2"):
        VirtualLab.of_model(esc.NETWORK, {"partial": {"Oct4": 1.0}})


@pytest.mark.slow
def test_the_board_hides_the_truth_until_the_end_and_starts_again():
    board = GameBoard(seed=1, genes=3, budget=2)
    board.genes[1].value = "G1"
    board.run.click()
    assert "two levels" in board.status.value and board.game.left == 2
    board.genes[1].value = "G2"
    board.run.click()
    assert "1 of 2" in board.status.value and "true" not in board.status.value
    assert np.allclose(board.game.table["G2"][2:] / board.game.table["G2"][:2].mean(), 0.2, rtol=0.25)
    board.run.click()
    assert "you scored" in board.status.value and "the advice" in board.notes.value and board.run.disabled
    board.seed.value = 2
    board.widget.children[2].children[-1].click()
    assert "Game 2: 2 of 2" in board.status.value and not board.notes.value and not board.run.disabled


def test_a_large_model_shows_the_genes_that_answer_the_hold():
    terms = {f"G{number}": {"1": (0.5, 1)} for number in range(20)} | {"T": {"1": (0.5, 1), "G3": (0, 0.1)}}
    start = {**dict.fromkeys(terms, 1.0), "G3": 5.0, "T": 10 / 3}
    lab = VirtualLab.of_model(grnlib.Network.from_terms(terms, 0.1), {"not at rest": start})
    assert {"G3", "T"} < set(panels(lab, "fitted")) and "Of 21 genes" in lab.notes.value


def test_panels_go_to_the_genes_that_move_most_in_proportion():
    terms = {"R": {"1": (0.3, 1)}} | {f"High{at}": {"1": (0.9, 1), "R": (0, 0.01)} for at in range(12)}
    network = grnlib.Network.from_terms(terms | {"Low": {"1": (1e-3, 1), "R": (0, 1)}}, 0.1)
    states = {"wt": grnlib.steady_state(network, dict.fromkeys(network.genes, 1.0))}
    lab = VirtualLab(network, states, ["any"], lambda *_: network, design="any")
    titles = [ax.get_title() for ax in lab.figure().axes[:-1]]
    assert {"R", "Low"} < set(titles) and len(titles) < len(network.genes)
