# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Steady states cannot see some self-activation, but one derivative can
#
# Cdx2 activates itself, yet an equation without that loop fits its steady states just as well. More steady states
# will not help. **Why not, and what measurement would?**
#
# You will learn:
# - how every simple equation has a family of higher-order twins;
# - how to tell from the fits which genes are ambiguous;
# - how a rate of change just after a knockout breaks the tie, also with noise.

# %% tags=["parameters"]
noise = 0.05  # of the derivative measurements in the noisy test
seeds = 50
output_dir = "output"

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Latex, display

import grnlib
from grnlib import esc, plots
from grnlib.evaluation import compare
from grnlib.files import save_table
from grnlib.forms import break_tie, slope, smallest_w, to_higher_order, to_simple

plots.use_style()

# %% [markdown]
# ## A family of twins
#
# Write a **simple** equation as $dx/dt = N/D - \gamma x$, where $N$ and $D$ do not involve $x$. For any $w > 0$,
# consider
#
# $$\frac{dx}{dt} = \frac{\gamma x + w x N}{1 + w x D} - \gamma x
# = \frac{w x D}{1 + w x D}\left(\frac{N}{D} - \gamma x\right). \tag{1}$$
#
# In this **higher-order** form every term contains $x$. It is the simple form times a factor between 0 and 1, so
# for $x > 0$ it vanishes in exactly the same places. It obeys $b \le c$ whenever $w \ge \gamma/(1 - b_0)$.
#
# Here is Gcnf's true equation, and its twin with the smallest $w$.

# %%
truth = esc.NETWORK
simple = truth["Gcnf"]
twin = to_higher_order(simple, "Gcnf", smallest_w(simple))
show = truth.with_equations({"Gcnf": twin})
display(Latex(truth.latex(["Gcnf"])), Latex(show.latex(["Gcnf"])))

# %% [markdown]
# The conversion works in both directions. Cdx2's true equation is higher-order, apart from a tiny constant, so it
# has a simple twin in which Oct4 merely represses it.

# %%
assert np.allclose(list(to_simple(twin, "Gcnf").terms.values()), list(simple.terms.values()))
Latex(truth.with_equations({"Cdx2": to_simple(truth["Cdx2"], "Cdx2")}).latex(["Cdx2"]))

# %% [markdown]
# Plotting the rate of change against the gene's own level shows what the twins share and where they differ.

# %%
line = esc.table("singles").take([0] * 100)
line["Gcnf"][:] = np.linspace(0, 2.2, 100)

fig, ax = plt.subplots()
ax.plot(line["Gcnf"], slope(simple, "Gcnf", line), color="black", label="simple")
for w, shade in zip((smallest_w(simple), 1, 10), (0.4, 0.7, 1)):
    member = slope(to_higher_order(simple, "Gcnf", w), "Gcnf", line)
    ax.plot(line["Gcnf"], member, color=plots.gene_colours(truth.genes)["Gcnf"], alpha=shade, label=f"w = {w:.4g}")
ax.axhline(0, color="0.7", lw=1)
ax.set(xlabel="Gcnf, with the other genes as in a stem cell", ylabel="d Gcnf / dt")
ax.legend()
plots.save_figure(fig, output_dir, "05_family")

# %% [markdown]
# All curves cross zero together. The twins are slower, and have one more steady state at zero, where a
# self-activator cannot get started.
#
# ## Which genes are ambiguous?
#
# We let the fits decide. A gene is ambiguous if forbidding self-regulation costs next to nothing.

# %%
table = esc.table("singles")
fit = grnlib.lasso(table, **esc.GIVEN)
ambiguous = fit.flagged("two forms")
ambiguous

# %% [markdown]
# The lasso's own preference is no guide. With self-regulation allowed it takes whichever twin has the smaller
# coefficients, and that is the wrong one for both Cdx2 and Gcnf.

# %%
unguided = grnlib.lasso(table, self_regulation=True, **esc.GIVEN).network
Latex(unguided.thresholded(1e-3).latex(["Cdx2", "Gcnf"]))

# %% [markdown]
# ## Breaking the tie
#
# Away from steady state the factor in (1) shows. So knock out a regulator, and measure the gene's rate of change at
# once. The paper knocks out Oct4 for Cdx2, Cdx2 for Gcnf, and Nanog for Gata6; we do so from each of the four
# states.
#
# If the measured slope equals the simple form's, the form is simple. If it is smaller, the shortfall gives $w$.

# %%
slopes = esc.slopes()
verdicts = {gene: break_tie(fit.network[gene], gene, slopes) for gene in ambiguous}
ties = pd.DataFrame([(g, v.ratio, v.form, v.w) for g, v in verdicts.items()], columns=["gene", "ratio", "form", "w"])
save_table(ties, output_dir, "05_tie_break")
ties.round(3)


# %% [markdown]
# Real derivatives are noisy. We repeat the test with noise on both the slopes and the levels. The simple form
# stands unless the slopes fall short by about two standard errors.


# %%
def verdict(gene, level, seed):
    return break_tie(fit.network[gene], gene, esc.slopes(level, seed), level).form


levels = sorted({0.01, noise, 0.1})
calls = {(x, g): [verdict(g, x, seed) for seed in range(seeds)] for x in levels for g in ambiguous}
shares = pd.Series({key: np.mean(np.array(forms) == "higher-order") for key, forms in calls.items()})
shares.unstack().rename_axis(index="noise", columns="share called higher-order")

# %% [markdown]
# Cdx2 is the hard case. Its factor is close to 1, since $w x D$ is large, so noise hides the shortfall first there.
#
# ## The final noiseless equations
#
# Passing the derivatives to the fit applies the tie-break. We drop terms below 0.01% of their equation's largest.

# %%
final = grnlib.lasso(table, slopes=slopes, **esc.GIVEN).network.thresholded(1e-4)
save_table(compare(truth, final), output_dir, "05_noiseless_recovery")
final

# %% [markdown]
# ## What we found
#
# Steady states determine an equation only up to a factor that depends on the gene itself. Derivatives after three
# knockouts show that Cdx2 is higher-order, and that Gcnf and Gata6 are simple.
#
# **Against the paper.** Its simple form of Cdx2 omits the decay term, and its twin of Gcnf rounds $w$ to 0.1, which
# breaks $b \le c$. Its tie-break procedure is in the supplement, so the test above is ours.
#
# ## Exercises
#
# **1.** Start from a DSC with Cdx2 at 0.01, and follow Cdx2 under the true equation and under its simple twin.
# Would the wrong form mislead an experimenter?

# %% tags=["solution"] jupyter={"source_hidden": true, "outputs_hidden": true}
start, times = esc.states()["DSC"] | {"Cdx2": 0.01}, np.linspace(0, 40, 200)
wrong = truth.with_equations({"Cdx2": to_simple(truth["Cdx2"], "Cdx2")})
_, ax = plt.subplots(figsize=(5, 2.8))
for name, network in {"higher-order (true)": truth, "simple": wrong}.items():
    ax.plot(times, grnlib.trajectory(network, start, times).Cdx2, label=name)
ax.set(xlabel="time", ylabel="Cdx2")
ax.legend()
plt.show()

# %% [markdown]
# <details><summary>Interpretation</summary>
#
# Only about timing. The true gene starts slowly, because it needs its own product, and both reach the same level.
# For end points either form will do; for the recovery after a transient knockdown it matters.
#
# </details>

# %% [markdown]
# **2.** Compute the factor $wxD/(1 + wxD)$ for Cdx2 just after the Oct4 knockout, in each state. From which state
# is the tie best broken?

# %% tags=["solution"] jupyter={"source_hidden": true, "outputs_hidden": true}
after = slopes.states.take([held == ("Oct4",) for held in slopes.states.perturbed])
factor = slope(truth["Cdx2"], "Cdx2", after) / slope(wrong["Cdx2"], "Cdx2", after)
pd.DataFrame({"Cdx2": after["Cdx2"], "factor": factor}, after.samples).round(3)

# %% [markdown]
# <details><summary>Interpretation</summary>
#
# From those in which Cdx2 is low, since the factor is furthest from 1 there. In trophectoderm the promoter is
# saturated with Cdx2, and the loop is nearly invisible even to a derivative.
#
# </details>

# %% [markdown]
# Next: [06 Noise and thresholds](06_noise_and_thresholds.ipynb).
