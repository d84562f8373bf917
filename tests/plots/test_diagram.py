"""Geometry is read back from the drawn artists, whose gids are `part<tab>source<tab>target`."""

from itertools import combinations

import numpy as np
import pytest
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from matplotlib.path import Path
from scipy.spatial.distance import cdist

import grnlib
from grnlib import Network, esc, plots, synthetic
from grnlib.evaluation import compare
from grnlib.forms import simplified
from grnlib.plots import routing, style
from grnlib.plots.links import Link
from grnlib.plots.marks import arrow_of

TRUTH = esc.NETWORK
LONG, LONGER = "ENSG00000141510.17", "Transforming growth factor beta receptor 2"
AWKWARD = Network.from_terms(
    {
        LONG: {f"{LONGER}*$a$_b": (1, 1), "LIF": (1, 1)},
        LONGER: {f"{LONG}*{LONG}": (0, 3), LONGER: (1, 1)},
        "$a$_b": {"WWWWWWW*retinoic acid": (0, 0.1), "BMP4": (1, 1)},
        "WWWWWWW": {"WWWWWWW*WWWWWWW": (5, 5), LONG: (0, 1)},
    },
    0.1,
    ["LIF", "retinoic acid", "BMP4"],
)
TWO = Network.from_terms({"X1": {"X2": (0.1, 0.1), "X1": (0, 10)}, "X2": {"X1*X2": (0, 10)}}, 0.1)


def tangle(genes, terms, seed):
    """Random singles, pairs, squares and triples, with self-regulation."""
    rng = np.random.default_rng(seed)
    equations = {gene: {} for gene in genes}
    for _ in range(terms):
        c = 10 ** rng.uniform(-3, 1)
        term = "*".join(sorted(rng.choice([*genes, "A"], rng.choice([1, 1, 2, 2, 3]))))
        equations[rng.choice(genes)][term] = (c * rng.integers(2), c)
    return Network.from_terms(equations, 0.1, ["A"])


CASES = {
    "esc": (TRUTH,),
    "esc in simple form": (simplified(TRUTH), TRUTH),
    "esc around Oct4": (TRUTH.thresholded(0.1), TRUTH, "Oct4"),
    "awkward names": (AWKWARD,),
    "two genes": (TWO,),
    "one gene": (Network.from_terms({"X": {"X": (1, 1), "X*X": (0, 1)}}, 0.1),),
    "no terms": (Network.from_terms({"X": {}, "Y": {}}, 0.1),),
    "neighbourhood": (synthetic.random_network(100, 0),),
    "overfull": (tangle(esc.GENES, 90, 0), TRUTH),
    **{f"wrong fit {seed}": (tangle(esc.GENES, 14, seed), TRUTH) for seed in range(3)},
    **{f"{n} genes": (tangle([f"G{at}" for at in range(n)], 2 * n, n),) for n in (3, 4, 5, 8, 12, 16)},
}


def drawn(network, truth=None, focus=None, size=4.2):
    figure = Figure(figsize=(size, size), dpi=150, layout="constrained")
    FigureCanvasAgg(figure)
    return plots.draw_network(network, figure.add_subplot(), truth, focus)


def parts(ax, *kinds):
    named = ((artist.get_gid().split("\t"), artist) for artist in ax.get_children() if artist.get_gid())
    return [(tuple(gid[1:]), artist) for gid, artist in named if gid[0] in kinds]


def outlines(ax):
    return {name: patch.get_xy() for (name,), patch in parts(ax, "node")}


def check_geometry(ax):
    nodes = outlines(ax)
    for (a, one), (b, other) in combinations(nodes.items(), 2):
        assert not Path(one).contains_points(other).any() and cdist(one, other).min() > 0.1, (a, b)
    for ends, artist in parts(ax, "plain", "false", "missed", "member", "head"):
        is_head = hasattr(artist, "get_xy")
        points = artist.get_xy() if is_head else artist.get_xydata()
        dense = np.linspace(points[:-1], points[1:], 8).reshape(-1, 2)
        for name, outline in nodes.items():
            if name not in ends:
                assert not Path(outline).contains_points(dense).any(), (ends, name)
        if not is_head:
            assert cdist(points[:1], nodes[ends[0]]).min() < 0.03 and cdist(points[-1:], nodes[ends[1]]).min() < 0.14
        assert ax.viewLim.contains(*points.min(axis=0)) and ax.viewLim.contains(*points.max(axis=0))


def check_marks(ax, network, truth):
    verdicts = compare(truth, network)
    for status in ("false", "missed"):
        expected = verdicts[verdicts.status == status]
        assert sorted(ends for ends, _ in parts(ax, status)) == sorted(zip(expected.term, expected.target))
        assert all(line.is_dashed() for _, line in parts(ax, status))
    assert not any(line.is_dashed() for _, line in parts(ax, "plain"))
    assert [ends for ends, _ in parts(ax, "cross")] == [ends for ends, _ in parts(ax, "false")]
    hollow = [ends for ends, head in parts(ax, "head") if to_hex(head.get_facecolor()) == "#ffffff"]
    assert hollow == [ends for ends, _ in parts(ax, "missed")]


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES)
def test_nodes_keep_apart_and_links_keep_off_them(case):
    check_geometry(drawn(*CASES[case]))


def test_real_fits_are_drawn_cleanly_and_marked_as_compare_marks_them(esc_fit):
    lasso = grnlib.lasso(esc.table("pairs", 0.01, 0), **esc.GIVEN).network.thresholded(0.01)
    for network in (esc_fit[0].network, lasso):
        ax = drawn(network, TRUTH)
        check_geometry(ax)
        check_marks(ax, simplified(network), TRUTH)


def test_a_link_with_no_simple_way_goes_round(monkeypatch):
    monkeypatch.setattr(routing, "TURNS", np.zeros(1))
    check_geometry(drawn(*CASES["wrong fit 0"]))


@pytest.mark.parametrize("seed", range(3))
def test_marks_agree_with_compare(seed):
    network = simplified(tangle(esc.GENES, 12, seed))
    check_marks(drawn(network, TRUTH), network, TRUTH)


def test_either_form_of_an_equation_is_neither_false_nor_missed():
    for network, truth in ((simplified(TRUTH), TRUTH), (TRUTH, simplified(TRUTH))):
        assert not parts(drawn(network, truth), "false", "missed")


def test_a_false_term_is_marked_in_the_form_in_which_it_is_drawn():
    twin = grnlib.Equation({**TRUTH["Cdx2"].terms, ("Sox2", "Cdx2"): (0, 1)}, esc.DECAY)
    ax = drawn(TRUTH.with_equations({"Cdx2": twin}), TRUTH)
    assert [ends for ends, _ in parts(ax, "false", "missed")] == [("Sox2*Cdx2", "Cdx2")]


def test_a_truth_may_order_its_genes_differently_and_have_more():
    truth = Network.from_terms({"Z": {"X1": (1, 1)}, "X2": {"X1*X2": (0, 1), "Z*X1": (1, 1)}, "X1": {}}, 0.1)
    ax = drawn(TWO, truth)
    check_geometry(ax)
    assert {ends for ends, _ in parts(ax, "missed")} == {("X1", "Z"), ("X1*Z", "X2")}


@pytest.mark.parametrize("size", [3, 7])
@pytest.mark.parametrize("case", ["esc", "awkward names", "16 genes"])
def test_every_node_holds_its_label(case, size):
    ax = drawn(*CASES[case], size=size)
    ax.figure.canvas.draw()
    nodes, labels = outlines(ax), parts(ax, "label")
    assert len(labels) == len(nodes)
    for (name,), label in labels:
        box = label.get_window_extent().transformed(ax.transData.inverted())
        assert Path(nodes[name]).contains_points(box.padded(-0.012).corners()).all(), name
        assert case != "esc" or (label.get_text().split() == name.split("*") and box.height > 0.06)


def test_genes_and_true_complexes_stay_put_between_panels():
    home = outlines(drawn(TRUTH))
    for network in (TRUTH, simplified(TRUTH), TRUTH.thresholded(0.5), tangle(esc.GENES, 14, 1)):
        here = outlines(drawn(network, TRUTH))
        assert len(here.keys() & home.keys()) >= 10
        assert all(np.array_equal(here[name], home[name]) for name in here.keys() & home.keys())


def test_opposite_links_and_neighbouring_heads_stay_apart():
    toggle = Network.from_terms({"X": {"Y": (0, 10)}, "Y": {"X": (0, 10)}}, 0.1)
    assert cdist(*(line.get_xydata() for _, line in parts(drawn(toggle), "plain"))).min() > 0.07
    for (_, one), (_, other) in combinations(parts(drawn(TRUTH), "head"), 2):
        assert cdist(one.get_xy(), other.get_xy()).min() > 0.02


def test_sign_and_width_match_the_legend_which_fits_a_narrow_figure():
    ax = drawn(TRUTH, size=5.4)
    plots.network_legend(ax.figure, false_terms=True)
    ax.figure.canvas.draw()
    (legend,) = ax.figure.legends
    assert legend.get_window_extent().width < ax.figure.bbox.width
    key = dict(zip((text.get_text() for text in legend.texts), legend.legend_handles))
    lines, heads = dict(parts(ax, "plain")), dict(parts(ax, "head"))
    for ends, sign, corners, c in (
        (("Gcnf", "Oct4"), "represses", 4, "≥ 10"),
        (("Cdx2", "Gcnf"), "activates", 3, "= 0.1"),
        (("Oct4", "Sox2"), "represses", 4, "≤ 0.001"),
    ):
        assert lines[ends].get_color() == key[sign].get_color() and len(heads[ends].get_xy()) == corners + 1
        assert lines[ends].get_linewidth() == key[f"strength c {c}"].get_linewidth()
    assert key["strength c ≥ 10"].get_linewidth() > 3 * key["strength c ≤ 0.001"].get_linewidth()
    assert key["false term"].is_dashed() and key["missed term"].is_dashed()
    assert not {style.ACTIVATION, style.REPRESSION} & set(style.PALETTE)


def test_terms_left_out_are_counted():
    hub = Network.from_terms({"H": {}} | {f"G{at}": {"H": (1, 1)} for at in range(23)}, 0.1)
    ax = drawn(hub)
    assert len(parts(ax, "plain")) == 15 and "Around H: 15 of 23 terms drawn" in [t.get_text() for t in ax.texts]


def test_an_unknown_focus_is_refused():
    with pytest.raises(grnlib.GrnError, match="Oct4"):
        drawn(TRUTH, focus="Oct5")


@pytest.mark.parametrize("heading", [1j, -1, np.exp(-1j)])
def test_an_arrowhead_points_along_its_link(heading):
    tip, *base = arrow_of(Link(("X",), "Y", 1, 1.0, "plain"), heading * np.linspace(0, 1, 5) + 0j, None).head
    assert tip == pytest.approx(heading) and np.angle((tip - np.mean(base)) / heading) == pytest.approx(0, abs=1e-6)
