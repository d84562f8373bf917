# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Each perturbation adds one row to the table
#
# Four natural states are far too few to learn dozens of coefficients. Perturbations make new ones. **What exactly
# does a knockdown measure, and which knockdowns did the paper use?**
#
# You will learn:
# - how knockdown, overexpression and knockout are modelled;
# - why a perturbed gene says nothing about its own equation;
# - the three designs, the noise model, and the table that every later notebook starts from.

# %% tags=["parameters"]
design = "pairs"  # singles, pairs or gata6
knockdown = 0.2  # the share of Oct4 that is left in the example
noise = 0.01
seed = 0
output_dir = "output"

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import grnlib
from grnlib import esc, plots
from grnlib.designs import add_noise
from grnlib.files import save_table
from grnlib.simulate import derivatives

plots.use_style()

# %% [markdown]
# ## Holding a gene
#
# A perturbation **holds** a gene at a set level: a fifth of its starting level for a knockdown, twice for an
# overexpression, zero for a knockout. The other genes follow their equations. Here is Oct4 knocked down in a stem
# cell (the paper's Fig. 3).

# %%
network, stem_cell = esc.NETWORK, esc.states()["ESC"]
hold = {"Oct4": knockdown * stem_cell["Oct4"]}

fig, ax = plt.subplots()
plots.draw_trajectories(grnlib.trajectory(network, stem_cell, np.linspace(0, 200, 300), hold), ax)
ax.set_title(f"Oct4 held at {knockdown:.0%} of its stem-cell level")
ax.legend(loc="upper left", bbox_to_anchor=(1, 1))
plots.save_figure(fig, output_dir, "03_oct4_knockdown")

# %% [markdown]
# Only the end point is measured. There, every free gene has stopped changing, so its equation holds. The held
# gene's equation does not: it would move if we let go.

# %%
settled = grnlib.steady_state(network, stem_cell, hold)
pd.DataFrame({"level": settled, "dx/dt by its own equation": derivatives(network, settled)}).dropna().round(4).T

# %% [markdown]
# So a row is left out for the genes that it perturbs, and used for all the others.
#
# The three kinds of perturbation push the cell to different places. Too little Oct4 and too much both end stemness,
# towards different lineages.

# %%
folds = {"wild type": 1, "knockout": 0, "knockdown": 0.2, "overexpression": 2}
outcomes = {kind: grnlib.steady_state(network, stem_cell, {"Oct4": f * stem_cell["Oct4"]}) for kind, f in folds.items()}
pd.DataFrame(outcomes).T.round(2)

# %% [markdown]
# ## Three designs
#
# A **design** is a list of perturbations with their starting states. Each of the paper's extends the one before.
#
# | design | adds |
# |---|---|
# | `singles` | the four states, and from each of them every gene at 1/5 and at 2 times its level |
# | `pairs` | from ESC and DSC, every ordered pair with one gene at 2 times and one at 1/5 |
# | `gata6` | from ESC and DSC, Gata6 with each other gene, both at 1/5 and both at 2 times |

# %%
tables = {name: esc.table(name) for name in esc.DESIGNS}
for name, exact in tables.items():
    save_table(exact.to_frame(), output_dir, f"esc_{name}")
usable = {name: {g: t.informative(g).sum() for g in t.genes} | {"all rows": len(t)} for name, t in tables.items()}
pd.DataFrame(usable).T

# %% [markdown]
# ## Noise
#
# Each measurement gets a Gaussian error whose standard deviation is a fixed share of its level:
# $x_\text{measured} = x\,(1 + \sigma\,\epsilon)$. The input A is a setting of the experiment, and stays exact.

# %%
exact = esc.table(design)
table = add_noise(exact, noise, seed)
assert np.array_equal(table.levels, esc.table(design, noise, seed).levels)
table

# %%
fig, ax = plt.subplots(figsize=(10.5, 2.9))
plots.draw_table(table, ax).set_title("The steady-state table; dots mark held genes")
plots.save_figure(fig, output_dir, "03_table")

# %% [markdown]
# Levels span five orders of magnitude, and Sox2 and Nanog are either on or almost off. Both facts will trouble the
# fit.
#
# ## What we found
#
# An experiment yields one row, which constrains the equation of every gene that it does not hold. Many
# perturbations of a stem cell tip it over, so rows with Sox2 and Nanog on are scarce.
#
# **Against the paper.** The simulation details are in a supplement that we did not have. We perturb all four states
# in `singles`, and let held genes be measured with the same noise as the rest.
#
# ## Exercises
#
# **1.** In how many rows of each design is Nanog both free and above 1? Why does that matter?

# %% tags=["solution"] jupyter={"source_hidden": true, "outputs_hidden": true}
pd.Series({name: np.sum(t.informative("Nanog") & (t["Nanog"] > 1)) for name, t in tables.items()})

# %% [markdown]
# <details><summary>Interpretation</summary>
#
# Only a small share of the rows. They alone show how Nanog's activators saturate, so they decide how well its
# equation can be learned. The total number of rows overstates the information.
#
# </details>

# %% [markdown]
# **2.** How mild can an Oct4 knockdown be and still end stemness? What would a series of doses look like?

# %% tags=["solution"] jupyter={"source_hidden": true, "outputs_hidden": true}
doses = np.linspace(0.05, 1, 39)
nanog = [grnlib.steady_state(network, stem_cell, {"Oct4": dose * stem_cell["Oct4"]})["Nanog"] for dose in doses]
_, ax = plt.subplots(figsize=(5, 2.8))
ax.plot(doses, nanog, "o", color=plots.gene_colours(network.genes)["Nanog"])
ax.set(xlabel="share of Oct4 left", ylabel="Nanog")
plt.show()

# %% [markdown]
# <details><summary>Interpretation</summary>
#
# The response is a cliff. Above a critical dose Nanog stays high, and below it the loop collapses. Two knockdowns
# of slightly different efficiency can give entirely different rows, and both are valid data.
#
# </details>

# %% [markdown]
# Next: [04 Inference](04_inference.ipynb).
