import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from grnlib import GrnError, read_table
from grnlib.reading.labels import Vocabulary

NAMES = ["Oct4", "Sox2", "NKX2-5", "NKX2", "Shh", "H", "X1", "Na+/K+", "hif-1"]
MEANINGS = {
    ("Oct4",): "siOct4|shOct4_1|Oct4-KD|sgOCT4_2|Oct4 KO|si-Oct4|Oct4KD|Oct4 (siRNA #2)|ΔOct4|Oct4-/-|Oct4+ctrl|Oct4_g1"
    "|Oct4_vs_WT|SiOct4|siOct4+siGFP|Oct4g2|Oct4sg1|Oct4+/-|Oct4-/-;Sox2+/+|Oct4vsWT|Oct4.versus.ctrl|Oct4_vs_NT1",
    ("Oct4", "Sox2"): "Oct4_Sox2|siOct4+siSox2|Oct4/Sox2 DKO|Oct4, Sox2|Oct4 and Sox2|Oct4-Sox2",
    ("NKX2-5",): "NKX2-5|shNKX2-5_1|nkx2-5-KD",
    ("Shh",): "Shh|siShh",
    ("Na+/K+", "hif-1"): "Na+/K++hif-1",
    (): "mock|scramble|siCtrl|siNT|shGFP|untreated|NegCtrl|unperturbed|control_1|non-targeting_2|Neg Ctrl"
    "|ctrl2|Oct4+/+|Oct4(+/+);NKX2-5+/+|ctrlg1|sgNTC",
}


@pytest.mark.parametrize(
    ("label", "genes"), [(one, genes) for genes, text in MEANINGS.items() for one in text.split("|")]
)
def test_labels_as_people_type_them(label, genes):
    parsed = Vocabulary(NAMES).parse(label)
    assert (parsed.genes, parsed.others) == (genes, ())


@pytest.mark.parametrize(
    ("label", "other"),
    [("SIX1", "SIX1"), ("siEsrrb_2", "Esrrb"), ("Oct4_Esrrb", "Esrrb"), ("egl-9 KO", "egl-9"), ("Sox2-OT", "OT")]
    + [("positive control", "positive"), ("KD", "KD"), ("lacZ", "lacZ"), ("3", "3")]
    + [("Oct4+G2", "G2"), ("Oct4+up", "up"), ("-KD", "-KD"), ("Esrrb-KD", "Esrrb"), ("NKX3-1-KO", "NKX3-1")],
)
def test_what_is_not_understood_is_never_wild_type(label, other):
    assert Vocabulary(NAMES).parse(label).others == (other,)


@given(
    st.lists(st.from_regex(r"[A-Z][a-z0-9]{1,3}(-\d)?", fullmatch=True), min_size=1, max_size=3, unique_by=str.lower)
)
def test_joined_names_come_back(names):
    assert Vocabulary(names).parse("+".join(names)).genes == tuple(names)


def labelled(*labels, genes="AB", **options):
    frame = pd.DataFrame({"perturbed": labels, **{gene: np.arange(len(labels)) + 1.5 for gene in genes}})
    return read_table(frame, **options)


@pytest.mark.parametrize("control", ["WT", "", "siCtrl"])
@pytest.mark.parametrize(
    "label",
    ["siCTR9", "Ctr9", "ctr-9", "siWT1", "WT1", "WT1 KO", "WT1-/-", "shNT5", "NT-3", "A+siCTR9", "NTG1", "NC2 KO"],
)
def test_a_gene_that_resembles_a_control_is_refused_like_any_other(label, control):
    with pytest.raises(GrnError, match=r"perturbed gene '(?i:ctr-?9|wt1|nt-?[35]|ntg1|nc2)' is not measured"):
        labelled(control, "A", label, label)


@pytest.mark.parametrize(
    "labels", [["siCTR9"], ["siWT1"], ["siCTR1", "siCTR2"], ["shNT3", "shNT5"], ["WT1", "WT2", "siWT1"]]
)
def test_nor_is_it_a_control_where_the_table_has_no_plain_one(labels):
    with pytest.raises(GrnError, match="is not measured"):
        labelled("A", *labels)


@pytest.mark.parametrize(
    ("labels", "warned"),
    [(["WT1", "WT2"], False), (["NT-1", "NT-2"], False), (["NTg3", "NTg5", "NTg8"], False)]
    + [(["siNT1"], True), (["WT1"], True), (["siNeg2", "WT"], True), (["siNC1", "siNC2", "WT"], True)],
)
def test_numbered_controls_are_announced(labels, warned):
    table = labelled(*labels, "A")
    assert table.perturbed == ((),) * len(labels) + (("A",),)
    assert any(line.startswith("Read as controls") and repr(labels[0]) in line for line in table.account)
    assert any("could name a perturbed gene" in note for note in table.notes) == warned
    assert not any("could name" in note for note in labelled(*labels, "A", control=labels).notes)


@pytest.mark.parametrize("labels", [["CTR1", "CTR2", "CTR3", "CTR9"], ["NT1", "NT2", "NT3", "NT5"]])
def test_a_gene_does_not_join_a_series_after_a_gap(labels):
    with pytest.raises(GrnError, match=f"'{labels[-1]}' is not measured"):
        labelled("A", *labels)


def test_a_gene_with_a_control_word_is_the_control_of_its_knockout():
    assert labelled("A WT", "A KO", "mock").perturbed == ((), ("A",), ())
    assert labelled("A_ctrl", "A", "B").perturbed[0] == ()
    # Screens with two guides in each cell pair a gene's guide with a control's.
    assert labelled("A_ctrl", "ctrl_ctrl", "A_B").perturbed[0] == ("A",)


@pytest.mark.parametrize("label", ["WT_vs_A", "WT1 KO", "A+WT1"])
def test_no_error_offers_to_make_a_control_of_a_perturbation(label):
    with pytest.raises(GrnError) as error:
        labelled("WT", label)
    assert "--control" not in str(error.value)


def test_a_measured_gene_keeps_its_name_whatever_it_resembles():
    assert labelled("WT", "siCTR9", "WT1 KO", genes=["CTR9", "WT1"]).perturbed == ((), ("CTR9",), ("WT1",))
    for labels, gene in ((["WT1", "WT2"], "WT1"), (["siScr", "WT"], "Scr")):
        assert f"was read as the gene: {gene}." in labelled(*labels, genes=["A", gene]).notes[-1]


@pytest.mark.parametrize("label", ["WT_vs_A", "WTvsA", "ctrl-vs-siA", "A_vs_B", "WT_vs_CTR9", "A_vs_LR15"])
def test_a_comparison_must_end_with_the_control(label):
    with pytest.raises(GrnError, match="control must come last"):
        labelled("A", label, unmeasured="input")


def test_a_knockout_flag_spares_an_overexpression():
    assert labelled("WT", "A KO", "A OE", knockout=True)["A"].tolist() == [1.5, 0, 3.5]


def test_a_further_control(base, as_base):
    renamed = base.replace("WT", "LR15")
    with pytest.raises(GrnError, match="--control 'LR15'"):
        read_table(renamed)
    as_base(renamed, control="lr15")


def test_an_unmeasured_gene_is_refused_dropped_or_an_input(base):
    lacking, held = base.drop(columns="G2"), base.perturbed.str.contains("G2")
    with pytest.raises(GrnError, match="'G2' is not measured.*--unmeasured drop"):
        read_table(lacking)
    assert read_table(lacking, unmeasured="drop").samples == tuple(base["sample"][~held])
    table = read_table(lacking.replace("G2", "siG2"), unmeasured="input")
    assert table.inputs == ("G2",) and table["G2"].tolist() == held.astype(float).tolist()


@pytest.mark.parametrize("names", [True, False])
def test_a_label_typed_once_for_a_group(base, as_base, names):
    once = base.assign(perturbed=base.perturbed.where(base.index % 3 == 0))
    once = once if names else once.drop(columns="sample")
    as_base(once, "filled from the row above")
    as_base(once.assign(perturbed=base.perturbed.where(base.perturbed != base.perturbed.shift())), "filled")
    assert sum(not held for held in read_table(once, control=[""]).perturbed) == 27


def test_blank_controls_among_the_perturbations_stay_controls(base):
    for seed in range(10):
        shuffled = base.replace("WT", "").drop(columns="sample").sample(frac=1, random_state=seed)
        table = read_table(shuffled)
        assert ["+".join(held) for held in table.perturbed] == list(shuffled.perturbed) and not table.notes


def test_an_unknown_label_is_no_control_where_controls_are_named(saved, base, as_base):
    as_base(saved(base.replace("WT", "NA")))
    base.loc[4, "perturbed"] = "NA"
    table = read_table(saved(base))
    assert len(table) == 38 and "row 6" in table.notes[0]
    assert "unlike the rows labelled 'WT': row 6" in read_table(saved(base.replace("NA", ""))).notes[0]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["LPS", "untreated", "IFN"], {"drug=LPS": [1, 0, 0], "drug=IFN": [0, 0, 1]}),
        (["serum", "2i", "serum"], {"drug=2i": [0, 1, 0]}),
        (["no", "Yes", "no"], {"drug": [0, 1, 0]}),
        (["0", "2.5 uM", "10 uM"], {"drug": [0, 2.5, 10]}),
        (["1e-3", "", "1000"], {"drug": [0.001, np.nan, 1000]}),
    ],
)
def test_inputs_from_the_sample_sheet(cells, expected):
    sheet = pd.DataFrame({"sample": list("abc"), "perturbed": "WT", "drug": cells})
    table = read_table(pd.DataFrame({"sample": list("cab"), "X": [3.5, 1.5, 2.5]}), ["Drug"], sample_sheet=sheet)
    assert set(table.inputs) == set(expected)
    for name, levels in expected.items():
        np.testing.assert_equal(table[name][[1, 2, 0]], levels)
