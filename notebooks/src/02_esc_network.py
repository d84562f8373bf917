# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Six genes hold four cell types
#
# An embryonic stem cell keeps itself undecided until a signal tips it into a lineage. Chickarmane and Peterson
# (2008) wrote that behaviour down as six equations, and the paper uses them as its ground truth. **How do six
# equations produce four cell types?**
#
# You will learn:
# - to read the network from its equations;
# - to find steady states and test their stability;
# - what bistability is, and why it makes starting points matter.

# %% tags=["parameters"]
seed = 0
output_dir = "output"

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import grnlib
from grnlib import esc, plots
from grnlib.files import save_table
from grnlib.simulate import derivatives, eigenvalues

plots.use_style()

# %% [markdown]
# ## The network
#
# Oct4, Sox2 and Nanog keep each other on through their complexes. Gata6 (endoderm) and Cdx2 (trophectoderm) oppose
# them, directly and through Gcnf. A is an **input**: a factor in the culture medium that drives Oct4.

# %%
network = esc.NETWORK
network

# %%
fig, ax = plt.subplots(figsize=(5.6, 5.4))
plots.draw_network(network, ax)
plots.network_legend(fig)
plots.save_figure(fig, output_dir, "02_network")

# %% [markdown]
# Oct4 plays both sides. With Sox2 it activates Nanog, and with Gata6 it represses Nanog. That double role will be
# the hardest thing to recover.
#
# ## The four steady states
#
# A root finder can land on any solution of $dx/dt = 0$, including unstable ones that no cell would show. So
# `steady_state` integrates the equations first, and only then polishes the result.

# %%
off = dict.fromkeys(network.genes, 0.0)
starts = {
    "ESC": off | {"Oct4": 10, "Sox2": 10, "Nanog": 10, "A": 10},
    "DSC": off | {"A": 10},
    "endoderm": off | {"A": 25},
    "trophectoderm": off | {"A": 1},
}
states = {name: grnlib.steady_state(network, start) for name, start in starts.items()}
assert states == esc.states()

# %% [markdown]
# A state is stable if every eigenvalue of the Jacobian has a negative real part. The largest one says how slowly a
# disturbance dies away.

# %%
summary = pd.DataFrame(states).T
summary["largest |dx/dt|"] = [max(map(abs, derivatives(network, s).values())) for s in states.values()]
summary["largest eigenvalue"] = [eigenvalues(network, s)[0].real for s in states.values()]
save_table(summary.rename_axis("state").reset_index(), output_dir, "02_states")
summary.round(5)

# %% [markdown]
# All four are stable. The stem cell (ESC) and the differentiated stem cell (DSC) share the same A, so the medium
# does not decide between them. History does.
#
# ## Bistability
#
# To see where both exist, we start a cell in each state, change A, and let it settle.

# %%
signal = np.geomspace(0.5, 60, 45)
branches = {
    name: pd.DataFrame([grnlib.steady_state(network, states[name] | {"A": a}) for a in signal])
    for name in ("ESC", "DSC")
}
bistable = signal[branches["ESC"].Nanog - branches["DSC"].Nanog > 1]
print(f"Cells from both states stay distinct for A from {bistable.min():.1f} to {bistable.max():.1f}.")

# %%
fig, axes = plt.subplots(1, 3, figsize=(10, 3.1), sharey=True)
for ax, gene in zip(axes, ["Nanog", "Cdx2", "Gata6"]):
    colour = plots.gene_colours(network.genes)[gene]
    ax.axvspan(bistable.min(), bistable.max(), color="0.93")
    ax.semilogx(signal, branches["ESC"][gene], "o", ms=5, mfc="none", color=colour, label="from ESC")
    ax.semilogx(signal, branches["DSC"][gene], color=colour, label="from DSC")
    ax.set(xlabel="A", title=gene)
axes[0].set_ylabel("steady level")
axes[1].legend()
plots.save_figure(fig, output_dir, "02_bistability")

# %% [markdown]
# Inside the grey band a cell remembers what it was. With too little A, Cdx2 wins and the cell becomes
# trophectoderm. With too much, Oct4 drives Gata6 up and it becomes endoderm. No value of A brings a differentiated
# cell back.
#
# ## What we found
#
# The network has four stable states at three levels of A. Stemness is a self-sustaining loop that holds only within
# a window of the signal.
#
# **Against the paper.** It names the four states without listing their levels or how to reach them. The starting
# points above are ours.
#
# ## Exercises
#
# **1.** Start 60 cells at random levels between 0 and 10, with A = 10. How many become stem cells, and what does
# that imply for finding states by random search?

# %% tags=["solution"] jupyter={"source_hidden": true, "outputs_hidden": true}
rng = np.random.default_rng(seed)
cells = [dict(zip(network.genes, rng.uniform(0, 10, 6)), A=10) for _ in range(60)]
print(sum(grnlib.steady_state(network, cell)["Nanog"] > 1 for cell in cells), "of 60 become stem cells")

# %% [markdown]
# <details><summary>Interpretation</summary>
#
# A small minority: a little Gata6 is enough to shut Nanog down, so the stem-cell basin is small. A short random
# search could easily miss the most interesting state of the system.
#
# </details>

# %% [markdown]
# **2.** Reprogram a DSC: hold one gene at 10 until the cell settles, then let go. Which genes work?

# %% tags=["solution"] jupyter={"source_hidden": true, "outputs_hidden": true}
pulsed = {gene: grnlib.steady_state(network, states["DSC"], hold={gene: 10}) for gene in network.genes}
pd.DataFrame({gene: grnlib.steady_state(network, state) for gene, state in pulsed.items()}).T.round(2)

# %% [markdown]
# <details><summary>Interpretation</summary>
#
# Nanog works by repressing Gata6, which frees its own promoter, and Sox2 by driving Nanog on. Oct4 fails although
# it is a stem-cell factor, because it also activates Gata6.
#
# </details>

# %% [markdown]
# Next: [03 Perturbations](03_perturbations.ipynb).
