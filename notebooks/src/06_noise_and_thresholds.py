# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # With noise, the threshold decides which network you see
#
# Noise lets false terms into a fit, usually with small coefficients. The paper removes them with a threshold.
# **What is left of the network, and does the fitted model still predict?**
#
# You will learn:
# - what noise does to the recovered equations;
# - how a threshold trades missed terms against false ones;
# - how to test a model on perturbations that it has not seen.
#
# `grnlib sweep` runs this notebook over a grid of the parameters below.

# %% tags=["parameters"]
noise = 0.01
design = "pairs"  # singles, pairs, gata6, or a mapping as in docs/formats.md
seed = 0
threshold = None  # a share of each equation's largest c; None is 1% for a noisy lasso, 0 for likelihood
method = "lasso"  # or "likelihood"
output_dir = "output"

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import grnlib
from grnlib import esc, plots
from grnlib.batch.parameters import checked
from grnlib.benchmarks.study import learn, usual_threshold
from grnlib.designs import doubles, starting_table
from grnlib.evaluation import compare, recovery
from grnlib.files import save_table
from grnlib.simulate import settle
from grnlib.widgets import ThresholdExplorer

plots.use_style()

# %% [markdown]
# ## The recovered equations
#
# We simulate the design with noise and fit it. Derivatives with the same noise settle the ambiguous forms, as in
# notebook 05.

# %%
checked({"noise": noise, "design": design, "seed": seed, "threshold": threshold, "method": method})
truth, table = esc.NETWORK, esc.table(design, noise, seed)
fit = grnlib.fit(table, method, slopes=esc.slopes(noise, seed), **esc.GIVEN)

# %% [markdown]
# A term is kept if its $c$ is at least `threshold` times the largest in its equation. The constant's 1 does not
# count as the largest, or Sox2, whose coefficients are all small, would lose every term.

# %%
cut = usual_threshold(method, noise) if threshold is None else threshold
fitted = fit.network.thresholded(cut)
fitted

# %% [markdown]
# For scoring we compare simple forms, and leave out constants and A. That leaves 18 true terms, of which 14 are
# **strong** ($c \ge 0.005$).

# %%
scores = pd.DataFrame([{"threshold": cut, **recovery(truth, fitted)}])
save_table(scores, output_dir, "06_scores")
scores.round(3)

# %% [markdown]
# Side by side (the paper's Fig. 4), missed terms show as absent links and false ones as dashed links.

# %%
noiseless = learn(0.0, "singles", method)
panels = {"True": truth, "Without noise": noiseless, f"With {100 * noise:g}% noise": fitted}

fig, axes = plt.subplots(1, 3, figsize=(12.5, 4.5))
for ax, (title, network) in zip(axes, panels.items()):
    plots.draw_network(network, ax, truth).set_title(title)
plots.network_legend(fig, false_terms=True)
plots.save_figure(fig, output_dir, "06_networks")

# %% [markdown]
# ## Every threshold at once
#
# Lowering the threshold admits true and false terms alike. A ROC curve traces both rates (the paper's Fig. 5). A
# curve through the top left corner means that some threshold is perfect. The last stretch to (1, 1) is guesswork
# among terms whose coefficient is zero.

# %%
fig, (left, right) = plt.subplots(1, 2, figsize=(9.5, 4.2), sharey=True)
plots.draw_roc(truth, noiseless, left).set_title("Without noise")
plots.draw_roc(truth, fit.network, right).set(title=f"With {100 * noise:g}% noise", ylabel="")
right.legend(loc="upper left", bbox_to_anchor=(1, 1))
plots.save_figure(fig, output_dir, "06_roc")

# %% [markdown]
# Try it yourself. The sliders redraw the network, the bars, the ROC point and the equations. They change nothing
# that this notebook saves. The still picture below them is for pages without a kernel.

# %%
explorer = ThresholdExplorer(fit, truth, cut)
explorer

# %%
plots.save_figure(explorer.figure(), output_dir, "06_explorer")

# %% [markdown]
# ## Does the model predict?
#
# The fit used only end points, but it returns ODEs. So it predicts whole trajectories, and perturbations that were
# never made. We try one trajectory, and all double perturbations at half and three times the starting level.

# %%
states = esc.states()
run = (states["ESC"], np.linspace(0, 200, 200), {"Oct4": 0.1 * states["ESC"]["Oct4"]})
unseen = starting_table(truth, states, doubles(["ESC", "DSC"], truth.genes, folds=(0.5, 3)))
free = ~unseen.held()[:, :6]
expected, predicted = (np.where(free, settle(n, unseen.levels, free)[:, :6], np.nan) for n in (truth, fitted))

# %%
fig, (left, right) = plt.subplots(1, 2, figsize=(10.5, 4))
plots.draw_trajectories(grnlib.trajectory(truth, *run), left, grnlib.trajectory(fitted, *run))
left.set_title("Oct4 at 10%: true (bands) and fitted (dashes)")
plots.draw_agreement(expected, predicted, truth.genes, right).legend(loc="upper left", bbox_to_anchor=(1, 1))
right.set(xlabel="true level", ylabel="predicted level", title=f"{len(unseen)} unseen double perturbations")
plots.save_figure(fig, output_dir, "06_predictions")

# %%
failed = [name for name, row in zip(unseen.samples, predicted) if np.isnan(row).all()]
print(f"{np.mean(np.abs(predicted - expected)[free] < 0.25):.0%} of the free levels are predicted to within 0.25.")
print("Did not settle:", ", ".join(failed) or "none")

# %% [markdown]
# Points far from the diagonal are cells that end in the wrong state. Near a tipping point, a small error in one
# coefficient is enough for that.
#
# ## What we found
#
# A threshold relative to the largest coefficient cannot tell a weak true term from a false one of the same size. A
# model can also have the right links and still tip the wrong way.
#
# **Against the paper.** Its noisy result is one draw, and so is this one. Notebook 07 looks at the spread.
#
# ## Exercises
#
# **1.** Count strong and false terms for thresholds from 0.01% to 30%. Is any threshold right?

# %% tags=["solution"] jupyter={"source_hidden": true, "outputs_hidden": true}
pd.DataFrame({t: recovery(truth, fit.network.thresholded(t)) for t in (1e-4, 1e-3, 0.01, 0.1, 0.3)}).T.round(2)

# %% [markdown]
# <details><summary>Interpretation</summary>
#
# For a noisy lasso, no: the false terms leave only after true ones have. Oct4's true coefficients differ by a
# factor of thousands, so a cut that cleans its equation also removes its activators.
#
# </details>

# %% [markdown]
# **2.** List the terms that this fit missed or invented. Do the false ones resemble the missed ones?

# %% tags=["solution"] jupyter={"source_hidden": true, "outputs_hidden": true}
compare(truth, fitted).query("status != 'found'").round(4)

# %% [markdown]
# <details><summary>Interpretation</summary>
#
# Usually. Sox2 and Nanog rise and fall together, and Gata6 and Gcnf do too, so a complex with one member swapped
# explains the rows almost as well. False terms are mostly stand-ins for true ones, not random.
#
# </details>

# %% [markdown]
# Next: [07 The reproduction](07_reproduction.ipynb).
