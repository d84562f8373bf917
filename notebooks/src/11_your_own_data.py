# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # From a spreadsheet to a network that you can judge
#
# You have knocked genes down and measured the result. **What network do the measurements support, and how far should
# you trust it?**
#
# Set `table_path` below and run all cells. Without it, the notebook uses `data/template.csv`: a simulated panel of five
# genes, in triplicate, with 5% noise. The command `grnlib fit TABLE --out DIR` does the same work without a notebook.
#
# You will learn how to lay out a table, how to check a fit before believing it, and how to predict with it. The
# template's true network is known, so you will also see what those checks catch and what they miss.

# %% tags=["parameters"]
table_path = ""  # a file, a folder or a list of files: CSV, TSV, gzip, xls, xlsx, ods or h5ad
sample_sheet = ""  # a separate table of labels, inputs and batches, if any
label_column = ""  # if it is not called "perturbed"
scale = ""  # linear, counts, ct, dct, log2, log2fc, ln, log1p or log10; "" takes what the file declares, or linear
inputs = []  # columns that are known external factors
reference = []  # housekeeping genes to normalise by
control = []  # further labels that mean wild type
knockout = False  # the perturbed genes are inactive, whatever their mRNA reads
unmeasured = ""  # "input" or "drop", for a perturbed gene that was not measured
batch = []  # columns whose offsets are removed, using the controls
genes = ""  # a file that lists the genes to keep besides the perturbed ones
top = 0  # keep this many most responsive genes besides those; 0 for no such choice
sheet = ""  # of a workbook
layer = ""  # of an AnnData; "raw" is its .raw
replicate = ""  # the column that keeps an AnnData's cells apart; "index" keeps every row
decimal = ""  # "point" or "comma", where the numbers leave it open
time = ""  # the column that says when each sample was taken, for time courses
series = []  # the columns that name each culture, whose rows continue each other
regulators = ""  # a file that lists the only genes that may regulate
decay = 0.0  # degradation over transcription rate; 0 if unknown
method = "likelihood"
output_dir = "output"

# %%
import textwrap
from dataclasses import replace
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import display

import grnlib
from grnlib import plots, synthetic
from grnlib.advice import wild_types
from grnlib.batch.parameters import parse_parameters
from grnlib.evaluation import compare
from grnlib.files import bundled
from grnlib.lesson import Check, confirm, fold
from grnlib.reading import read_regulators

parse_parameters(globals())  # papermill can pass a list or "false" as text
plots.use_style()

# %% [markdown]
# ## The table
#
# Give each sample a row and each gene a column. The column `perturbed` names the manipulated genes, joined by
# `+`, and is empty or `WT` for wild type. Enter the *measured* level of a perturbed gene, leave missing values empty,
# and keep replicates as separate rows. Files from a qPCR instrument or a counting program can be given as they are,
# with a sample sheet; notebook 15 does so. For time courses, set `time` and `series`, as in notebook 18.

# %%
options = {"label_column": label_column, "sample_sheet": sample_sheet, "scale": scale, "reference": reference}
options |= {"control": control, "unmeasured": unmeasured, "batch": batch, "genes": genes, "top": top}
options |= {"sheet": sheet, "layer": layer, "replicate": replicate, "decimal": decimal}
options |= {"time": time, "series": series}
given = {name: value for name, value in options.items() if value}
source = table_path or bundled("data", "template.csv")
table = grnlib.read_table(source, inputs, knockout=knockout, **given)
candidates, table = read_regulators(regulators, table) if regulators else (None, table)
table

# %% [markdown]
# Check how the files were understood; `grnlib check` prints the same. Are the controls counted rightly, did each
# perturbation move its gene, and do the replicates agree? Any warning of the reader comes first.

# %% tags=["reader-warnings"]
for note in table.notes:
    print(note)

# %%
grnlib.summarise(table)

# %% [markdown]
# Look before you fit. Colour shows each level's log2 change from the median of the controls, or of all rows if there
# are no controls: blue is lower and red is higher. A dot marks a gene that was held. If its cell has no colour, the
# perturbation failed or the labels have slipped. Coloured cells without a dot are the responses that the fit must
# explain.

# %% alt="A heat map of five genes in the template's 39 samples, as log2 changes. Held genes change most, and G2 hardly moves unless it is held."
shown = table.with_genes({*table.genes[:40], *(gene for held in table.perturbed for gene in held)})
controls = [not held for held in shown.perturbed]
usual = pd.DataFrame(shown.levels[controls] if any(controls) else shown.levels).median()
fig, ax = plt.subplots(figsize=(10, min(2.2 + 0.3 * len(shown.genes), 14)))
plots.draw_table(shown, ax, against=usual)
plots.save_figure(fig, output_dir, "11_table")

# %% [markdown]
# ## The fit
#
# Read the warnings first. *Few rows* and *poor fit* mean that a gene's terms should not be trusted, and a control that
# is not a steady state spoils the predictions made from it.

# %%
fit = grnlib.fit(table, method, decay=decay or None, regulators=candidates)
print("\n".join(fit.warnings()) or "No warnings.")

# %% alt="The network fitted to the template: five genes with six single regulators and two complexes."
fig, ax = plt.subplots(figsize=(5.6, 5))
plots.draw_network(fit.network, ax)
plots.network_legend(fig)
plots.save_figure(fig, output_dir, "11_network")

# %% [markdown]
# ## How far to trust it
#
# A fit can be good for one purpose and useless for another, so it is judged for three. Can its *edges* be believed? Can
# it predict *combinations* of the perturbations that you tried? Can it predict the effects of *untested genes*? The
# last is the hardest, and a "no" there does not count against the other two.

# %%
for name, result, detail in fit.checks().to_numpy():
    print(f"{name}: {result}.", textwrap.fill(detail, 110), "", sep="\n")

# %% [markdown]
# Behind those answers is a test of prediction. Whole perturbations were left out in turn, and predicted by a model that
# was fitted without them. Errors are in log2 units, so 1 means twofold. The flag *two forms* is routine: it affects
# predictions of timing, and not of steady states (notebook 05).

# %%
print(fit.verdict())
fit.summary().filter(["rows", "terms", "held_out_error", "no_change_error", "flags"]).head(30).round(3)

# %% [markdown]
# Next comes the evidence for each edge and term. Edges are usually surer than terms: the data can show that two
# genes regulate a third long before they show whether the two act as a complex.
#
# An *edge* says that one gene regulates another, and a `sign` of −1 is repression. `selected` edges are in the fitted
# equations. `score` ranks the edges, and `support`, which the lasso lacks, estimates the probability that one is
# real.

# %%
fit.edges().head(12).round(2)

# %% [markdown]
# Each term has a weight $c$ at the promoter, of which the part $b$ leads to transcription. `likelihood` adds their 95%
# intervals, and the `rivals` that could take the term's place.

# %%
fit.terms().query("term != '1'").drop(columns="decay").head(30).round(4)

# %% [markdown]
# ## Predicting
#
# The network can now answer questions that the table does not, rightly or wrongly. Here is a knockout of the regulator
# whose edge ranks first. `grnlib.predict(fit, fold={"G1": 0})` and `grnlib predict model.json --fold G1=0` ask the same
# in one line, and add any measured responses that the network does not explain.

# %%
wild_type = next(iter(wild_types(table).values()))
gene = fit.edges().regulator.get(0, table.genes[0])
outcome = grnlib.steady_state(fit.network, wild_type, hold={gene: 0})
pd.DataFrame({"wild type": wild_type, f"{gene} knocked out": outcome}).head(30).round(2)

# %% [markdown]
# ## The template against its truth
#
# The template was simulated from a known network, so for once we can mark the fit. This section describes the template
# with the default settings. With a table of your own its cells show nothing.

# %% alt="The template's true network beside the fit. The fit misses both terms of G2, and has one false term, from G4 to G2."
truth = synthetic.random_network(5, seed=0)
is_template = not table_path and table.genes == truth.genes
if is_template:
    fig, axes = plt.subplots(1, 2, figsize=(10, 5.6))
    plots.draw_network(truth, axes[0]).set_title("The true network")
    plots.draw_network(fit.network, axes[1], truth).set_title("The fit")
    plots.network_legend(fig, false_terms=True)
    plots.save_figure(fig, output_dir, "11_truth")

# %%
if is_template:
    marks = compare(truth, fit.network).sort_values("target", kind="stable").set_index(["target", "term"])
    display(marks[["status", "true_c", "fitted_c"]].round(4))

# %% [markdown]
# - **G1 and G3 are right.** Each has its one repressor, with $c$ within a tenth of the truth.
# - **G4 and G5 have the right terms**, but not the right coefficients. With `decay` unknown, the fit has to guess how
#   high a gene could go, and the coefficients and their intervals depend on that guess.
# - **G2's equation is wrong.** Both true terms are missed, and the one fitted term is false.
#
# The edges fare better than the terms. Every selected edge is real, even that from G4 to G2, since G4 is a member of
# the missed complex.

# %%
if is_template:
    status, ratio = marks.status, marks.fitted_c / marks.true_c
    right = (status == "found").groupby("target").all()
    confirm(right.drop("G2"), "the terms of all genes but G2 are right")
    confirm(ratio[["G1", "G3"]].between(0.9, 1.1), "the c of G1 and G3 lie within a tenth of the truth")
    confirm(~ratio[["G4", "G5"]].between(0.75, 1.33), "the coefficients of G4 and G5 are wrong")
    confirm(sorted(status["G2"]) == ["false", "missed", "missed"], "the equation of G2 is wholly wrong")
    chosen = fit.edges().query("selected")
    real = [regulator in truth[target].regulators for regulator, target in zip(chosen.regulator, chosen.target)]
    confirm(real, "every selected edge is real")

# %% [markdown]
# Why G2? Its two activators, G1 and the complex of G3 and G4, back each other up: either keeps the promoter mostly full
# (exercise 1). No row of the table lowers both, so G2 hardly moves unless it is held, and its row of the heat map is
# otherwise blank. Knocking out G1 and G3 together shows the cost.

# %%
if is_template:
    models = {"true": truth, "fitted": fit.network}
    ends = pd.DataFrame({name: grnlib.steady_state(m, wild_type, {"G1": 0, "G3": 0}) for name, m in models.items()})
    relative = fit.summary().eval("held_out_error / no_change_error")
    confirm(np.abs(np.log2(table["G2"][table.informative("G2")] / usual[1])) < 0.3, "no perturbation moves G2 much")
    confirm(ends.true["G2"] < 0.1 * wild_type["G2"], "the true G2 falls over tenfold")
    confirm(ends.fitted["G2"] > 0.9 * wild_type["G2"], "the fitted G2 stays where it was")
    confirm(not fit.warnings(), "the fit gave no warning")
    confirm(relative["G2"] >= 1, "the fit predicts G2 no better than no change")
    confirm(relative["G5"] > 0.9, "the held-out error of G5 is poor too")
    confirm(chosen.query("target == 'G2'").get("support", 1) < 0.95, "the edge into G2 has a support below 0.95")
    display(ends.T.rename_axis(columns="G1 and G3 knocked out").round(2))

# %% [markdown]
# The true G2 falls over tenfold, and the fitted one stays where it was. The fit gave no warning, because it does
# reproduce the table. The signs were quieter: G2's one edge had a support below 0.95, and its held-out error was no
# better than that of no change. That last sign alone would not do, since G5's held-out error is poor too, with the
# right terms. **If a gene never moved, the table says little about what regulates it.**
#
# ## Taking it with you
#
# This writes `report.html` to share, `network.graphml` for Cytoscape, `model.sbml` for simulators, and `model.json` for
# `grnlib predict`. The report also suggests the next experiments.

# %%
folder = Path(output_dir) / "your_fit"
grnlib.write_results(fit, table, folder)
assert grnlib.load_model(folder / "model.json") == fit
sorted(path.name for path in folder.iterdir())

# %% [markdown]
# ## Key points
#
# - Check how the table was read, and look at its changes, before you fit.
# - Judge a fit gene by gene: by its warnings, by its held-out error against no change, and by support.
# - Trust edges before terms, and terms before coefficients.
# - A fit without warnings reproduces your table. It can still be wrong about experiments unlike those in it.
#
# ## Limits
#
# The method assumes that cells had settled, and that the regulators are among the measured genes. An unmeasured
# go-between appears as a direct edge, and a regulator with a backup may not appear at all. The template comes from the
# very model that is fitted; notebook 12 shows how the method fares when that is only approximately right.
#
# ## Further reading
#
# - Raue and colleagues (2009) separate the coefficients that no amount of such data could fix from those that need only
#   more or better data.
# - Gardner and colleagues (2003) go from a small table of perturbations to a network, in real bacteria.
#
# Full references are in [the bibliography](00_overview.ipynb#Bibliography).

# %% [markdown]
# ## Exercises
#
# **1. Derive.** A gene has two pure activators ($b = c$) and no transcription without them. In the wild type their
# terms have the weights $w_1$ and $w_2$, each the product of $c$ and the activator's level, and the empty promoter has
# the weight 1. Write down the gene's steady state. For $w_1 = w_2 = 2.5$, find its fold change when one activator is
# knocked down to a fifth, when one is knocked out, and when both are. Which could you see in a single measurement with
# 10% noise?

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# Production balances decay at
#
# $$x = \frac{1}{\gamma}\,\frac{w_1 + w_2}{1 + w_1 + w_2}.$$
#
# The second fraction is $5/6$ in the wild type. The knockdown leaves $w_1 = 0.5$ and makes it $3/4$, a fold change of
# 0.90. One knockout makes it $2.5/3.5$, a fold change of 0.86. The double knockout makes it 0.
#
# The first two lie within one and a half standard deviations of no change, although each activator supplies half of the
# gene's transcription. Only the double is plain to see. Where you suspect a backup, perturb two genes at once.
#
# </details>

# %% [markdown]
# **2. Write.** Compute a held-out error. The three arguments are arrays with a row for each experiment and a column for
# each gene. `held` is True where the experimenter set the level, which is therefore no prediction.


# %% tags=["exercise"]
def log2_error(predicted, measured, held):
    """The root mean square of the log2 ratios of predicted to measured levels, over the cells that were not held."""


free, first = np.zeros((2, 2), dtype=bool), np.array([[True, False], [False, False]])
check = Check(
    ((np.array([[2.0, 1], [6, 4]]), np.array([[1.0, 2], [3, 8]]), free), 1.0, "Twofold is 1, whether up or down."),
    ((np.array([[16.0, 1], [1, 1]]), np.ones((2, 2)), free), 2.0, "Square, average over all cells, and take the root."),
    (
        (np.array([[1.0, 8], [8, 8]]), np.ones((2, 2)), first),
        3.0,
        "A held cell counts in neither the sum nor the mean.",
    ),
)
check(log2_error)


# %% tags=["solution"] jupyter={"source_hidden": true}
def solution(predicted, measured, held):
    return np.sqrt(np.mean(np.log2(predicted[~held] / measured[~held]) ** 2))


assert check.passes(solution)

# %% [markdown]
# **3. Experiment.** An analysis needs a negative control, as an experiment does. Shuffle each gene's levels among the
# rows in which it was not held, which destroys every real relation. Predict how many edges a fit will then select, and
# how it will fare against no change. Then try it: `table.held()` marks the held cells, `replace(table, levels=...)`
# makes the new table, and `grnlib.fit` takes it as above.

# %% tags=["solution"] jupyter={"source_hidden": true}
levels, rng = table.levels.copy(), np.random.default_rng(0)
for column, held in zip(levels.T[: len(table.genes)], table.held().T):
    column[~held] = rng.permutation(column[~held])
shuffled = grnlib.fit(replace(table, levels=levels), method, decay=decay or None, regulators=candidates)
counts = [each.edges().selected.sum() for each in (fit, shuffled)]
if is_template:
    confirm(counts[1] <= 2, "next to no edge is selected from the shuffled template")
    confirm(not shuffled.unbeaten(), "the fit of the shuffled template still beats no change")
fold(f"Selected edges: {counts[0]} from the real table, {counts[1]} from the shuffled one.", shuffled.verdict())

# %% [markdown] tags=["solution"]
# <details><summary>Interpretation</summary>
#
# From the shuffled template next to no edge is selected. Whatever a shuffled table yields is chance. If yours yields
# many edges too, selection alone is no evidence: notebook 12 meets such a case in yeast. One shuffle is one draw, so
# repeat it before you rely on the count.
#
# The shuffled fit still beats no change, without knowing any regulation. Its controls are now three arbitrary rows, and
# a gene's level over the whole table is a better guess than theirs. So beating no change is not by itself evidence for
# a network, least of all when the controls are few or unlike the other samples.
#
# </details>

# %% [markdown]
# Next: [12 Public benchmarks](12_public_benchmarks.ipynb).
