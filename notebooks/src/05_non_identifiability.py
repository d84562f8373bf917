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
# Many genes that decide a cell's fate switch themselves on. Such a loop matters to a biologist: a gene that needs its
# own product comes back slowly after it has been silenced, and may not come back at all. In our network Cdx2, the gene
# of the placenta's founding cells, has such a loop. Gcnf has none.
#
# Yet [lesson 04](04_inference.ipynb) found that both genes fit exact data equally well with self-regulation and
# without. That is not a matter of noise, or of too few rows. When different models predict exactly the same data, we
# say that they are **non-identifiable** from those data, and no amount of the same kind will help. **Why are steady
# states blind to this loop, and what measurement is not?**
#
# You will learn:
# - how to turn any equation without self-regulation into a family of equations with it;
# - how to tell from the fits which genes are ambiguous, and why the lasso's preference is no guide;
# - how one rate of change, measured just after a knockout, breaks the tie;
# - how much noise that test can stand.

# %% tags=["parameters"]
noise = 0.05  # of the derivative measurements in the noisy test
seeds = 50
output_dir = "output"

# %%
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from IPython.display import Latex

import grnlib
from grnlib import esc, plots
from grnlib.batch.parameters import parse_parameters
from grnlib.benchmarks.study import usual_cut
from grnlib.evaluation import compare
from grnlib.files import save_table
from grnlib.forms import break_tie, is_higher_order, slope, smallest_w, to_higher_order, to_simple
from grnlib.lesson import Check, confirm, fold
from grnlib.model import term_values

parse_parameters(globals())  # papermill can pass a list or "false" as text
plots.use_style()

# %% [markdown]
# ## Two equations with the same zeros
#
# Think of a tap filling a leaky bucket. The final level of the water tells you the ratio of the inflow to the leak. It
# does not tell you how fast either runs, because halving both leaves the level where it was. In the same way, steady
# states say only where $dx/dt$ is zero. Multiply $dx/dt$ by any positive factor, and every one of them stays in place.
#
# That would be harmless if the product no longer looked like a gene. But for one factor it does. Start from a
# **simple** equation, one whose numerator $N$ and denominator $D$ do not contain the gene's own level $x$. Its steady
# states obey
#
# $$N - \gamma x D = 0.$$
#
# Multiply by $wx$, for any number $w > 0$. Then add $\gamma x$ and take it away again:
#
# $$\underbrace{(\gamma x + w x N)}_{N'} - \gamma x \underbrace{(1 + w x D)}_{D'} = 0.$$
#
# This has the same shape as the line before. $N'$ and $D'$ are sums of terms, and $D'$ starts with 1, as it must. So it
# is the steady-state condition of another gene, with the equation
#
# $$\frac{dx}{dt} = \frac{N'}{D'} - \gamma x
# = \underbrace{\frac{w x D}{1 + w x D}}_{\varphi}\left(\frac{N}{D} - \gamma x\right). \tag{1}$$
#
# You can check the second form by putting the first over a common denominator. The paper calls (1) the **higher-order**
# form, since every term has gained a factor $x$. We also call it a **twin** of the simple one. It is the simple
# equation slowed down by the factor $\varphi$, which lies between 0 and 1.
#
# Is a twin physically possible? Each old term becomes $x z_j$ with the coefficients $w b_j$ and $w c_j$, which still
# obey $b \le c$. The old constant becomes the term $x$, with $b = \gamma + w b_0$ and $c = w$. That one needs
#
# $$w \ge \frac{\gamma}{1 - b_0}. \tag{2}$$
#
# So there is a whole family, one member for every $w$ above this bound. Here is the recipe as code, applied to Gcnf
# with the smallest $w$, which is 0.1001. The printed coefficients are rounded.


# %%
def twin(simple, gene, w):
    terms = {(*term, gene): (w * b, w * c) for term, (b, c) in simple.terms.items()}
    terms[(gene,)] = (min(terms[(gene,)][0] + simple.decay, w), w)  # min guards against rounding
    return grnlib.Equation({(): (0, 1)} | terms, simple.decay)


truth = esc.NETWORK
least = esc.DECAY / (1 - truth["Gcnf"].terms[()][0])
assert least == smallest_w(truth["Gcnf"])
assert twin(truth["Gcnf"], "Gcnf", least) == to_higher_order(truth["Gcnf"], "Gcnf", least)

# %%
Latex(truth.latex(["Gcnf"]))

# %%
Latex(truth.with_equations({"Gcnf": twin(truth["Gcnf"], "Gcnf", least)}).latex(["Gcnf"]))

# %% [markdown]
# These two tell different biological stories. In the first, Cdx2 and Gata6 switch Gcnf on. In the second, Gcnf switches
# itself on, and the other two only help it, as partners in a complex. Yet every row of our largest design is a steady
# state of both.

# %%
rows = esc.table("gata6")
rows = rows.take(rows.informative("Gcnf"))
family = {w: twin(truth["Gcnf"], "Gcnf", w) for w in (least, 1, 10)}
assert all(np.allclose(slope(member, "Gcnf", rows), 0) for member in family.values())

# %% [markdown]
# To see where they part, we hold the other genes at their levels in a stem cell, and plot Gcnf's rate of change against
# its own level.

# %% alt="Gcnf's rate of change against its own level, for the simple form and three self-activating twins. All four cross zero at the same level, near 1.5, but the twins lie closer to zero elsewhere and also vanish at the origin."
line = rows.take([0] * 100)
line["Gcnf"][:] = np.linspace(0, 2.2, 100)

fig, ax = plt.subplots(figsize=(6, 3.8))
ax.axhline(0, color="0.7", lw=1)
ax.plot(line["Gcnf"], slope(truth["Gcnf"], "Gcnf", line), color="black", label="simple")
for (w, member), style in zip(family.items(), [":", "--", "-"]):
    ax.plot(line["Gcnf"], slope(member, "Gcnf", line), style, color="#0072B2", label=f"twin with w = {w:.4g}")
ax.set(xlabel="Gcnf", ylabel="d Gcnf / dt")
ax.legend()
plots.save_figure(fig, output_dir, "05_family")

# %% [markdown]
# All four curves cross zero at the same level, and that crossing is all that the table records. The twins lie closer to
# zero everywhere else, so they move more slowly. As $w$ grows they approach the simple form. They also have one more
# steady state, at zero, where a gene that needs itself cannot get started. It is unstable, so we never find a cell
# resting there.
#
# ## Which genes are ambiguous?
#
# The recipe also runs backwards, for an equation in which every term contains the gene. Cdx2's true equation is of that
# kind, apart from a tiny basal rate. Here it is, followed by its simple twin, in which Cdx2 is on by default and Oct4
# merely represses it.

# %%
simple_cdx2 = to_simple(truth["Cdx2"], "Cdx2")
Latex(truth.latex(["Cdx2"]))

# %%
Latex(truth.with_equations({"Cdx2": simple_cdx2}).latex(["Cdx2"]))

# %% [markdown]
# Oct4, Sox2 and Nanog are different. Each has some terms that contain the gene itself and some that do not, so there is
# no common factor to take out. Their loops change *where* the steady states are, and the table can see that.
#
# This gives a test that needs no truth. Fit each gene with self-regulation forbidden. If that fits well, a simple form
# exists, and with it a whole family of twins. `grnlib` flags such a gene.

# %%
table = esc.table("singles")
reading = esc.READING | {"self_regulation": None}  # None fits each gene both ways
fit = grnlib.lasso(table, **reading, **esc.GIVEN)
ambiguous = fit.flagged("two forms")
assert ambiguous == ["Cdx2", "Gcnf", "Gata6"]
print("Two forms:", ", ".join(ambiguous))

# %% [markdown]
# Could we just allow self-regulation everywhere, and let the lasso choose? It would certainly give an answer.

# %%
unguided = grnlib.lasso(table, **reading | {"self_regulation": True}, **esc.GIVEN).network.thresholded(1e-3)
assert is_higher_order(unguided["Gcnf"], "Gcnf") and "Cdx2" not in unguided["Cdx2"].regulators
Latex(unguided.latex(["Cdx2", "Gcnf"]))

# %% [markdown]
# Both are wrong: Cdx2 has lost its loop, and Gcnf has gained one. When all members of a family fit equally well, only
# the penalty is left to decide, and it takes the one with the smallest sum of coefficients. Gcnf's twin with
# $w \approx 0.1$ shrinks every coefficient tenfold. For Cdx2, $b_0$ is near 1, so by (2) all its twins have a large $w$
# and are expensive. That is arithmetic, and no evidence about the cell.
#
# ## Breaking the tie
#
# The twins differ in speed, so we must watch the gene move. Take a resting cell and suddenly remove one of the gene's
# regulators. At that instant all other levels are still the ones that we measured, and the gene is far from its new
# steady state. Two samples a short time apart then give its **derivative**, or slope. The paper knocks out Oct4 to test
# Cdx2, Cdx2 to test Gcnf, and Nanog to test Gata6. We do so from each of the four cell types.
#
# The fitted simple form predicts a slope. By (1), the measured slope divided by that prediction is $\varphi$.

# %%
slopes = esc.slopes()


def moments(gene):
    """The states just after the gene's knockouts, and its measured slope in each."""
    used = np.isfinite(slopes.measured[gene])
    return slopes.states.take(used), slopes.measured[gene][used]


ratios = {gene: moments(gene)[1] / slope(fit.network[gene], gene, moments(gene)[0]) for gene in ambiguous}
ratios = pd.DataFrame(ratios, list(esc.states()))
assert (ratios.Cdx2 < 0.95).all() and np.allclose(ratios[["Gcnf", "Gata6"]], 1, atol=0.01)
ratios.rename_axis(columns="measured over predicted").round(3)

# %% [markdown]
# Gcnf and Gata6 move as fast as their simple forms say, so they are simple. With exact data every state gives that
# answer. With noise only the stem cell could give it for Gata6, because Nanog is almost absent from the others, and a
# knockout tests nothing unless it makes the gene move.
#
# Cdx2 is too slow in every state, so it is higher-order. And the shortfall tells us which member of the family it is.
# Solving $\varphi = wxD/(1 + wxD)$ gives
#
# $$w = \frac{\varphi}{(1 - \varphi)\,x D}. \tag{3}$$

# %%
after, simple = moments("Cdx2")[0], fit.network["Cdx2"]
D = term_values(list(simple.terms), after.levels, after.variables) @ [c for _, c in simple.terms.values()]
w = ratios.Cdx2 / ((1 - ratios.Cdx2) * after["Cdx2"] * D)
assert np.allclose(w, 2, rtol=0.02)
pd.DataFrame({"Cdx2": after["Cdx2"], "φ": ratios.Cdx2, "w": w}).round(2)

# %% [markdown]
# Four different ratios give the same $w$, which is a real test of (1). It is also the right one: in the true equation
# the term Cdx2 has $c = 2$.
#
# `break_tie` does this for all states at once. It weighs each by how precisely its slope is known, and finds the $w$
# that fits best. Since a twin with a huge $w$ is the simple form in all but name, the simple form can never be strictly
# proven. It stands unless the slopes fall short by about two standard errors.

# %%
verdicts = {gene: break_tie(fit.network[gene], gene, slopes) for gene in ambiguous}
ties = pd.DataFrame([(g, v.ratio, v.form, v.w) for g, v in verdicts.items()], columns=["gene", "ratio", "form", "w"])
assert np.isclose(verdicts["Cdx2"].w, w.mean(), rtol=0.01) and list(ties.form) == ["higher-order", "simple", "simple"]
save_table(ties, output_dir, "05_tie_break")
ties.round(3)

# %% [markdown]
# ## With noise
#
# A derivative is a small difference between two measurements, and is much harder to get than a level. We repeat the
# test many times, with noise on both the slopes and the levels, and count how often each gene is called higher-order.
# The right answer is always for Cdx2, and never for the other two.


# %%
def finds_loop(gene, level, seed):
    try:
        return break_tie(fit.network[gene], gene, esc.slopes(level, seed), level).form == "higher-order"
    except grnlib.GrnError:  # the slopes are lost in the noise
        return False


def called_higher_order(gene, level):
    return np.mean([finds_loop(gene, level, seed) for seed in range(seeds)])


levels = sorted({0.01, noise, 0.1, 0.2})
shares = pd.DataFrame({gene: [called_higher_order(gene, level) for level in levels] for gene in ambiguous}, levels)
confirm(shares.Cdx2[0.01] == 1 and 0.5 < shares.Cdx2[0.1] < 1 and shares.Cdx2[0.2] < 0.1, "noise hides Cdx2's loop")
confirm(shares[["Gcnf", "Gata6"]] <= 0.1, "a loop is seldom invented")
shares.rename_axis(index="noise", columns="share called higher-order")

# %% [markdown]
# The two kinds of mistake are not equally likely. A loop is seldom invented, at any noise. But Cdx2's real loop slows
# it by only about a quarter, so at 10% noise it is sometimes missed, and at 20% nearly always. "Simple" should
# therefore be read as "no loop was detected".
#
# ## The equations without noise
#
# Passing the derivatives to the fit applies the tie-break to every flagged gene. With the paper's cuts, which
# [lesson 06](06_noise_and_thresholds.ipynb) explains, this is the end of the noiseless study. Compare it with the true
# equations in [lesson 02](02_esc_network.ipynb).

# %%
final = usual_cut(grnlib.lasso(table, slopes=slopes, **reading, **esc.GIVEN).network, "lasso", 0)
scored = compare(truth, final)
save_table(scored, output_dir, "05_noiseless_recovery")
assert scored.status.value_counts().to_dict() == {"found": 15, "missed": 3}
assert scored.query("status == 'missed'").true_c.max() <= 0.001
final

# %% [markdown]
# No term is false. Three are missing, each with a $c$ of 0.001 or less: Oct4 alone in the equations of Sox2 and Nanog,
# and Gata6 in its own.
#
# ## Key points
#
# - Steady states fix where a rate is zero, and so determine an equation only up to a positive factor.
# - Every simple equation has a family of slower twins in which the gene activates itself.
# - A method that returns one member of such a family has not found evidence for it. Ask what else fits as well.
# - The remedy is a different kind of data. A derivative away from steady state gives the form and $w$.
#
# ## Limits
#
# The test needs the decay rate in real units of time, since a gene that is slow for any other reason also falls short.
# It assumes that the knockout acts at once and that proteins follow their RNA without delay, which
# [lesson 01](01_model.ipynb) showed to be true only at steady state. Our noisy test also started from the exact simple
# equations, so it is a best case. If you only want to predict where cells end up, none of this matters much: either
# form gives each gene the same steady level.
#
# **Against the paper.** Its simple form of Cdx2 omits the decay term, and its twin of Gcnf rounds $w$ to 0.1, which
# breaks (2). Its tie-break procedure is in a supplement that we did not have, so the test above is ours.
#
# ## Further reading
#
# - Meister and colleagues (2013) discuss this ambiguity, and introduce the two forms.
# - Raue and colleagues (2009) separate what no data of a given kind can determine from what the data at hand are too
#   few to determine.
# - Alon (2019) explains why a gene that activates itself responds slowly.
#
# Full references are in [the bibliography](00_overview.ipynb#Bibliography).

# %% [markdown]
# ## Exercises
#
# **1. Derive.** Hold the regulators fixed, so that $N$ and $D$ are constants. Find the slope of (1) against $x$ at each
# of its two steady states, and so their stability. How does the time to recover from a small disturbance compare with
# the simple form's?

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# Write (1) as $\varphi(x)\,g(x)$ with $g = N/D - \gamma x$. Its slope is $\varphi' g + \varphi\,g'$.
#
# At $x = 0$ we have $\varphi = 0$ and $\varphi' = wD$, so the slope is $wN > 0$. That state is unstable: any trace of
# the product grows.
#
# At $x = N/(\gamma D)$ we have $g = 0$, so the slope is $-\gamma\varphi < 0$. That state is stable. The simple form's
# slope is $-\gamma$, so the twin takes $1/\varphi$ times as long to recover.
#
# </details>

# %% [markdown]
# **2. Write.** Run the recipe backwards, for a gene with one other regulator $y$. Its higher-order equation has the
# term $x$ with the coefficients `(b1, c1)`, and the term $xy$ with `(b2, c2)`.


# %% tags=["exercise"]
def simple_form(b1, c1, b2, c2, gamma):
    """The simple form's basal b0, and the b and c of its term y."""


check = Check(
    ((0.6, 1.0, 0.2, 3.0, 0.1), (0.5, 0.2, 3.0), "the b of the term x is gamma + w b0"),
    ((2.0, 2.0, 0.0, 5.0, 0.1), (0.95, 0.0, 2.5), "this is Cdx2; w is the c of the term x"),
    ((1.0, 4.0, 2.0, 2.0, 0.2), (0.2, 0.5, 0.5), "every coefficient was multiplied by w"),
)
check(simple_form)


# %% tags=["solution"] jupyter={"source_hidden": true}
def solution(b1, c1, b2, c2, gamma):
    return (b1 - gamma) / c1, b2 / c1, c2 / c1


assert check.passes(solution)

# %% [markdown]
# **3. Experiment.** Your measurements have 10% noise. Design a better experiment than the Oct4 knockout. Use (1) to say
# where the two forms differ most. Then silence Cdx2 itself in a DSC, down to 0.01, let go, and follow both forms with
# `grnlib.trajectory`. How long does each take to get halfway back?

# %% tags=["solution"] jupyter={"source_hidden": true}
start, times = esc.states()["DSC"] | {"Cdx2": 0.01}, np.linspace(0, 50, 251)
forms = {"higher-order (true)": truth, "simple": truth.with_equations({"Cdx2": simple_cdx2})}
courses = pd.DataFrame({name: grnlib.trajectory(network, start, times).Cdx2 for name, network in forms.items()})
halfway = (courses > esc.states()["DSC"]["Cdx2"] / 2).idxmax()
first = (courses.iloc[1] - courses.iloc[0]) / times[1]
assert first.iloc[0] < first.iloc[1] / 8 and 1.3 < halfway.iloc[0] / halfway.iloc[1] < 1.5
fig, ax = plt.subplots(figsize=(5, 2.8))
courses.plot(ax=ax, xlabel="time", ylabel="Cdx2")
fold(fig, pd.DataFrame({"first slope": first, "time to go halfway": halfway}).round(2))

# %% [markdown] tags=["solution"]
# <details><summary>Interpretation</summary>
#
# The factor $\varphi$ is smallest where $x$ is small. Just after the release, the true gene rises about ten times more
# slowly than its simple twin, and no noise of 10% could hide that. You must look early, though: the loop soon gets
# going, and the time to go halfway is less than half as long again. The Oct4 knockout had to detect a shortfall of a
# quarter. To test whether a gene needs its own product, take that product away.
#
# </details>

# %% [markdown]
# Next: [06 Noise and thresholds](06_noise_and_thresholds.ipynb).
