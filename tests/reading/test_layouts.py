import gzip
import re
import zipfile
from datetime import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest

from grnlib import GrnError, read_table

SHEET = "sample,perturbed,file\nctl-1,WT,a\nkd-1,Oct4,b\n2kd,Sox2,c\n"
COUNTS = {"Oct4": [628, 120, 722], "Sox2": [2514, 2404, 543]}
MATRICES = {
    "featureCounts": '# Program:featureCounts v2; Command:"featureCounts" "-a"\n'
    "Geneid\tChr\tStart\tEnd\tStrand\tLength\tbam/ctl-1.sorted.bam\tbam/kd-1.sorted.bam\tbam/2kd.sorted.bam\n"
    "Oct4\t17;17\t100;5\t1000;9\t+;+\t900\t628\t120\t722\nSox2\t3\t200\t1177\t+\t977\t2514\t2404\t543\n",
    "GCT": "#1.2\n2\t3\nName\tDescription\tctl-1\tkd-1\t2kd\nOct4\tna\t628\t120\t722\nSox2\tna\t2514\t2404\t543\n",
    "GCT with symbols": "#1.2\n2\t3\nName\tDescription\tctl-1\tkd-1\t2kd\nE1\tOct4\t628\t120\t722\n"
    "E2\tSox2\t2514\t2404\t543\n",
    "R": '"ctl.1" "kd.1" "X2kd"\n"Oct4" 628 120 722\n"Sox2" 2514 2404 543\n',
    "R by samples": "Oct4\tSox2\nctl-1\t628\t2514\nkd-1\t120\t2404\n2kd\t722\t543\n",
    "annotations on the right": "id,ctl-1,kd-1,2kd,symbol,entrez,biotype\nE1,628,120,722,Oct4,18999,coding\n"
    "E2,2514,2404,543,Sox2,20674,coding\n",
    "a number among them": "id,gc_pct,symbol,ctl-1,kd-1,2kd\nE1,0.4,Oct4,628,120,722\nE2,0.5,Sox2,2514,2404,543\n",
    "symbols before IDs": "symbol,id,ctl-1,kd-1,2kd\nOct4,E1,628,120,722\nSox2,E2,2514,2404,543\n",
    "named by another column": "gene,a,b,c\nOct4,628,120,722\nSox2,2514,2404,543\n",
    "GEO": '!Series_title\t"A panel"\n\n!Sample_title\t"ctl-1"\t"kd-1"\t"2kd"\n'
    '!Sample_geo_accession\t"GSM1"\t"GSM2"\t"GSM3"\n!Sample_type\t"RNA"\t"RNA"\t"RNA"\n!series_matrix_table_begin\n'
    '"ID_REF"\t"GSM1"\t"GSM2"\t"GSM3"\n"Oct4"\t628\t120\t722\n"Sox2"\t2514\t2404\t543\n!series_matrix_table_end\n',
}


def assert_counts(table):
    assert table.genes == tuple(COUNTS) and table.perturbed == ((), ("Oct4",), ("Sox2",))
    assert table.levels.T.tolist() == list(COUNTS.values())


@pytest.mark.parametrize("name", MATRICES)
@pytest.mark.parametrize("pack", [bytes, gzip.compress])
def test_matrices_with_a_sample_sheet(saved, name, pack):
    table = read_table(saved(pack(MATRICES[name].encode())), sample_sheet=saved(SHEET, "sheet.csv"))
    assert_counts(table)
    assert not table.notes


def test_a_geo_matrix_can_label_itself(saved):
    line = '!Sample_characteristics_ch1\t"sirna: mock"\t"sirna: siOct4"\t"sirna: siSox2"\n!Sample_type'
    assert_counts(read_table(saved(MATRICES["GEO"].replace("!Sample_type", line)), label_column="siRNA"))


def test_a_geo_matrix_without_accessions_gets_a_message(saved):
    with pytest.raises(GrnError, match="no row for GSM1"):
        read_table(saved(MATRICES["GEO"].replace("geo_accession", "id")), sample_sheet=saved(SHEET, "sheet.csv"))


def test_a_folder_of_htseq_files(saved, tmp_path):
    for at, name in enumerate(["s1", "s2", "s3"]):
        saved(
            "".join(f"{gene}\t{row[at]}\n" for gene, row in COUNTS.items()) + "__no_feature\t9\n", f"{name}.counts.txt"
        )
    sheet = saved('"perturbed"\t"batch"\n"s1"\t"WT"\t"a"\n"s2"\t"Oct4"\t"a"\n"s3"\t"Sox2"\t"a"\n', "sheet.tsv")
    table = read_table(tmp_path, sample_sheet=sheet)
    assert_counts(table)
    assert "__no_feature" in table.notes[0]


def test_unmatched_samples_are_named_on_both_sides(saved):
    with pytest.raises(GrnError, match="no row for x, y.*ctl-1, kd-1, 2kd match nothing"):
        read_table(saved("gene,x,y\nOct4,1,2\nSox2,3,4\n"), sample_sheet=saved(SHEET, "sheet.csv"))


def test_genes_in_rows_with_annotations_and_a_label_row(saved):
    text = "id,symbol,length,a,b,c,remark\n,perturbed,,,Oct4,Sox2,\n"
    text += "E1,Oct4,900,628,120,722,x\nE2,Sox2,977,2514,2404,543,y\n"
    assert_counts(read_table(saved(text)))


def test_joined_tables_are_matched_by_name(saved, base, genes, as_base):
    first, second = base[:20], base[20:][["perturbed", "sample", *genes[::-1]]]
    as_base(saved(first.to_csv(index=False) + second.to_csv(index=False)))
    as_base([saved(first, "a.csv"), saved(second, "b.csv")])
    as_base([base.drop(columns=genes[2:]), base.drop(columns=genes[:2])[::-1]])
    as_base(saved(base.to_csv(index_label=False, sep="\t")))


def test_long_tables(saved, base, genes, as_base):
    long = base.melt(["sample", "perturbed"], var_name="gene", value_name="signal")
    as_base(saved(long))
    as_base(long.assign(perturbed=long.perturbed.where(long.gene == genes[0])))
    with pytest.raises(GrnError, match="long format, with the genes in 'probe'"):
        read_table(long.rename(columns={"gene": "probe"}))
    numbered = long.assign(replicate=long["sample"]).drop(columns="sample")
    as_base(numbered)
    as_base(long.drop(columns="perturbed"), sample_sheet=base[["sample", "perturbed"]])
    singles = base[base["sample"].str.contains("control|G1_down_\\d")]
    table = read_table(singles.drop(columns="sample").melt("perturbed", var_name="gene"))
    assert sorted(table["G3"]) == sorted(singles.G3)


def test_stacked_fold_changes_gain_their_control(saved):
    header, rows = "gene,baseMean,log2FoldChange,padj", ["Oct4,628,-2,0.001", "Sox2,2514,1,NA"]
    stacked = saved(f"contrast,{header}\n" + "".join(f"Oct4_vs_WT,{row}\n" for row in rows))
    alone = saved("\n".join([header.removeprefix("gene"), *rows]), "siOct4.csv")
    for source in (stacked, alone):
        table = read_table(source)
        assert table.perturbed == ((), ("Oct4",)) and table.levels.tolist() == [[1, 1], [0.25, 2]]


def plate(base, targets, shift):
    """A QuantStudio text export: duplicate wells, an omitted outlier, water, and other sections around them."""
    lines = ["* Block Type = 384-Well", "* Date = Jan 5, 2024", "", "[Sample Setup]", "Well\tSample Name\tTarget Name"]
    lines += ["1\tx\ty", "", "[Results]", "Well\tOmit\tSample Name\tTarget Name\tTask\tCT\tCt Mean\tRQ"]
    for number, row in base.assign(Actb=1.0).iterrows():
        for gene in [*targets, "Actb"]:
            ct = 22 - np.log2(row[gene]) + number % 4 + shift * (number % 3)
            lines += [f"1\t{omit}\t{row['sample']}\t{gene}\tUNKNOWN\t{ct + gap}\t0\t" for omit, gap in WELLS]
    lines += [f"1\tfalse\tNTC\t{gene}\tUNKNOWN\tUndetermined\t\t" for gene in (*targets, "Typo")]
    return "\n".join(
        [*lines, "2\tfalse\t\t\t\t\t\t", "", "[Melt Curve]", "Well\tReading\tTemperature\tx\ty\tz", "1\t1\t60\t1\t1\t1"]
    )


WELLS = (("false", -0.1), ("false", 0.1), ("true", 9))


def test_plates_are_averaged_and_each_normalised_by_its_own_reference(saved, base, genes, as_base):
    plates = [saved(plate(base, genes[:2], 0), "one.txt"), saved(plate(base, genes[2:], 0.7), "two.txt")]
    options = {"sample_sheet": base[["sample", "perturbed"]], "reference": "ACTB"}
    as_base(plates, "Omit", "Omit", "water control: the sample 'NTC'", "Typo", **options)


def test_the_published_plates_match_an_independent_conversion(reference):
    folder = reference / "wet" / "esc_crispri"
    table = read_table(folder / "raw", sample_sheet=folder / "samples.csv", reference=["Arpo", "Rrm2"], batch="plate")
    theirs = pd.read_csv(folder / "table.csv", index_col="sample").rename(columns={"Pou5f1": "Oct4", "Zfp42": "Rex1"})
    gaps = np.log2(table.to_frame().set_index("sample")[list(table.genes)] / theirs[list(table.genes)])
    assert gaps.shape == (56, 16) and (gaps - gaps.median()).abs().median().median() < 0.1


def book(path, sheets):
    workbook = openpyxl.Workbook()
    workbook.remove(workbook.active)
    for title, frame in sheets.items():
        sheet = workbook.create_sheet(title)
        for row in [list(frame.columns), *frame.to_numpy().tolist()]:
            sheet.append(row)
    workbook.save(path)
    return workbook


def test_the_sheet_that_is_read(tmp_path, base, genes, as_base):
    path, larger = tmp_path / "book.xlsx", pd.concat([base, base.assign(**{genes[0]: base[genes[0]] + 1})])
    workbook = book(path, {"curves": pd.DataFrame({"Cycle": range(999), "Rn": 1}), "final": base, "old": larger})
    assert "'old' was read, and not 'final'" in read_table(path).notes[0]
    as_base(path, sheet="Final")
    workbook["old"].sheet_state = "hidden"
    workbook.save(path)
    as_base(path, "'old' (hidden)")
    with pytest.raises(GrnError, match="no sheet 'finl'.*'final'"):
        read_table(path, sheet="finl")


def test_merged_labels_hold_for_each_row(tmp_path, base, as_base):
    workbook = book(tmp_path / "book.xlsx", {"data": base})
    for row in range(2, len(base) + 2, 3):
        workbook["data"].merge_cells(f"B{row}:B{row + 2}")
    workbook.save(tmp_path / "book.xlsx")
    as_base(tmp_path / "book.xlsx")


@pytest.mark.parametrize(
    ("cell", "content", "message"),
    [
        ("B6", "=B5", r"row 6 .*never calculated"),
        ("C6", "=C5*2", r"row 6 .*never calculated"),
        ("B6", "#N/A", "row 6 .*spreadsheet error #N/A"),
        ("C6", "#DIV/0!", "row 6 .*'#DIV/0!'"),
        ("XFD1000000", 1, "over the limit"),
    ],
)
def test_cells_that_look_blank_and_are_not(tmp_path, base, cell, content, message):
    workbook = book(tmp_path / "book.xlsx", {"data": base})
    workbook["data"][cell] = content
    workbook.save(tmp_path / "book.xlsx")
    with pytest.raises(GrnError, match=message):
        read_table(tmp_path / "book.xlsx")


def test_a_formula_that_was_calculated_to_nothing_is_wild_type(tmp_path, base, as_base):
    book(tmp_path / "book.xlsx", {"data": base.replace("WT", '=""')})
    with zipfile.ZipFile(tmp_path / "book.xlsx") as old, zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb'(<c r="B\d+")><f>', rb'\1 t="str"><f>', old.read(name)))
    as_base(tmp_path / "saved.xlsx")


def test_the_zero_of_a_formula_in_a_workbook_that_awaits_calculation_is_no_value(tmp_path, base):
    book(tmp_path / "book.xlsx", {"data": base.assign(G1="=1+1")})
    with zipfile.ZipFile(tmp_path / "book.xlsx") as old, zipfile.ZipFile(tmp_path / "saved.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(rb"</f><v ?/>|</f><v></v>", b"</f><v>0</v>", old.read(name)))
    with pytest.raises(GrnError, match="never calculated"):
        read_table(tmp_path / "saved.xlsx")


def test_a_header_of_two_rows_is_named(saved):
    with pytest.raises(GrnError, match="header has two rows, with merged names above rep1, rep2"):
        read_table(saved("sample,perturbed,A,,B,\n,,rep1,rep2,rep1,rep2\nc,WT,1,2,3,4\n"))


def test_damaged_files_get_one_message(tmp_path, base, command, saved):
    book(tmp_path / "book.xlsx", {"data": base})
    whole = (tmp_path / "book.xlsx").read_bytes()
    damaged = {"a.xlsx": whole[:-300], "b.xlsx": whole[:900] + bytes(2000) + whole[2900:], "c.h5ad": b"\x89HDF nothing"}
    damaged |= {"d.xls": b"\xd0\xcf\x11\xe0" + bytes(900), "e.csv.gz": gzip.compress(base.to_csv().encode())[:-40]}
    for name, content in damaged.items():
        status, errors = command("check", saved(content, name))
        assert status == 1 and errors.count("\n") == 1 and re.search(f"{name} is (not a readable|a damaged)", errors)


def test_a_merged_title_or_number_is_not_spread(tmp_path, base, as_base):
    workbook = book(tmp_path / "book.xlsx", {"data": base})
    workbook["data"].insert_rows(1)
    workbook["data"]["A1"] = "Knockdowns in triplicate"
    workbook["data"].merge_cells("A1:G1")
    workbook["data"].merge_cells("C3:D3")
    workbook.save(tmp_path / "book.xlsx")
    assert np.isnan(read_table(tmp_path / "book.xlsx").levels[0]).tolist() == [False, True, False, False, False]


def test_rows_with_no_gene_name_are_counted(saved):
    table = read_table(
        saved("gene,ctl-1,kd-1,2kd\nOct4,6,1,7\n,3,3,4\nSox2,25,24,5\n"), sample_sheet=saved(SHEET, "sheet.csv")
    )
    assert table.genes == ("Oct4", "Sox2") and any("no gene name: 1 rows" in note for note in table.notes)


@pytest.mark.parametrize(("header", "warned"), [("ID", True), ("sample", False)])
def test_a_column_of_unsorted_numbers_called_id_may_be_a_gene(base, as_base, header, warned):
    frame = base.drop(columns="sample")
    frame.insert(1, header, range(len(base), 0, -1))
    as_base(frame, *["If it is a gene, rename it"] * warned)


def test_long_files_on_different_scales_are_refused(saved):
    rows = "a,WT,A,20\na,WT,B,21\nb,A,A,23\nb,A,B,22\n"
    files = [saved(f"sample,perturbed,gene,{value}\n{rows}", f"{value}.csv") for value in ("Ct", "log2FC")]
    with pytest.raises(GrnError, match="different scales"):
        read_table(files)


def test_a_table_of_means_keeps_them(saved):
    table = read_table(saved("sample,perturbed,A,B\nctl,WT,10,5\nmean,A,2,9\n"))
    assert table.perturbed == ((), ("A",))


def test_a_file_of_references_alone_may_come_first(base, as_base):
    as_base([base[["sample", "perturbed"]].assign(Actb=2.0), base], reference="Actb", factor=0.5)


def test_tables_are_numbered_by_their_place_in_the_list(saved, base):
    blocks = saved(base[:9].to_csv(index=False) + base[9:18].to_csv(index=False))
    with pytest.raises(GrnError, match="table 2: There is no column 'perturbed'"):
        read_table([blocks, base.drop(columns="perturbed")])


def test_plates_in_one_file_must_share_their_scale(saved):
    rows = "a,WT,A,20\na,WT,B,21\nb,A,A,23\nb,A,B,22\n"
    with pytest.raises(GrnError, match="different scales"):
        read_table(saved("".join(f"sample,perturbed,gene,{value}\n{rows}" for value in ("Ct", "dCt"))))


def test_one_level_of_a_numeric_column_can_be_an_input_of_a_long_table(base, as_base):
    long = base.assign(IL6=5.5 * (base.index % 2)).melt(["sample", "perturbed", "IL6"], var_name="gene", value_name="y")
    assert as_base(long, inputs="IL6=5.5")["IL6=5.5"].tolist() == list(base.index % 2)


@pytest.mark.parametrize("ending", ["ods", "xls"])
def test_errors_in_other_workbooks_are_not_blank(root, ending):
    path = root / "tests" / "samples" / f"errors.{ending}"
    assert read_table(path, sheet="good").levels.tolist() == [[10, 5], [2, 9]]
    for sheet, message in {
        "label": "spreadsheet error #N/A",
        "value": "B is '#DIV/0!'",
        "syntax": "B is '(#|Err)",
    }.items():
        with pytest.raises(GrnError, match=f"row 3 .*{message}"):
            read_table(path, sheet=sheet)


@pytest.mark.parametrize("later", [datetime(2025, 3, 5), datetime(2024, 3, 5, 14, 30)])
def test_dates_keep_their_year_and_their_time(tmp_path, base, genes, later):
    runs = pd.concat([base.assign(run=datetime(2024, 3, 5)), base.assign(run=later, **(4 * base[genes]))])
    book(tmp_path / "book.xlsx", {"data": runs.drop(columns="sample")})
    levels = read_table(tmp_path / "book.xlsx", batch="run").levels
    np.testing.assert_allclose(levels, np.tile(2 * base[genes], (2, 1)))


def test_a_gene_that_became_a_date_is_guessed(tmp_path, base):
    book(tmp_path / "book.xlsx", {"data": base.rename(columns={"G5": datetime(2024, 9, 2)})})
    with pytest.raises(GrnError, match="was it Sep2"):
        read_table(tmp_path / "book.xlsx")
