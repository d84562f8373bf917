# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A real experiment: seven knockdowns show who responds, but not how
#
# Every table so far was simulated, or arrived clean. This notebook starts where an experiment ends, with the files that
# the instrument wrote. **What can seven knockdowns in real stem cells support, and what can they not?**
#
# Female mouse stem cells silence one of their two X chromosomes as they differentiate, and the RNA Xist starts that
# process. Schwämmle and colleagues asked which transcription factors switch Xist on. They lowered Xist itself and six
# factors, one at a time, by *CRISPR interference*: a guide RNA leads a disabled Cas9 to a gene, where it blocks
# transcription. They then measured 16 genes by qPCR. Two of those, Oct4 and Nanog, are in our six-gene model.
#
# You will learn how raw Ct values become levels, which checks come before a fit, how to judge the fit on experiments
# that it has not seen, and how to choose the next one.
#
# The 17 files are read from the folder named by `GRNLIB_DATA`, or downloaded once and checked against pinned checksums.

# %% tags=["parameters"]
seed = 0
output_dir = "output"

# %%
from itertools import product

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns

import grnlib
from grnlib import esc, plots
from grnlib.batch.parameters import parse_parameters
from grnlib.benchmarks import public
from grnlib.designs import KNOCKDOWN, doubles, singles
from grnlib.files import save_table
from grnlib.lesson import Check, confirm, fold

parse_parameters(globals())  # papermill can pass a list or "false" as text
plots.use_style()

# %% [markdown]
# ## From wells to levels
#
# A sample's RNA is first copied into DNA, called cDNA. qPCR doubles one gene's cDNA in every cycle, and reports the
# cycle *Ct* at which the signal crosses a threshold. One cycle later means half as much RNA. Each file is a plate: some
# forty lines of instrument settings, and then a row for each well. A gene typically has two wells for each sample.

# %%
plates = public.stem_cell_plates()
first = pd.read_excel(plates[0], engine="calamine", header=None)
top = first.index[first[0] == "Well"][0]
wells = first[top + 1 :].set_axis(first.loc[top], axis=1).rename_axis(columns=None)
sample = wells[wells["Sample Name"] == "R1_TS14_DIFF"]
sample[["Well Position", "Sample Name", "Target Name", "CT"]]

# %% [markdown]
# A sample with more cDNA has a lower Ct for every gene. So each gene is compared with *reference genes* that should not
# respond, here Arpo and Rrm2:
#
# $$\text{level} = 2^{-(\text{Ct}_\text{gene} - \overline{\text{Ct}}_\text{references})}$$

# %%
ct = sample.CT.astype(float).groupby(sample["Target Name"]).mean()
nanog = 2 ** -(ct["Nanog"] - ct[["Arpo", "Rrm2"]].mean())
print(f"Nanog is at {nanog:.2f} of the references in this sample.")

# %% [markdown]
# The files do not say what was done to a sample. That takes a *sample sheet*. Each name holds a replicate, a guide and
# a treatment. The drug dTAG destroys the Cas9 repressor, so a sample with dTAG is a control whatever its guide. So is
# one with the control guide, LR15.

# %%
factors = ["Oct4", "Otx2", "Zic3", "Nfrkb", "Foxd3", "Nfe2l2"]
guides = {"LR15": "WT", "LR23": "Xist"} | {f"TS{14 + number}": factors[number // 2] for number in range(12)}
rows = [
    (f"{replicate}_{guide}_{drug}", guides[guide] if drug == "DIFF" else "WT", int(drug == "dTAG"))
    for replicate, guide, drug in product(["R1", "R2"], guides, ["DIFF", "dTAG"])
]
samples = pd.DataFrame(rows, columns=["sample", "perturbed", "dTAG"])
samples[2:8]

# %% [markdown]
# `read_table` does the same arithmetic for all 17 plates. It gives our value for Nanog.

# %%
reading = {"sample_sheet": samples, "scale": "ct", "reference": ["Arpo", "Rrm2"]}
raw = grnlib.read_table(plates, **reading)
assert np.isclose(raw["Nanog"][raw.samples.index("R1_TS14_DIFF")], nanog)
print(*raw.notes, sep="\n")
confirm(len(raw.notes) == 5, "there are five warnings")
confirm([any(word in note for note in raw.notes) for word in ("by plate", "Foxd3")], "they name the plates and Foxd3")

# %% [markdown]
# ## Check before you fit
#
# Three of those warnings are housekeeping: the water control, a target name that was mistyped in its wells, and one
# undetected value. Two are not. Replicates differ by plate, and the Foxd3 knockdown seems to have failed.
#
# The samples did not fit on one plate, and each plate is run and thresholded apart, which shifts its Ct values for a
# gene. Controls are on every plate, so they measure the shift.

# %% alt="Nfrkb's level by sample, as measured and without plate offsets. The controls of the last plates read about threefold low until the offsets are removed; the knockdowns stay far below them."
table = grnlib.read_table(plates, **reading, batch="plate")
is_control = np.array([not held for held in table.perturbed])

fig, axes = plt.subplots(1, 2, figsize=(9.5, 3.3), sharey=True)
for ax, version, title in zip(axes, (raw, table), ("As measured", "Without plate offsets")):
    knocked = np.array(["Nfrkb" in held for held in version.perturbed])
    for rows, label in ((is_control, "controls"), (knocked, "Nfrkb knockdowns")):
        ax.semilogy(np.flatnonzero(rows), version["Nfrkb"][rows], "o", label=label)
    ax.set(xlabel="sample, in the order of the plates", title=title)
axes[0].set_ylabel("Nfrkb level")
axes[0].legend(loc="lower left")
plots.save_figure(fig, output_dir, "15_plates")

# %%
before, after = (np.log2(version["Nfrkb"]) for version in (raw, table))
depths = [version[is_control].mean() - version[knocked].mean() for version in (before, after)]
confirm(after[is_control].std() < 0.6 * before[is_control].std(), "the controls agree better without the offsets")
confirm(depths[0] > depths[1], "the plates made the knockdown look stronger")

# %% [markdown]
# On the left the controls sit on two steps. The knockdowns share a plate with the lower one, so against all controls
# they look stronger than they were. On the right the step is gone. So are both warnings, and the summary, which is what
# `grnlib check` prints, shows that Foxd3 was lowered after all, though least of the seven.

# %% tags=["reader-warnings"]
print(*table.notes, sep="\n")
confirm(not any("plate" in note or "did not move" in note for note in table.notes), "both warnings are gone")

# %%
grnlib.summarise(table)

# %% [markdown]
# ## What responded
#
# Look at the data before any model. Each cell is a gene's mean log2 change from the controls under one knockdown, so 1
# is a doubling and −1 a halving.

# %% alt="A heat map of the log2 changes of 16 genes under seven knockdowns. Each knockdown lowers its own gene, and that of Oct4 has the largest effects, with Nanog and Esrrb up and Xert down."
logs = np.log2(table.to_frame().set_index("perturbed")[list(table.genes)])
changes = (logs - logs.loc[""].mean()).drop("").groupby("perturbed").mean()
save_table(changes.reset_index(), output_dir, "15_changes")

fig, ax = plt.subplots(figsize=(10, 3.5))
colours = {"cmap": "RdBu_r", "vmin": -4, "vmax": 4, "cbar_kws": {"label": "log2 change", "pad": 0.01}}
sns.heatmap(changes, annot=True, fmt=".1f", annot_kws={"size": 8}, ax=ax, **colours)
ax.set(xlabel="measured", ylabel="knocked down")
ax.tick_params(axis="y", rotation=0)
plots.save_figure(fig, output_dir, "15_changes")

# %%
own = pd.Series({gene: changes[gene][gene] for gene in changes.index})
confirm(own.max() < -1 and own.idxmax() == "Foxd3", "all seven knockdowns worked, and that of Foxd3 least")
confirm(changes.abs().mean(axis=1).idxmax() == "Oct4", "lowering Oct4 changes most")
confirm((changes.Nanog > 0) & (changes.Xist < 0), "every knockdown raises Nanog and lowers Xist")

# %% [markdown]
# Lowering Oct4 changes most. Xist falls whichever factor is lowered, which looks like the answer to the authors'
# question. But notice that Nanog, too, moves the same way under *every* knockdown. Seven different genes are unlikely
# all to repress it, so suspect what the seven share: none had dTAG, while 28 of the 30 controls did. Exercise 3 follows
# this up.
#
# ## The fit

# %%
fit = grnlib.fit(table, seed=seed)
edges = fit.edges()
save_table(edges, output_dir, "15_edges")
edges.head(8).round(2)

# %% [markdown]
# `support` estimates the probability that an edge is real and direct, and a sign of −1 is repression. An edge is
# `selected` if it is in the fitted equations, and `score` is the log odds of its support. The model selects few edges,
# and is sure of next to none. It treats most of the changes above as unexplained responses.

# %%
sure = edges[edges.support > 0.95]
print(f"{edges.selected.sum()} edges are selected, and {len(sure)} with support above 0.95:")
print(*(sure.regulator + sure.sign.map({1: " activates ", -1: " represses "}) + sure.target), sep="\n")
print(f"The network explains {fit.design['network_share']:.0%} of the measured responses.")
confirm(len(sure) <= 2 and edges.selected.sum() < 12, "the model selects few edges and is sure of next to none")
confirm(fit.design["network_share"] < 0.5, "most of the changes are unexplained")
confirm(tuple(edges.iloc[0, :3]) == ("Oct4", "Nanog", -1), "the surest edge says that Oct4 represses Nanog")

# %% [markdown]
# The surest edge says that Oct4 represses Nanog. We come back to it below.
#
# ## Does it predict?
#
# The knockdowns were left out one or two at a time, and predicted by a network fitted to the others. Guides that
# reached clearly different levels count as separate experiments. The bar to beat is the guess that nothing changes.

# %%
print(fit.verdict(), fit.unbeaten(), sep="\n")

# %% alt="Each gene's held-out error against the error of assuming no change. All the points lie near the diagonal, so the model does no better."
errors = fit.summary()
fig, ax = plt.subplots(figsize=(4.4, 4))
ax.plot(errors.no_change_error, errors.held_out_error, "o")
for gene, row in errors.nlargest(4, "no_change_error").iterrows():
    ax.annotate(gene, (row.no_change_error, row.held_out_error), xytext=(6, -9), textcoords="offset points")
ax.axline((0, 0), slope=1, color="#B0B0B0", lw=1, zorder=0)
ax.set(xlabel="error of no change (log2)", ylabel="held-out error of the model (log2)", xlim=(0, 2.1), ylim=(0, 2.1))
plots.save_figure(fig, output_dir, "15_held_out")
confirm((errors.held_out_error / errors.no_change_error).between(0.95, 1.05), "it is a tie for every gene")

# %% [markdown]
# It is a tie, for every gene. With Oct4's rows left out, nothing that remains shows what Oct4 does, so the model
# predicts next to no change. This model must not be used to predict the knockdown of an eighth gene. Its natural test
# would be a *pair* of these seven, and the experiment has none.
#
# No change is not even the best simple guess. Since the knockdowns share some of their changes, the mean of the other
# six does better. Here are both, on the cells of the heat map whose gene was not the one knocked down.

# %%
responses = changes.mask(changes.index.to_numpy()[:, None] == changes.columns.to_numpy())
others = pd.DataFrame({gene: responses.drop(gene).mean() for gene in responses.index}).T
guesses = {"no change": 0, "mean of the other knockdowns": others}
simple = pd.Series({name: np.sqrt(np.nanmean((responses - guess) ** 2)) for name, guess in guesses.items()})
confirm(simple.idxmin() == "mean of the other knockdowns", "the mean of the other knockdowns beats no change")
simple.round(2).to_frame("error (log2)")

# %% [markdown]
# The network also misses its own data by more than replicates differ, so something is lacking: a regulator that was not
# measured, the effect of dTAG, or the steady state itself, since the cells were still differentiating.

# %%
print(f"{len(fit.flagged('poor fit'))} of {len(table.genes)} genes are flagged as a poor fit.")
confirm(len(fit.flagged("poor fit")) > len(table.genes) / 2, "the fit misses its data by more than replicates differ")

# %% [markdown]
# ## Against the six-gene model
#
# The two networks share only Oct4 and Nanog, so they can be compared on one question: what does Nanog do when Oct4 is
# lowered? We put it to the six-gene model at the measured dose, in its stem-cell state (ESC) and in its differentiated
# one (DSC).

# %%
dose = 2 ** changes.Oct4["Oct4"]
answers = {"measured": changes.Nanog["Oct4"]}
for name in ("ESC", "DSC"):
    start = esc.states()[name]
    end = grnlib.steady_state(esc.NETWORK, start, hold={"Oct4": dose * start["Oct4"]})
    answers[f"six-gene model, from {name}"] = np.log2(end["Nanog"] / start["Nanog"])
answers = pd.Series(answers, name="log2 change of Nanog")
confirm(np.sign(answers) == [1, -1, 1], "the measured sign is that of the differentiated state alone")
confirm(changes.loc["Oct4", ["Esrrb", "Rex1"]] > 1, "lowering Oct4 also raised Esrrb and Rex1")
answers.round(1).to_frame()

# %% [markdown]
# In the model's stem cells Oct4 and Sox2 activate Nanog, which collapses without them. In its differentiated cells Oct4
# represses Nanog together with Gata6, so the sign turns round. These cells were differentiating, and their sign is that
# of the differentiated state.
#
# That does not confirm the model. Sox2 and Gata6 were not measured, so none of its complexes can be tested. Esrrb and
# Rex1, two other markers of the stem-cell state, rose along with Nanog, so the cells may simply have been slower to
# differentiate. A fitted edge from Oct4 to Nanog stands for any such route through unmeasured genes.
#
# ## The next experiment
#
# `advise` ranks experiments by how well they separate the networks that still fit. We offer it what this laboratory
# could do next: a knockdown of any measured gene that has not had one, or of two that have.

# %%
control = {"control": (2 ** logs.loc[""].mean()).to_dict()}
untested = [gene for gene in table.genes if gene not in changes.index]
offered = singles(control, untested, [KNOCKDOWN])[1:] + doubles(control, list(changes.index), [KNOCKDOWN])
advice = grnlib.advise(fit, table, count=5, candidates=offered, states=control)
pairs = advice.experiment.astype(str).str.count("×") == 2
confirm(pairs.mean() > 0.5, "most advised experiments are pairs")
advice.round(1)

# %% [markdown]
# `gain` is the weight that an experiment is expected to take from alternative models, and `settles` names the gene
# whose equation gains most (notebook 10). One that is listed twice is worth doing twice, and is marked as a
# `replicate`. Most are pairs, and a pair would also be the first real test of the model's predictions. One improvement
# is beyond any ranking of knockdowns: more controls without dTAG.
#
# ## Doing it again
#
# From a folder of the plates and the sample sheet as a file, the same fit is one command:
#
# ```sh
# grnlib fit plates --sample-sheet samples.csv --scale ct --reference Arpo --reference Rrm2 --batch plate --out fit
# ```
#
# The data are from T. Schwämmle, G. Noviello and others, with E. G. Schulz, "Reporter CRISPR screens decipher cis- and
# trans-regulatory principles at the Xist locus", doi:10.1038/s41594-025-01686-3, as published in the repository
# EddaSchulz/TFiScreen_Paper under the MIT licence. The analysis here is ours.
#
# ## Key points
#
# - Check before you fit. Here the plates made one knockdown look stronger than it was, and another look failed.
# - The data support that all seven knockdowns worked, and that Oct4 has the largest effects.
# - A change that every knockdown shares points to the controls before it points to a network.
# - A model can reproduce its table and still predict nothing that it has not seen. Leaving experiments out shows that.
#
# ## Limits
#
# These data cannot tell direct from indirect targets, reveal complexes, separate small responses from the effect of
# dTAG, or predict another gene's knockdown. Sixteen equations are too many to learn from seven perturbations. The cells
# were still differentiating, whereas the model assumes a steady state. The experiment was also among those consulted
# while `likelihood` was developed.
#
# ## Further reading
#
# - Schwämmle et al., cited above, give the screens behind these knockdowns, and their own account of Xist's regulators.
# - Ivanova and colleagues (2006) knocked genes down in mouse stem cells and measured the response of the whole genome.
# - Niwa and colleagues (2000) show that a stem cell's fate depends on the dose of Oct4, and not only on its presence.
#
# The last two are in [the bibliography](00_overview.ipynb#Bibliography).

# %% [markdown]
# ## Exercises
#
# **1. Derive.** A well starts with $N$ copies of a gene's cDNA, multiplies them by $E$ in each cycle, and crosses its
# threshold at $T$ copies. Find Ct. Show that the ratio of a knockdown to a control on the same plate does not depend on
# $T$. Our formula assumes $E = 2$. If $E$ is really 1.8 for this gene, what does it report for a knockdown to 20%? Take
# the reference genes to be equal in both samples.

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# $N E^{\text{Ct}} = T$ gives $\text{Ct} = \log_2(T/N) / \log_2 E$. The difference between the two wells is
#
# $$\Delta\text{Ct} = \frac{\log_2 (N_\text{control} / N_\text{knockdown})}{\log_2 E},$$
#
# in which $T$ has cancelled. That is why controls on the same plate can remove a plate's offset. For a true ratio $r$
# we report $2^{-\Delta\text{Ct}} = r^{1/\log_2 E}$. With $E = 1.8$ the exponent is 1.18, and 20% is reported as 15%. An
# inefficient reaction exaggerates every change of that gene, and no control on the plate corrects it.
#
# </details>

# %% [markdown]
# **2. Write.** Remove the plates' offsets from one gene. The three arguments are arrays with an entry for each sample:
# its log2 level, the number of its plate, and whether it is a control.


# %% tags=["exercise"]
def without_offsets(values, plate, is_control):
    """Each sample's log2 change from the mean of the controls on its own plate."""


yes, no = True, False
check = Check(
    (
        (np.array([3.0, 5, 1]), np.array([1, 1, 1]), np.array([yes, yes, no])),
        [-1, 1, -3],
        "These are logs, so subtract. Only the controls enter the mean, or it would absorb part of the knockdown.",
    ),
    (
        (np.array([4.0, 2, 6, 4]), np.array([1, 1, 2, 2]), np.array([yes, no, yes, no])),
        [0, -2, 0, -2],
        "Each plate has a mean of its own.",
    ),
    (
        (np.array([1.0, 5, 2, 7, 0]), np.array([9, 4, 9, 4, 4]), np.array([no, yes, yes, yes, no])),
        [-1, -1, 0, 1, -6],
        "Keep the samples in their order. Those of one plate need not be neighbours.",
    ),
)
check(without_offsets)


# %% tags=["solution"] jupyter={"source_hidden": true}
def solution(values, plate, is_control):
    return values - np.array([values[is_control & (plate == number)].mean() for number in plate])


assert check.passes(solution)

# %% [markdown]
# **3. Experiment.** The only controls without dTAG are the two samples whose names end in `LR15_DIFF`. Suppose that
# they were the baseline. Predict which knockdowns would still raise Nanog twofold, and which would halve Xist. Then
# find out from `logs`, whose rows are in the order of `table.samples`. Which baseline would you trust?

# %% tags=["solution"] jupyter={"source_hidden": true}
without_drug = logs[[name.endswith("LR15_DIFF") for name in table.samples]].mean()
fairer = (logs.drop("") - without_drug).groupby("perturbed").mean()
confirm(list(fairer.index[fairer.Nanog > 1]) == ["Foxd3", "Oct4"], "only Oct4 and Foxd3 still raise Nanog twofold")
confirm(fairer.Xist < changes.Xist, "every fall of Xist gets deeper")
robust = [gene for gene in sorted(factors) if max(fairer.Xist[gene], changes.Xist[gene]) < -1]
confirm(robust == ["Nfrkb", "Oct4", "Otx2", "Zic3"], "four factors halve Xist against both baselines")
baselines = {"against all controls": changes, "against LR15 alone": fairer}
fold(pd.concat({name: frame[["Nanog", "Xist"]] for name, frame in baselines.items()}, axis=1).round(1))

# %% [markdown] tags=["solution"]
# <details><summary>Interpretation</summary>
#
# Only the knockdowns of Oct4 and Foxd3 still raise Nanog twofold. Much of the common rise goes with the choice of
# controls, as it would if dTAG lowered Nanog. For Xist the change of baseline works the other way, and every fall gets
# deeper. Lowering Nfrkb, Oct4, Otx2 or Zic3 at least halves Xist against both baselines.
#
# Two samples are a noisy baseline and the other 28 had a drug, so trust what holds against both. A control should
# differ from its experiment in one thing only.
#
# </details>

# %% [markdown]
# Next: [16 Intrinsic noise](16_intrinsic_noise.ipynb).
