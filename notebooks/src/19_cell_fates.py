# ---
# jupyter:
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A fitted model can find the pulse that reprograms a cell
#
# Takahashi and Yamanaka (2006) turned skin cells into stem cells by raising four genes for a while. They found those
# four by trying combinations of 24 candidates at the bench. A model can try thousands in a few seconds. This is the
# reason that Meister and colleagues give for wanting differential equations. **Can equations that were fitted to noisy
# data tell us how to change a cell's fate?**
#
# You will learn:
#
# - how to list the stable states of a fitted model, and how sure each one is;
# - how to read its basins and its bifurcation diagram;
# - how to search for a temporary perturbation with a lasting effect;
# - what time points add to steady states, and which experiment settles the two forms of lesson 05.
#
# You need lessons 02, 05 and 18. The lesson takes about 90 minutes.

# %% tags=["parameters"]
noise = 0.05
seed = 0
seeds = 2  # for the study of time points
output_dir = "output"

# %%
from dataclasses import replace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import grnlib
from grnlib import esc, plots
from grnlib.batch.parameters import parse_parameters
from grnlib.designs import Perturbation, add_noise, starting_table
from grnlib.files import save_table
from grnlib.lesson import Check, confirm, fold
from grnlib.widgets import VirtualLab

parse_parameters(globals())  # papermill can pass a number as text
plots.use_style()

# %% [markdown]
# ## The states of a fitted model
#
# We fit the paper's simplest design, in which each gene is knocked down and overexpressed in each of four cell types.
# From here on we ask only the fit. The true network comes back at the end, as the cell on which we try our answers.

# %%
fit = grnlib.fit(esc.table("singles", noise, seed), folds=0, **esc.GIVEN)

# %% [markdown]
# A **cell state** is a stable steady state. To find them all, we start the model from many random levels, and note
# where it comes to rest. The medium is the one that keeps stem cells, with A at 10.

# %%
rng = np.random.default_rng(seed)
ends = []
for _ in range(20):
    start = dict(zip(esc.GENES, rng.uniform(0, 10, 6)), A=10)
    ends.append(grnlib.steady_state(fit.network, start))
pd.DataFrame(ends).round(1).value_counts().reset_index(name="starts")

# %% [markdown]
# Twenty starts end in only two places. `grnlib.Fates` runs the same search with more starts. It then starts each of the
# fit's twelve bootstrap refits in each state. The **support** of a state is the share of the refits that stay there. It
# also names the samples that are nearest to each state.

# %%
fates = grnlib.Fates(fit, {"A": 10})
save_table(fates.table(), output_dir, "19_states")
fates.table().drop(columns="perturbed").round(2)

# %% [markdown]
# `state1` is the stem cell (ESC), with much Nanog and Sox2. `state2` is the differentiated cell (DSC), with much Gata6.
# Every refit has both. When we ask about a state, we can also name it by a sample that is in it, such as ESC or DSC.
#
# ## Basins and the saddle
#
# The starting points that lead to a state are its **basin**. The picture below starts from the stem cell, and changes
# only Sox2 and Nanog. The dots are the two states. On the border between two basins lies a **saddle**. It is a steady
# state too, but the least push sends the cell off to one side.

# %% alt="On the left, the basins in Sox2 and Nanog: a stem cell stays one only if both are high enough, and the border is a curve that falls from the upper left to the lower right. On the right, Nanog against A: a flat branch at zero for every A, and above it a closed loop between about 6 and 20 whose upper half is stable. The thin lines of the refits lie close to it."
fig, (left, right) = plt.subplots(1, 2, figsize=(11, 3.9))
plots.draw_basins(fates.basins("Sox2", "Nanog", start="ESC"), fates.states, left).set_title("Basins")
branches = fates.bifurcation("A", 30)
plots.draw_bifurcation(branches, "A", "Nanog", right).set_title("Bifurcation diagram")
plots.save_figure(fig, output_dir, "19_landscape")
fates.saddles().drop(columns="perturbed").round(2)

# %% jupyter={"source_hidden": true}
loop = branches[(branches.refit == 0) & (branches.Nanog > 1)]
confirm(len(fates.states) == 2 and (fates.table().support == 1).all(), "there are two states, and all refits have both")
confirm(5 < loop.A.min() < 7.5 and 18 < loop.A.max() < 24, "the stem cell exists from about 6 to about 20")

# %% [markdown]
# The **bifurcation diagram** on the right shows every steady state at every level of A. Solid lines are stable, and the
# dashed line is the saddle. The stem cell exists only for A between about 6 and 20. At either end it meets the saddle,
# and both vanish. The thin lines are the refits, so their spread shows how well the data fix those limits.
#
# The differentiated branch runs through the whole picture. A stem cell that is taken outside the range falls onto it,
# and stays there when the medium is restored. No change of A can bring it back. For that we must push on the genes.
#
# ## Searching for a recipe by hand
#
# A **recipe** holds some genes at set levels for a while, and then lets them go. The letting go is called a
# **washout**. To find out what a recipe does, we simulate the pulse, and then let the model settle.


# %%
def fate(network, start, hold, duration):
    """The name of the state in which a cell ends, after a pulse and its washout."""
    after_pulse = grnlib.trajectory(network, start, [duration], hold).iloc[-1]
    end = grnlib.steady_state(network, {**start, **after_pulse})
    return "ESC" if end["Nanog"] > 1 else "DSC"


# %% [markdown]
# Which levels should we try? Doubling a gene that is nearly off would do nothing. So we raise each gene to twice the
# higher of its levels in the two states, or lower it to a fifth of the lower one. We begin with a long pulse of 300,
# which is 30 lifetimes.

# %%
stem, differentiated = sorted(fates.states.values(), key=lambda state: -state["Nanog"])
candidates = {}
for gene in esc.GENES:
    low, high = sorted([stem[gene], differentiated[gene]])
    candidates[f"raise {gene}"] = {gene: 2 * high}
    candidates[f"lower {gene}"] = {gene: 0.2 * low}
working = [name for name, hold in candidates.items() if fate(fit.network, differentiated, hold, 300) == "ESC"]
working

# %% [markdown]
# Two of the twelve work. How long must each pulse last? A pulse of 0 fails and one of 300 works, so we try the middle,
# keep the half in which the outcome changes, and repeat. This is called **bisection**.


# %%
def least_duration(network, hold):
    too_short, enough = 0, 300
    while enough - too_short > 0.5:
        middle = (too_short + enough) / 2
        if fate(network, differentiated, hold, middle) == "ESC":
            enough = middle
        else:
            too_short = middle
    return enough


pd.Series({name: least_duration(fit.network, candidates[name]) for name in working}, name="duration").round()

# %% [markdown]
# ## The whole search
#
# `Fates.switch` does the same for every gene and every pair of genes. It then tries each recipe in the refits, and its
# support is the share in which it works. The duration that it gives is enough in all of those, and has a quarter added
# for safety, so it is longer than ours. The last column is our test. It applies each recipe to the true network, which
# the search never saw.

# %%
recipes = fates.switch("DSC", "ESC")
outcomes = []
for _, recipe in recipes.iterrows():
    hold = {gene: recipe[gene] for gene in recipe.perturbed.split("+")}
    outcomes.append(fate(esc.NETWORK, esc.states()["DSC"], hold, recipe.duration))
recipes["true outcome"] = outcomes
save_table(recipes, output_dir, "19_recipes")
recipes[["sample", "duration", "support", "true outcome"]].rename(columns={"sample": "recipe"}).head(8).round(1)

# %% jupyter={"source_hidden": true}
confirm(working == ["raise Sox2", "raise Nanog"], "raising Sox2 or Nanog works, and no other single gene does")
confirm(recipes["true outcome"][:5] == "ESC", "the best five recipes work in the true network")
confirm(recipes.duration[2:5].max() < recipes.duration[:2].min(), "the best pairs are quicker than either gene alone")

# %% [markdown]
# The best five all reprogram the true cell. Recipes with one gene are listed first, since they are easier at the bench,
# but the best pairs are quicker. The virtual lab of lesson 13 can play any of them.

# %% alt="The virtual lab playing the best recipe. Nanog is held high at first. Sox2 rises and Gata6 falls, and after the release all genes settle at the levels of the stem cell."
lab = VirtualLab.of_model(fit, esc.states())
lab.play(recipes.iloc[0])
lab

# %% [markdown]
# Nanog is held only in the shaded time. By its end Sox2 has risen and Gata6 has fallen far enough for the cell to go on
# by itself.
#
# ## What the data cannot tell
#
# Support says whether the refits agree. It cannot speak for a model that none of them considered. All our samples were
# taken while the perturbation was still applied, so none shows directly whether a change lasts. `Fates` warns of that.
# When all samples come from one control state, it also names the washout that would tell most.

# %%
for line in fates.warnings():
    print(line)

# %% [markdown]
# The durations have a weakness too. Steady states say nothing about speed, so the fit simply gave every gene the
# lifetime 10. That happens to be true of this simulated cell, and would not be of a real one.
#
# ## What a few time points add
#
# We now compare four designs in a simulated study, at 2% noise. The first is the paper's steady states, and the second
# measures each of them three times. The third has about as many samples as the second, and takes the extra ones at half
# a lifetime and at two lifetimes.
#
# The fourth aims at the question of lesson 05. Cdx2, Gcnf and Gata6 each have two forms with the same steady states,
# and only Cdx2 really activates itself. The forms differ most when the gene is scarce, because a gene that needs itself
# can hardly get started. So this design knocks out each of the three, washes the knockout out, and follows the
# recovery.


# %%
def washout(gene, start):
    """A knockout at its steady state, and then six samples after its release."""
    steps = [Perturbation(start, {gene: 0}), *(Perturbation(start, time=time) for time in (1, 2, 3, 5, 10, 20))]
    starts = starting_table(esc.NETWORK, esc.states(), steps)
    return grnlib.predict(esc.NETWORK, replace(starts, series=(gene,) * len(steps)))


# %%
study = grnlib.Study.of("esc")
steady = study.exact
early = study.with_design({"times": [5, 20]}).exact
designs = {
    "steady states": steady,
    "three replicates": steady + steady + steady,
    "two time points": steady + early,
    "three washouts": steady + washout("Cdx2", "DSC") + washout("Gcnf", "DSC") + washout("Gata6", "DSC"),
}

# %% [markdown]
# For each fit we record the strong terms that it finds, the lifetime that it gives to Cdx2, and the support for each of
# the three genes activating itself.

# %%
rows = []
for name, exact in designs.items():
    for draw in range(seeds):
        learned = grnlib.fit(add_noise(exact, 0.02, draw), folds=0, bootstrap=False, **esc.GIVEN)
        row = {"design": name, "samples": len(exact), "strong terms": study.score(learned)["strong"]}
        row["lifetime of Cdx2"] = learned.summary().lifetime["Cdx2"] if exact.is_dynamic else np.nan
        for gene in ["Cdx2", "Gcnf", "Gata6"]:
            _, _, row[f"{gene} loop"] = learned.genes[gene].edges[gene]
        rows.append(row)
save_table(pd.DataFrame(rows), output_dir, "19_designs")
added = pd.DataFrame(rows).groupby("design", sort=False).mean()
added.round(2)

# %% jupyter={"source_hidden": true}
confirm(added["strong terms"][:3] == 13, "time points find no more strong terms than steady states do")
confirm(10.3 < added["lifetime of Cdx2"]["two time points"] < 12, "Cdx2 gets a lifetime that is a little too long")
confirm(added["Cdx2 loop"][:3] < 0.05, "only the washouts find the loop")
confirm(added["Cdx2 loop"]["three washouts"] > 0.95, "the washouts find the loop of Cdx2")
confirm(added[["Gcnf loop", "Gata6 loop"]] < 0.05, "no design gives Gcnf or Gata6 a loop")

# %% [markdown]
# The steady states already find 13 of the 14 strong terms, and neither replicates nor time points add to those. What
# the time points add is the lifetimes, and with them durations in real units.
#
# **Ordinary time points do not settle the two forms.** At the levels that those experiments reach, a Cdx2 that
# activates itself is only slightly slower than one that does not. The fit absorbs the difference in a lifetime that is
# a little too long, where the true one is 10. **The washouts do settle them**, with only 21 more samples. They give
# Cdx2 its loop, and rightly give none to Gcnf or Gata6.
#
# ## Key points
#
# - The stable states of a fitted model are its cell types, and a saddle lies on the border between two basins.
# - A pulse has a lasting effect if it carries the cell across that border. A search by simulation finds such pulses.
# - Support measures agreement among refits. Only a washout shows directly that a change lasts.
# - Time points give the rates. To find self-activation, follow a gene's recovery from nearly nothing.
#
# ## Limits
#
# The true network here has the form that we fit, which flatters the recipes. A held gene jumps to its level at once,
# whereas a real knockdown takes hours or days to act. The search tries only two strengths of each perturbation, and at
# most two genes. It also misses a recipe that works only if the pulse is short. The study has few seeds and little
# noise, and an ordinary knockdown in place of the knockout would not settle the two forms.
#
# ## Further reading
#
# - Takahashi and Yamanaka (2006) found the first recipe for reprogramming.
# - Strogatz (2015) explains saddles, basins and bifurcations with pictures.
#
# Full references are in [the bibliography](00_overview.ipynb#Bibliography).

# %% [markdown]
# ## Exercises
#
# **1. Derive.** A gene that activates itself has stable states at 0 and 1, and a saddle at 0.3. An inducer raises its
# target to the constant 2, and its lifetime is 10 hours. The cell starts at 0. How long must the inducer stay for the
# cell to switch?

# %% [markdown] tags=["solution"]
# <details><summary>Solution</summary>
#
# By equation 2 of lesson 18, the level rises as $x = 2\,(1 - e^{-t/10})$. The cell switches once $x$ is past the
# saddle, which is at $t = -10 \ln(1 - 0.15) = 1.6$ hours. The pulse need not take the gene to its new state, since the
# feedback does the rest.
#
# </details>

# %% [markdown]
# **2. Write.** Compute the support of a recipe. You are given the name of the state that each refit ends in, and the
# `goal`. A refit that does not settle has `None`, and counts against the recipe.


# %% tags=["exercise"]
def support(outcomes, goal):
    """The share of the refits that reach the goal."""


check = Check(
    ((["ESC", "ESC", "DSC", "ESC"], "ESC"), 0.75, "Return a share from 0 to 1, and not a count."),
    ((["ESC", "ESC", "DSC", "ESC"], "DSC"), 0.25, "Compare with the goal, and not with the most common outcome."),
    ((["ESC", None, None, "ESC", "DSC"], "ESC"), 0.4, "A refit that does not settle still counts in the total."),
)
check(support)


# %% tags=["solution"] jupyter={"source_hidden": true}
def solution(outcomes, goal):
    return outcomes.count(goal) / len(outcomes)


assert check.passes(solution)

# %% [markdown]
# **3. Experiment.** Suppose that your laboratory can perturb only Oct4, Cdx2, Gcnf and Gata6. Can you still reprogram
# the differentiated cell? Can you make a stem cell differentiate? Use the argument `perturbable` of `fates.switch`.

# %% tags=["solution"] jupyter={"source_hidden": true}
allowed = ["Oct4", "Cdx2", "Gcnf", "Gata6"]
counts = {
    "DSC to ESC": len(fates.switch("DSC", "ESC", perturbable=allowed)),
    "ESC to DSC": len(fates.switch("ESC", "DSC", perturbable=allowed)),
}
confirm(counts["DSC to ESC"] == 0 and counts["ESC to DSC"] >= 3, "only differentiation is possible")
fold(pd.Series(counts, name="recipes"))

# %% [markdown] tags=["solution"]
# <details><summary>Interpretation</summary>
#
# No recipe reprograms the cell, and several make it differentiate. Sox2 and Nanog keep each other on. Once both are
# off, removing their repressor is not enough to start them again, so one of them must be supplied. The stem cell has a
# small basin that is easy to leave and hard to enter.
#
# </details>

# %% [markdown]
# This is the last lesson. [The overview](00_overview.ipynb) has the map and the glossary.
