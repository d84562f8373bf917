import numpy as np
import pandas as pd
import pytest

from grnlib import GrnError, read_table, summarise

TRANSFORMS = {"log2": np.log2, "ln": np.log, "log10": np.log10, "log1p": np.log1p, "dct": lambda x: -np.log2(x)}


def two_genes(first, second, delimiter=";"):
    rows = [("perturbed", "A", "B"), ("WT", *first), ("A", *second)]
    return "\n".join(delimiter.join(f'"{cell}"' for cell in row) for row in rows)


@pytest.mark.parametrize(
    ("text", "options", "expected"),
    [
        (two_genes(("4,186", "16,758"), ("802", "16,028"), ","), {}, [4186, 16758, 802, 16028]),
        (two_genes(("2.1", "1,202.375"), ("0.4", "1,803"), ","), {}, [2.1, 1202.375, 0.4, 1803]),
        (two_genes(("2,1", "1.202,375"), ("0,4", "1.803")), {}, [2.1, 1202.375, 0.4, 1803]),
        (two_genes(("4 186", "1'202"), ("802,5", "1\u202f803")), {}, [4186, 1202, 802.5, 1803]),
        (two_genes(("4,186", "6,758"), ("1,802", "6,028")), {}, [4.186, 6.758, 1.802, 6.028]),
        (two_genes(("4.186", "6.758"), ("802", "6.028")), {"decimal": "comma"}, [4186, 6758, 802, 6028]),
        (two_genes(("4.186", "6.758"), ("802", "6.028")), {"decimal": "point"}, [4.186, 6.758, 802, 6.028]),
    ],
)
def test_separators(saved, text, options, expected):
    assert read_table(saved(text), **options).levels.ravel().tolist() == expected


@pytest.mark.parametrize("cells", [("4.186", "802"), ("4,186", "802"), ("2.5", "1,202")])
def test_an_ambiguous_separator_names_its_flag(saved, cells):
    with pytest.raises(GrnError, match="thousands separator.*--decimal"):
        read_table(saved(two_genes(cells, cells)))


@pytest.mark.parametrize("scale", TRANSFORMS)
def test_scales(base, genes, as_base, scale):
    as_base(base.assign(**TRANSFORMS[scale](base[genes])), scale=scale)


def raw_ct(base, genes):
    loading = np.random.default_rng(0).normal(0, 0.5, (len(base), 1))
    return base.assign(**(26 - np.log2(base[genes].assign(Actb=2**8, Gapdh=2**6)) + loading))


def test_references_remove_loading(base, genes, as_base):
    as_base(raw_ct(base, genes), scale="ct", reference=["Actb", "gapdh"], factor=2**-7)
    with pytest.raises(GrnError, match="G1 is perturbed"):
        read_table(raw_ct(base, genes), scale="ct", reference="G1")


@pytest.mark.parametrize(
    ("convert", "scale", "words"),
    [
        (lambda x: np.log2(200 * x), None, "look like a log scale"),
        (lambda x: 5 - np.log2(x), None, "--scale dct"),
        (lambda x: 26 - np.log2(x), None, "raw Ct"),
        (lambda x: 26 - np.log2(x), "dct", "raw Ct"),
        (lambda x: 26 - np.log2(x), "ct", "--reference"),
        (lambda x: (300 * x).mul(2 ** np.sin(np.arange(len(x))), axis=0).round(), None, "--scale counts"),
    ],
)
def test_a_wrong_scale_is_named(base, genes, convert, scale, words):
    assert words in read_table(base.assign(**convert(base[genes])), scale=scale).notes[0]


@pytest.mark.parametrize("cell", ["Undetermined", "No Ct", "999", "0"])
def test_an_undetected_gene_is_missing_unless_it_was_perturbed(base, genes, cell):
    cts = raw_ct(base, genes).astype({"G1": object})
    cts.loc[[0, 3], "G1"] = cell
    table = read_table(cts, scale="ct", reference="Actb")
    assert base.perturbed[3] == "G1" and np.isnan(table["G1"][0]) and table["G1"][3] == 0


@pytest.fixture
def counts():
    """A matrix of 1,500 genes, in which the knockout of R moves T0 to T9, and its sample sheet."""
    rng = np.random.default_rng(0)
    means = np.tile(rng.lognormal(4, 2, (1500, 1)), 8)
    means[:11] = 500
    means[1:11, 4:] *= np.array([4, 0.25] * 5)[:, None]
    names = ["R", *(f"T{k}" for k in range(10)), *(f"N{k}" for k in range(1485)), "N7", "1-Mar", "2-Mar", "1-Mar"]
    frame = pd.DataFrame(rng.poisson(means * [1, 2, 0.5, 1, 3, 1, 1, 0.7]), names, list("abcdefgh"))
    return frame, pd.DataFrame({"sample": list("abcdefgh"), "perturbed": ["WT"] * 4 + ["R"] * 4})


def test_counts_are_normalised_and_the_responsive_genes_kept(counts):
    table = read_table(counts[0], sample_sheet=counts[1], scale="counts", top=10, knockout=True)
    assert table.genes == tuple(counts[0].index[:11]) and (table["R"][4:] == 0).all()
    folds = table.levels[4:, 1:].mean(axis=0) / table.levels[:4, 1:].mean(axis=0)
    assert folds == pytest.approx([4, 0.25] * 5, rel=0.15) and table["R"][:4].std() < 0.08 * table["R"][:4].mean()
    assert len(table.notes) == 2 and "1-Mar" in table.notes[0] and "N7" in table.notes[1]


def test_of_a_duplicate_the_highest_copy_is_kept(counts):
    table = read_table(counts[0], sample_sheet=counts[1])
    assert table["N7"].sum() == counts[0].loc["N7"].sum(axis=1).max() > counts[0].loc["N7"].sum(axis=1).min()


def test_listed_genes_are_kept_and_must_be_unambiguous(counts, saved):
    options = {"sample_sheet": counts[1], "scale": "counts"}
    table = read_table(counts[0], genes=saved("gene\nn3\nT1\nMyc\n"), **options)
    assert table.genes == ("R", "T1", "N3")
    assert "2 of 3 names" in table.notes[0] and "R (" in table.notes[-1] and "--knockout" in table.notes[-1]
    with pytest.raises(GrnError, match="'N7' is a duplicate"):
        read_table(counts[0], genes=["N7"], **options)


@pytest.mark.parametrize("names", [[1, 2, 3], list("ABC")])
def test_batches_are_reported_and_removed(base, genes, names):
    offsets = np.random.default_rng(1).lognormal(0, 0.5, (3, 5))[base.index % 3]
    shifted = base.assign(**base[genes] * offsets, batch=np.array(names)[base.index % 3])
    assert "Replicates differ by batch" in read_table(shifted).notes[-1]
    table = read_table(shifted, batch="batch")
    assert not table.notes and np.log(table.levels / base[genes]).std().max() < 0.08
    with pytest.raises(GrnError, match="has no control"):
        read_table(shifted[1:], batch="batch")


def test_batch_offsets_spare_the_effect_of_an_input():
    rows = [("a", 0, 1), ("a", 1, 5), ("a", 1, 5), ("b", 0, 4), ("b", 0, 4), ("b", 1, 20), ("c", 1, 2.5)]
    table = read_table(pd.DataFrame(rows, columns=["day", "LPS", "X"]).assign(perturbed="WT"), "LPS", batch="day")
    assert table["X"] / table["X"][0] == pytest.approx([1, 5, 5, 1, 1, 5, 5], rel=1e-4)


def test_columns_that_are_no_genes(base, genes, as_base):
    described = base.assign(rep=base.index % 3, plate=1, cell_line="293T", harvest="48h", when="2024-01-05")
    as_base(described, "rep, plate, cell_line, when", "'harvest' looks like time")
    as_base(base.assign(G1_SD=0.1, **{"G2 (sem)": 0.2}, SD=0.3, Total=9.5), "G1_SD, G2 (sem), SD, Total")
    means = base.rename(columns={gene: f"{gene}_mean" for gene in genes})
    as_base(means.assign(G1_sd=0.1), "G1_sd")
    assert "a few whole numbers: operator" in read_table(base.assign(operator=base.index % 2)).notes[0]
    assert "date serial" in read_table(base.assign(**{"44441": base.G1})).notes[0]


def test_genes_with_the_names_of_other_things(base):
    odd = base.drop(columns="sample").assign(**dict.fromkeys(["Id", "rep", "sd", "Max", "run"], base.G1 + 0.5))
    table = read_table(odd)
    assert table.genes == tuple(odd.columns[1:]) and not table.notes


def test_rows_that_are_no_samples(base, genes, as_base):
    def with_rows(*rows):
        return pd.concat([base, pd.DataFrame([(a, b, *values) for a, b, values in rows], columns=base.columns)])

    levels = base[genes]
    as_base(with_rows(("Mean", "", levels.mean()), ("SD", "", levels.std()), ("G1 mean", "G1", levels.min())), "Mean")
    as_base(with_rows(("Mittelwert", "", levels.mean())), "Mittelwert")
    as_base(with_rows(("H2O", "", levels.mean() / 3), ("x", "NTC", levels.min() / 50)), "H2O", "(x)")
    as_base(with_rows(("x", "G1", [0] * 5)), "empty")
    assert "100-fold below" in read_table(with_rows(("x", "WT", levels.mean() / 1000))).notes[0]
    assert "Duplicate rows" in read_table(with_rows(("x", "WT", levels.iloc[0]))).notes[0]
    assert len(read_table(base[::3].assign(sample=base["sample"] + " mean"))) == 13


def test_technical_repeats_are_averaged_and_biological_ones_are_not(base, genes, as_base):
    repeats = pd.concat([base.assign(**base[genes] * factor) for factor in (0.995, 1.005)]).sort_index(kind="stable")
    as_base(repeats, "78 rows into 39 samples")
    as_base(base.assign(sample=base["sample"].str[:-2]))


def test_a_gene_that_did_not_move(base):
    base.loc[base.perturbed.str.contains("G2"), "G2"] = base.G2[:3].mean()
    (note,) = read_table(base).notes
    assert "G2 (" in note and "did not move" in note and "G1" not in note
    assert not read_table(base, knockout=True).notes


def test_the_summary():
    rows = [("WT", 1, 4), ("WT", 1, 4), ("A", 0.1, 1), ("A", 0.3, np.e**2), ("A", 3, 2), ("B", 2, 0), ("B", 2, 0)]
    summary = summarise(
        read_table(pd.DataFrame(rows, columns=["perturbed", "A", "B"]).replace(0.3, 0.2).assign(note="x"))
    )
    assert summary.experiments.to_numpy().tolist() == [
        ["none", 2, "", "0.0%"],
        ["A", 2, "15% (85% knockdown)", "141%"],
        ["A", 1, "300%", ""],
        ["B", 2, "0 (knockout)", "0.0%"],
    ]
    lines = dict(summary.lines)
    assert (
        lines["Controls"] == "2 of 7 samples"
        and "note" in lines["Left out"]
        and "disagree for A" in lines["Replicates"]
    )


def test_clean_tables_get_no_warning(reference, root):
    paths = [*reference.glob("synthetic/*noise*.csv"), root / "data" / "template.csv"]
    assert [read_table(path).notes for path in paths] == [()] * len(paths)
    paths = [reference / "esc" / "noiseless.csv", *root.glob("data/esc_*.csv")]
    assert [read_table(path, "A").notes for path in paths] == [()] * len(paths)


def test_one_replicated_experiment_that_did_not_move_its_gene_is_named(base):
    base.loc[base["sample"].str.startswith("G1_down_G2"), "G1"] = base.G1[:3].to_numpy()
    assert any("G1" in note and "did not move" in note for note in read_table(base).notes)


def test_a_list_may_hold_names_with_spaces(base, saved):
    frame = base.assign(**{"p38 MAPK": base.G1 * base.G2, "p70 S6K": base.G3 * base.G2, "other": base.G4 * base.G2})
    assert read_table(frame, genes=saved("p38 MAPK\np70 S6K\n", "list.txt")).genes[5:] == ("p38 MAPK", "p70 S6K")


def test_the_top_genes_are_judged_by_a_moderated_variance():
    """Neither a tiny change with lucky replicates, nor a large one that is lost in its own noise."""
    wobble, moved = np.tile([-1, 0, 1], 2), np.repeat([0, 1], 3)
    logs = {"R": -moved, "lucky": 0.15 * moved + 0.001 * wobble, "real": 0.4 * moved + 0.1 * wobble}
    logs |= {"noisy": 0.6 * moved + 0.35 * wobble} | {f"N{at}": 1 + 0.1 * wobble for at in range(9)}
    frame = np.exp(pd.DataFrame(logs)).assign(perturbed=["WT"] * 3 + ["R"] * 3)
    assert read_table(frame, top=1).genes == ("R", "real")


def test_the_typical_library_comes_to_a_million(counts):
    table = read_table(counts[0].iloc[:100], sample_sheet=counts[1], scale="counts")
    assert np.median(table.levels.sum(axis=1)) == pytest.approx(1e6)
    assert "Scale: counts." in table.account


@pytest.mark.parametrize(("delimiter", "warned"), [(",", True), (";", False)])
def test_a_decimal_comma_is_doubted_only_between_commas(saved, delimiter, warned):
    notes = read_table(saved(two_genes(("4,186", "6,758"), ("1,802", "6,028"), delimiter))).notes
    assert any("read as a decimal" in note for note in notes) == warned


def test_a_summary_faults_no_tight_replicates_and_admits_an_unknown_knockdown():
    rows = [("WT", 1, 1), ("WT", 1, 1), ("A", np.nan, 2), ("A", np.nan, 2.1), ("B", 2, 0.1), ("B", 2, 0.1)]
    summary = summarise(read_table(pd.DataFrame(rows, columns=["perturbed", "A", "B"])))
    assert "agree about as well" in dict(summary.lines)["Replicates"]
    assert summary.experiments["level against control"][1] == "unknown"


def test_blanks_are_controls_if_their_levels_say_so(saved):
    text = "perturbed,A,B\n,10,5\nA,2,9\n,10.1,5.1\nB,9,1\n,9.9,4.9\n"
    assert read_table(saved(text)).perturbed == ((), ("A",), (), ("B",), ())
    text = "perturbed,A,B\n,10,5\nA,2,9\n,2.1,9.1\nB,9,1\n,9.1,1.1\n"
    assert read_table(saved(text)).perturbed == ((), ("A",), ("A",), ("B",), ("B",))
