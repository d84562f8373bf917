import datetime
import io

import anndata
import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse

from grnlib import GrnError, Table, read_table
from grnlib.reading import limits, read_regulators

CLEAN = """sample,perturbed,Oct4,Gène,NKX2-5
a,,1.5,2.25,3
b,Oct4,0.3,2.5,3.125
c,Gène+NKX2-5,1.75,0.5,0
d,NKX2-5,1.25,2,6.5
"""
LEVELS = np.array([[1.5, 2.25, 3], [0.3, 2.5, 3.125], [1.75, 0.5, 0], [1.25, 2, 6.5]])
EXPECTED = Table(
    ("Oct4", "Gène", "NKX2-5"), (), LEVELS, ((), ("Oct4",), ("Gène", "NKX2-5"), ("NKX2-5",)), tuple("abcd")
)
FRAME = pd.read_csv(io.StringIO(CLEAN))
TURNED = FRAME.set_index("sample").T
VARIANTS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace(",", "\t").replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows-1252": CLEAN.encode("cp1252"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "title": "Knockdowns, run 3\n\n" + CLEAN,
    "padded title": "Knockdowns,,,,\n" + CLEAN,
    "empty rows": CLEAN.replace("\nb", "\n\n,,,,\nb") + ",,,,\n",
    "index column": FRAME.to_csv(),
    "index read back": FRAME.to_csv().replace(",sample", "Unnamed: 0,sample"),
    "remarks and a total": FRAME.assign(remarks="fine").to_csv(index=False) + "Total,,4.8,7.25,12.6\n",
    "genes in rows": TURNED.to_csv(index_label="gene"),
    "genes in rows under a title": "Run 3\n" + TURNED.to_csv(),
    "spaces and case": CLEAN.replace("sample,perturbed", "Sample , PERTURBED").replace("b,Oct4", "b, oct4 "),
    **{label: CLEAN.replace("a,,", f"a,{label},") for label in ("WT", "control", "NT", "Wild-type")},
}


@pytest.mark.parametrize("name", VARIANTS)
def test_variants_read_as_the_clean_file(saved, name):
    table = read_table(saved(VARIANTS[name]))
    assert (table.checksum(), table.samples) == (EXPECTED.checksum(), EXPECTED.samples)


def test_frames_and_workbooks(tmp_path):
    FRAME.to_excel(tmp_path / "table.xlsx", startrow=2, startcol=1)
    for source in (
        FRAME,
        FRAME.set_index("sample"),
        FRAME.set_index(["sample", "perturbed"]),
        TURNED,
        tmp_path / "table.xlsx",
    ):
        assert read_table(source).checksum() == EXPECTED.checksum()


def test_the_named_sheet_is_read_and_no_other(tmp_path):
    with pd.ExcelWriter(tmp_path / "book.xlsx") as book:
        for day in (1, 2, 3):
            FRAME.assign(Oct4=day * FRAME.Oct4).to_excel(book, sheet_name=f"Day {day}", index=False)
    for day in (1, 2, 3):
        assert read_table(tmp_path / "book.xlsx", sheet=f"Day {day}")["Oct4"].tolist() == list(day * FRAME.Oct4)
    with pytest.raises(GrnError, match="Day 4"):
        read_table(tmp_path / "book.xlsx", sheet="Day 4")


def test_labels_from_a_named_column_or_a_sample_sheet(saved):
    renamed = FRAME.rename(columns={"perturbed": "siRNA"})
    assert read_table(renamed, label_column="sirna").checksum() == EXPECTED.checksum()
    sheet = saved(renamed[["sample", "siRNA"]][::-1].to_csv(index=False), "samples.csv")
    for values in (FRAME.drop(columns="perturbed"), TURNED.drop("perturbed")):
        table = read_table(saved(values.to_csv()), sample_sheet=sheet, label_column="siRNA")
        assert table.checksum() == EXPECTED.checksum()
    with pytest.raises(GrnError, match="no row for d"):
        read_table(FRAME.drop(columns="perturbed"), sample_sheet=FRAME[:3])


@pytest.mark.parametrize("matrix", [np.array, sparse.csr_matrix, sparse.csc_matrix])
def test_cells_are_averaged_per_perturbation(tmp_path, matrix):
    labels = ["NT", "Oct4", "Gène+NKX2-5", "NKX2-5", "control", "oct4", "NKX2-5+Gène", "NKX2-5"]
    obs = pd.DataFrame({"guide": labels}, index=list("abcdefgh"))
    data = anndata.AnnData(matrix(np.vstack([0.5 * LEVELS, 1.5 * LEVELS])), obs, pd.DataFrame(index=EXPECTED.genes))
    data.write_h5ad(tmp_path / "cells.h5ad")
    for source in (data, tmp_path / "cells.h5ad"):
        table = read_table(source, label_column="guide")
        assert table.perturbed == EXPECTED.perturbed
        np.testing.assert_allclose(table.levels, LEVELS)


@pytest.mark.parametrize(("scale", "sign"), [("log2", 1), ("log2fc", 1), ("dct", -1)])
def test_log_scales(scale, sign):
    logs = FRAME.assign(dose=2.0)
    logs[list(EXPECTED.genes)] = sign * np.log2(LEVELS + 0.01)
    np.testing.assert_allclose(read_table(logs, ["dose"], scale=scale).levels, np.c_[LEVELS + 0.01, [2] * 4])
    with pytest.raises(GrnError, match="negative.*log scale.*--scale"):
        read_table(logs)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("Gène,NKX2-5\n", "OCT4,NKX2-5\n"), "'Oct4' is a duplicate"),
        (CLEAN.replace("b,Oct4", "b,Otc4"), r"row 3 \(b\).*'Otc4' is not measured. Did you mean 'Oct4'"),
        (CLEAN.replace("Oct4", "4-Oct"), "'4-Oct'.*date.*Oct4"),
        (CLEAN.replace("b,Oct4", "b,04-Oct"), "row 3.*date"),
        (CLEAN.replace("2.5", "low"), r"row 3 \(b\), Gène is 'low'"),
        (CLEAN.replace("2.5", "inf"), "Gène is 'inf'"),
        (CLEAN.replace("2.5", "2,5"), "row 3.*no name"),
        (CLEAN.replace(",", ";").replace("2.5", "2,5"), "Gène is '2,5'"),
        (CLEAN.replace("perturbed", "target"), "no column 'perturbed'.*--label-column"),
        (CLEAN.splitlines()[0], "empty"),
        ("", "empty"),
        (b"PK\x03\x04 broken", "not a readable xlsx"),
    ],
)
def test_mistakes_are_named(saved, content, message):
    with pytest.raises(GrnError, match=message):
        read_table(saved(content))


def test_a_date_cell_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    for row in (["perturbed", datetime.datetime(2024, 10, 4), "Sox2"], ["WT", 1, 2]):
        book.active.append(row)
    book.save(tmp_path / "table.xlsx")
    with pytest.raises(GrnError, match="date.*Oct4"):
        read_table(tmp_path / "table.xlsx")


def test_gaps_constants_and_small_negatives_are_not_errors():
    table = read_table(FRAME.assign(Oct4=[1.5, None, 1.75, -0.02], Actb=7))
    assert np.isnan(table["Oct4"][1]) and table["Oct4"][3] == -0.02
    assert "Missing values in Oct4 (1)" in table.notes[0] and "Actb" in table.notes[1]


@pytest.mark.parametrize("limit", ["MOST_BYTES", "MOST_CELLS", "MOST_LINES"])
def test_size_limits(saved, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 4)
    with pytest.raises(GrnError, match="over the limit"):
        read_table(saved(CLEAN))


def test_a_regulator_list_may_name_unmeasured_genes(saved):
    names, table = read_regulators(saved("gene\nnkx2-5\n\nMyc\nOct4\n".encode("utf-16")), EXPECTED)
    assert names == ["NKX2-5", "Oct4"] and "2 of 3 names matched" in table.notes[0] and "Myc" in table.notes[0]
    names, table = read_regulators(saved('"","x"\n"1","Oct4"\n"2","Gène"\n'), EXPECTED)
    assert names == ["Oct4", "Gène"] and not table.notes


@given(st.lists(st.from_regex(r'[=+@<a-c][a-c;,"<>&-]{1,4}', fullmatch=True), min_size=2, max_size=4, unique=True))
def test_odd_names_survive_saving_and_are_no_formulas(tmp_path_factory, names):
    path, levels = tmp_path_factory.mktemp("odd") / "table.csv", np.random.default_rng(0).random((3, len(names)))
    table = Table(tuple(names), (), levels, ((), (names[0],), (names[1],)), ("=1+1", "b", "c"))
    table.save(path)
    assert not pd.read_csv(path, header=None, dtype=str).stack().str.match(r"[=+@]").any()
    assert read_table(path).checksum() == table.checksum()


@pytest.mark.parametrize(
    "text",
    ["G1,G2\nG3,G4\n", "G1 G2\nG3 G4", "G1, G2\nG3 G4\n", "G1\tG2\tG3\nG4\n", "G1;G2\nG3\n\nG4", "gene\nG1,G2\nG3,G4"]
    + ["tf,target\nG1,G5\nG2,G5\nG3,G5\nG4,G5\n", "# my TFs\nG1 G2 G3\nG4", "# TFs\nG1, G2\tg3\nG4;G1"],
)
def test_a_list_may_have_several_names_on_a_line(saved, base, text):
    names, table = read_regulators(saved(text), read_table(base))
    assert names == ["G1", "G2", "G3", "G4"] and not table.notes


def test_every_word_of_a_list_is_used_or_named(saved, base):
    names, table = read_regulators(saved("Early: G1, G2, FOO\nLate: G3, G5, BAZ\n"), read_table(base))
    assert names == ["G1", "G2", "G3", "G5"] and "Early, FOO, Late, BAZ" in table.notes[0]


def test_a_gene_of_one_table_is_not_joined_to_an_input_of_another(base):
    with pytest.raises(GrnError, match="G5 is a gene in one table and an input in the other"):
        read_table(base[:3]) + read_table(base[:3], "G5")
