# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # The noiseless results reproduce; the noisy ones only in part
#
# The paper prints one fit for each noise level. A single draw can be lucky. **Which of its claims hold when the
# experiment is repeated?**
#
# You will see each reported result beside ours, with a verdict that is computed from a stated rule. Everything here
# uses the paper's estimator, `lasso`.

# %% tags=["parameters"]
seeds = 20
output_dir = "output"

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import seaborn as sns

import grnlib
from grnlib import esc, plots
from grnlib.benchmarks.study import learn
from grnlib.evaluation import STRONG, compare, recovery, roc
from grnlib.files import bundled, save_table
from grnlib.simulate import eigenvalues

plots.use_style()
pd.set_option("display.max_colwidth", None)


# %% [markdown]
# ## What the paper printed
#
# We score the printed coefficients exactly as we score ours: in simple form, without constants and A. Of the 18
# true terms, 14 are strong ($c \ge 0.005$).


# %%
def as_network(rows):
    terms = {gene: dict(zip(own.term, zip(own.b, own.c))) for gene, own in rows.groupby("target", sort=False)}
    return grnlib.Network.from_terms(terms, esc.DECAY, ["A"])


truth, printed = esc.NETWORK, pd.read_csv(bundled("data", "paper_results.csv"), dtype={"term": str})
paper = {noise: recovery(truth, as_network(rows)) for noise, rows in printed.groupby("noise")}
pd.DataFrame(paper).T.rename_axis("noise").round(2)

# %%
claims = []


def claim(text, reported, ours, holds):
    claims.append((text, reported, ours, "reproduces" if holds else "does not reproduce"))


# %% [markdown]
# ## Without noise
#
# These claims involve no chance, so one run settles each.

# %%
stable = sum(eigenvalues(truth, state)[0].real < 0 for state in esc.states().values())
claim("The network has four stable states", "4", f"{stable}", stable == 4)

fit = grnlib.lasso(esc.table("singles"), slopes=esc.slopes(), **esc.GIVEN)
forms = fit.summary().form.dropna().to_dict()
expected = {"Cdx2": "higher-order", "Gcnf": "simple", "Gata6": "simple"}
claim("Three genes are ambiguous", ", ".join(expected), ", ".join(forms), forms.keys() == expected.keys())
claim("Derivatives give their forms", ", ".join(expected.values()), ", ".join(forms.values()), forms == expected)

# %%
terms = compare(truth, fit.network).query(f"true_c >= {STRONG}")
close = np.isclose(terms.fitted_c, terms.true_c, rtol=0.05).sum()
claim("No noise: strong terms within 5%", f"{paper[0]['strong']} of 14", f"{close} of 14", close == 14)

false = compare(truth, fit.network.thresholded(1e-3)).query("status == 'false'")
ours = ", ".join(false.term + " on " + false.target) or "none"
claim("No noise: at most one false term above 0.1%", "Nanog*Gcnf on Gata6", ours, len(false) <= 1)

# %% [markdown]
# ## With noise
#
# We repeat each noisy experiment with fresh noise, and threshold at 1% as the paper does. No seed is chosen or
# dropped.

# %%
cases = [(0.01, "singles"), (0.01, "pairs"), (0.05, "pairs"), (0.05, "gata6")]
networks = {case: [learn(*case, "lasso", seed) for seed in range(seeds)] for case in cases}
names = {case: f"{case[0]:.0%}, {case[1]}" for case in cases}
runs = pd.DataFrame([{"case": names[c], **recovery(truth, n)} for c in cases for n in networks[c]])
runs.groupby("case", sort=False)[["strong", "false"]].agg(["mean", "min", "max"]).round(1)

# %%
fig, axes = plt.subplots(1, 2, figsize=(10, 3.6))
for ax, score, title in zip(axes, ["strong", "false"], ["Strong terms found, of 14", "False terms"]):
    sns.swarmplot(runs, x="case", y=score, size=3.5, ax=ax)
    ax.plot(1.35, paper[0.01][score], "*", ms=14, color="#D55E00", label="printed in the paper")
    ax.set(title=title, xlabel="noise, design", ylabel="", ylim=(-0.5, max(14, runs[score].max()) + 0.5))
axes[0].legend(loc="lower left")
plots.save_figure(fig, output_dir, "07_spread")

# %% [markdown]
# We count the printed 1% result as reproduced if at least one run in ten does as well. The need for paired
# perturbations holds if they raise the F1 of the terms by more than two standard errors.

# %%
singles, pairs = (runs[runs.case == name] for name in ("1%, singles", "1%, pairs"))
best = paper[0.01]
as_good = np.mean((pairs.strong >= best["strong"]) & (pairs.false <= best["false"]))
ours = f"{pairs.strong.mean():.1f} strong, {pairs.false.mean():.1f} false; {as_good:.0%} of runs do as well"
claim("1%: the printed recovery", f"{best['strong']} strong, {best['false']} false", ours, as_good >= 0.1)

gain, error = (
    pairs.term_f1.mean() - singles.term_f1.mean(),
    np.hypot(pairs.term_f1.sem(), singles.term_f1.sem()),
)
ours = f"F1 {singles.term_f1.mean():.2f} without, {pairs.term_f1.mean():.2f} with"
claim("1%: paired perturbations help", "needed", ours, gain > 2 * error)


# %% [markdown]
# The remaining claims concern particular terms. We call a term *large* if it is at least a tenth of its equation's
# largest, and read "consistently" as in 80% of runs and "fairly consistently" as in 60%.


# %%
def large_terms(network):
    terms = compare(truth, network)
    return terms[terms.true_c >= 0.1 * terms.groupby("target").true_c.transform("max")]


large = {case: pd.concat(map(large_terms, networks[case]), keys=range(seeds), names=["seed"]) for case in cases}
complete = {
    names[c]: t.groupby(["target", "seed"]).fitted_c.min().gt(0).groupby("target").mean() for c, t in large.items()
}
complete = pd.DataFrame(complete).loc[list(truth.genes)]
complete.rename_axis(columns="share of runs with all large terms")

# %%
terms = large[0.01, "pairs"]
accurate = np.isclose(terms.fitted_c, terms.true_c, rtol=0.15).mean()
reported = large_terms(as_network(printed[printed.noise > 0]))
reported = np.isclose(reported.fitted_c, reported.true_c, rtol=0.15).mean()
claim("1%: large coefficients within 15%", f"{reported:.0%}", f"{accurate:.0%}", accurate >= reported - 0.1)

curves = [roc(truth, network, "Gcnf") for network in networks[0.01, "pairs"]]
perfect = np.mean([((curve.fpr == 0) & (curve.tpr == 1)).any() for curve in curves])
claim("1%: a perfect ROC curve for Gcnf", "perfect", f"in {perfect:.0%} of runs", perfect >= 0.8)

steady = (complete["5%, pairs"] >= 0.8).sum()
claim("5%: equations that consistently get their large terms", "5 of 6", f"{steady} of 6", steady >= 5)


# %% [markdown]
# At 5% the paper reports that Nanog's main repressor, Oct4·Gata6, is confused with other Gata6 terms until the
# `gata6` design is added. We record the repressor with the largest $c$ in each run.


# %%
def main_repressor(network):
    equation = network["Nanog"]
    repressors = {term: c for term, (_, c) in equation.regulatory.items() if equation.sign(term) < 0}
    return "*".join(max(repressors, key=repressors.get)) if repressors else "none"


found = pd.DataFrame({design: map(main_repressor, networks[0.05, design]) for design in ("pairs", "gata6")})
right = (found == "Oct4*Gata6").mean()
claim(
    "5%, pairs: Nanog's repressor is unreliable",
    "unreliable",
    f"right in {right.pairs:.0%}",
    right.pairs < 0.6,
)
claim("5%, gata6: it is found", "fairly consistently", f"right in {right.gata6:.0%}", right.gata6 >= 0.6)
found.apply(pd.Series.value_counts).fillna(0).astype(int)

# %% [markdown]
# Where the count says `none`, the failure is worse than the one reported: the fit has no repressor at all. Is our
# cross-validation to blame? Here is how often the repressor is right at fixed penalties, with self-regulation
# allowed.


# %%
def right_repressor(design, penalty, seed):
    fit = grnlib.lasso(esc.table(design, 0.05, seed), penalty=penalty, self_regulation=True, **esc.GIVEN)
    return main_repressor(fit.network.thresholded(0.01)) == "Oct4*Gata6"


grid = pd.MultiIndex.from_product([["pairs", "gata6"], [1e-1, 1e-2, 1e-3, 1e-4]], names=["design", "penalty"])
pd.Series([np.mean([right_repressor(*point, seed) for seed in range(seeds)]) for point in grid], grid).unstack()

# %% [markdown]
# A penalty picked from this table would have been picked with the truth in hand, so it does not enter the verdicts.
#
# ## The verdicts

# %%
verdicts = pd.DataFrame(claims, columns=["claim", "paper", "ours", "verdict"])
save_table(verdicts, output_dir, "07_claims")
verdicts

# %%
print("Does not reproduce:", *verdicts.claim[verdicts.verdict != "reproduces"], sep="\n- ")

# %% [markdown]
# ## What we found
#
# The method is sound: without noise it returns the network, its ambiguities and their resolution. With noise, a
# plain implementation does worse than the printed result, and the list above says where.
#
# That does not show the printed fits to be wrong. The supplement, which we did not have, may weight the rows or
# choose the penalty differently, and the paper calls its thresholds a matter of judgement. Its 100-gene run is
# repeated in notebook 08.
#
# ## Exercises
#
# **1.** Suppose you ran 1% noise repeatedly and published the run with the best F1. How would it compare with the
# average?

# %% tags=["solution"] jupyter={"source_hidden": true, "outputs_hidden": true}
pd.DataFrame({"best": pairs.loc[pairs.term_f1.idxmax()][1:], "mean": pairs.mean(numeric_only=True).round(2)})

# %% [markdown]
# <details><summary>Interpretation</summary>
#
# The best run looks clearly better than a typical one, with no change of method. One noisy fit, however honestly
# obtained, says little about the next. Report the spread.
#
# </details>

# %% [markdown]
# **2.** Which strong terms are lost most often at 1% noise with `pairs`? Is the noise to blame, or the threshold?

# %% tags=["solution"] jupyter={"source_hidden": true, "outputs_hidden": true}
terms = pd.concat([compare(truth, network) for network in networks[0.01, "pairs"]]).query(f"true_c >= {STRONG}")
lost = terms.assign(missed=terms.status == "missed").groupby(["target", "term", "true_c"]).missed.mean()
lost[lost > 0].sort_values(ascending=False).to_frame()

# %% [markdown]
# <details><summary>Interpretation</summary>
#
# Both. Oct4's activators are below 1% of its largest coefficient, so the threshold would remove them even from a
# perfect fit. Nanog's repressor is large, and is lost by the estimator itself. Notebook 09 explains how.
#
# </details>

# %% [markdown]
# Next: [08 Scaling](08_scaling.ipynb).
