"""The files of known programs, written here from known counts and fold changes."""

import gzip

import numpy as np
import pandas as pd
import pytest

from grnlib import GrnError, read_table

SHEET = pd.DataFrame({"sample": ["s1", "s2", "s10"], "perturbed": ["WT", "Oct4", "Sox2"]})
GENES = ["Oct4", "Sox2", *(f"Zfp{number}" for number in range(20))]
COUNTS = pd.DataFrame(np.random.default_rng(0).poisson([[400], [900], [600]], (3, 22)), SHEET["sample"], GENES)


def lines(header, row):
    return lambda counts: header + "".join(row(gene, count).replace(" ", "\t") + "\n" for gene, count in counts.items())


def star(columns):
    counters = "".join(
        f"N_{name}\t90000\t90000\t9\n" for name in ("unmapped", "multimapping", "noFeature", "ambiguous")
    )
    return lines(counters, lambda gene, count: " ".join(map(str, [gene, *columns(count)])))


SALMON = lines("Name\tLength\tEffectiveLength\tTPM\tNumReads\n", lambda gene, n: f"{gene} 900 720 {n**0.5} {n}.000")
RSEM_HEADER = "\tlength\teffective_length\texpected_count\tTPM\tFPKM\n"
FOLDERS = {
    "column 4": {"{}_ReadsPerGene.out.tab": star(lambda n: (n + 9, 9, n)), "{}_SJ.out.tab": lambda _: "chr1\t5\t9\n"},
    "column 3": {"{}/ReadsPerGene.out.tab": star(lambda n: (n + 9, n, 9))},
    "column 2": {"{}.ReadsPerGene.out.tab.gz": star(lambda n: (n, n // 3, n - n // 3))},
    "STAR": {"{}.tab": lines("", lambda gene, n: f"{gene} {n + 9} 9 {n}")},
    "salmon": {"{}_quant/quant.genes.sf": SALMON, "{}_quant/quant.sf": lambda counts: SALMON(counts.add_prefix("tx"))},
    "NumReads": {"{}.quant.sf": SALMON},
    "kallisto": {
        "{}/abundance.tsv": lines("target_id\tlength\teff_length\test_counts\ttpm\n", lambda x, n: f"{x} 9 7 {n} 1")
    },
    "RSEM": {"{}.genes.results": lines("gene_id\ttranscript_id(s)" + RSEM_HEADER, lambda x, n: f"{x} a,b 9 7 {n} 1 1")},
    "expected_count": {
        "{}.isoforms.results": lines(
            "transcript_id\tgene_id" + RSEM_HEADER, lambda x, n: f"{x}a {x} 9 7 {n - 50} 1 1\n{x}b {x} 9 7 50 1 1"
        )
    },
}


@pytest.mark.parametrize("told", FOLDERS)
def test_a_file_for_each_sample_reads_as_the_matrix_of_counts(tmp_path, told):
    for pattern, text in FOLDERS[told].items():
        for sample, counts in COUNTS.iterrows():
            path = tmp_path / pattern.format(sample)
            path.parent.mkdir(exist_ok=True)
            path.write_bytes((gzip.compress if path.suffix == ".gz" else bytes)(text(counts).encode()))
    expected = read_table(COUNTS, sample_sheet=SHEET, scale="counts").to_frame().set_index("sample")
    for scale in (None, "counts"):
        table = read_table(tmp_path, sample_sheet=SHEET, scale=scale)
        pd.testing.assert_frame_equal(table.to_frame().set_index("sample").loc[expected.index], expected)
        assert sum(told.casefold() in line.casefold() for line in table.account) == 1


def test_stacked_files_of_a_quantifier_are_not_summed(saved):
    rows = [f"{gene},{sample},{count}" for (sample, gene), count in COUNTS.stack().items()]
    table = read_table(saved("\n".join(["gene_id,sample,expected_count", *rows])), sample_sheet=SHEET)
    assert table.levels.tolist() == COUNTS.to_numpy().tolist()


RESULTS = {
    "DESeq2": (",baseMean,log2FoldChange,lfcSE,stat,pvalue,padj", "{},800,{},0.1,3,0.01,NA", 1),
    "edgeR": ("genes,logFC,logCPM,F,PValue,FDR", "{},{},5.5,20,0.01,0.1", 1),
    "limma": ("logFC,AveExpr,t,P.Value,adj.P.Val,B", "{},{},5.5,20,0.01,0.1,3", 1),
    "Seurat": (",p_val,avg_log2FC,pct.1,pct.2,p_val_adj", "{},1e-9,{},0.8,0.9,0.02", 1),
    "from Seurat": (",p_val,avg_logFC,pct.1,pct.2,p_val_adj", "{},1e-9,{},0.8,0.9,0.02", np.log(2)),
    "scanpy": (",names,scores,logfoldchanges,pvals,pvals_adj", "0,{},3.5,{},0.01,0.1", 1),
}


def results(program):
    header, row, unit = RESULTS[program]
    return "\n".join([header, row.format("Oct4", -2 * unit), row.format("sox2", 1 * unit), row.format("Myc", 0)])


@pytest.mark.parametrize("program", RESULTS)
@pytest.mark.parametrize(
    "name",
    ["Oct4", "condition_Oct4_vs_WT", "target_siOct4_vs_ctrl", "DESeq2_Oct4vsWT_results", "Oct4.markers", "Oct4-WT"],
)
def test_fold_changes_in_a_file_that_is_named_after_the_comparison(saved, program, name):
    table = read_table(saved(results(program), f"{name}.csv"))
    assert table.perturbed == ((), ("Oct4",)) and program in table.account[0]
    np.testing.assert_allclose(table.levels, [[1, 1, 1], [0.25, 2, 1]])


def test_a_gene_in_the_name_of_a_comparison_is_no_factor(saved):
    text = results("DESeq2") + "\nnanog,800,-1,0.1,3,0.01,NA"
    assert read_table(saved(text, "nanog_Oct4_vs_WT.csv")).perturbed[1] == ("nanog", "Oct4")
    for name, message in {
        "Foo9_Oct4_vs_WT": "'Foo9' is not",
        "condition_WT_vs_Oct4": "last",
        "results": "is not",
    }.items():
        with pytest.raises(GrnError, match=message):
            read_table(saved(text, f"{name}.csv"))


@pytest.mark.parametrize("contrast", ["WT - siOct4", "WT-Oct4", "Ctrl_Oct4", "Oct4 - Myc"])
def test_a_difference_must_end_with_the_control_too(saved, contrast):
    with pytest.raises(GrnError, match="control must come last"):
        read_table(saved(f"contrast,gene,logFC\n{contrast},Oct4,2\n{contrast},Myc,0\n"))


@pytest.mark.parametrize(("header", "label"), [(",note,target", "target"), ("gene,symbol,perturbed", None)])
def test_fold_changes_keep_the_names_that_the_labels_use(saved, header, label):
    table = read_table(saved(f"{header},logFC\nE1,Oct4,E1,-1\nE2,Myc,E1,1\n"), label_column=label)
    assert table.genes == ("E1", "E2") and table.levels[1].tolist() == [0.5, 2]


def test_markers_against_all_other_cells_need_a_word_from_the_user(saved):
    path = saved(",avg_log2FC,cluster,gene\nOct4,-2,Oct4,Oct4\nMyc,1,Oct4,Myc\nMyc1,-1,Myc,Myc\nOct41,0,Myc,Oct4\n")
    with pytest.raises(GrnError, match="all other cells"):
        read_table(path)
    assert read_table(path, label_column="cluster").levels.tolist() == [[1, 1], [0.25, 2], [1, 0.5]]


def test_a_matrix_with_a_test_beside_it_stays_a_matrix():
    table = read_table(COUNTS.T.assign(log2FoldChange=0.5).rename_axis("gene"), sample_sheet=SHEET)
    assert table.levels.tolist() == COUNTS.to_numpy().tolist()


def test_geo_samples_list_their_characteristics_in_any_order(saved):
    rows = [
        ["!Sample_geo_accession", "GSM1", "GSM2", "GSM3", "GSM4"],
        ["!Sample_characteristics_ch1", "line: L1", "Knockdown: Oct4", "dose: 5", "line: L1"],
        ["!Sample_characteristics_ch1", "knockdown: WT", "dose: 2", "knockdown:Oct4", "dose: 1"],
        ["!Sample_characteristics_ch1", "dose: 0", "", "knockdown: Sox2", ""],
        ["!series_matrix_table_begin"],
        ["ID_REF", "GSM1", "GSM2", "GSM3", "GSM4"],
        ["Oct4", "9", "2", "1", "5"],
        ["Sox2", "8", "7", "3", "6"],
    ]
    table = read_table(saved("\n".join(map("\t".join, rows))), "dose", label_column="knockdown")
    assert table.perturbed == ((), ("Oct4",), ("Oct4", "Sox2")) and table["dose"].tolist() == [0, 2, 5]
    assert any("Left out" in note and "GSM4" in note for note in table.notes)


def test_a_plate_without_targets_says_so(saved):
    with pytest.raises(GrnError, match="'Target' is empty"):
        read_table(saved("Well,Fluor,Target,Sample,Cq\nA1,FAM,,s1,22\nA2,HEX,,s1,23\n"), sample_sheet=SHEET)


def test_a_flag_that_contradicts_the_file_is_questioned(saved):
    assert "declare the scale log2fc" in read_table(saved(results("DESeq2"), "Oct4.csv"), scale="dct").notes[0]
