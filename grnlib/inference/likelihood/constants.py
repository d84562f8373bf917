"""The statistical constants of the method. `make ablation` shows what happens when each one is changed.

A penalty is twice the log of the prior odds against something, so it is on the scale of the deviance.
"""

# An estimate from few observations is pulled towards its prior value, as if there were this many more. This applies to
# a gene's own variance, to the mean number of regulators, and to the share of edges that are cooperative.
PSEUDOCOUNT = 10.0

# The prior on a gene's terms.

# Most genes have only a few direct regulators. This many are expected until the first round has counted them.
EXPECTED_REGULATORS = 2.0
# Two genes can move together without any edge. So an edge is less likely if perturbing its regulator was not seen
# to move its target.
UNTESTED_PENALTY = 4.0
# A gene's own level can imitate almost any missing regulator, and no steady state tests that loop directly. It also
# imitates a response that is too steep for the model, so this is multiplied by how much worse than noise the gene fits.
SELF_PENALTY = 15.0
# There are many more complexes than single regulators. This is paid for each factor after the first.
COMPLEX_PENALTY = 2.5
# A regulator that appears twice in an equation mostly just bends a curve, which noise can do as well. For a
# square or a cube, this holds until the first round has counted how many edges need one.
REUSE_PENALTY = 5.0

# The prior on its coefficients.

# A promoter is neither fully shut nor fully open without its regulators. This is the strength of a Beta prior.
BASAL_PRIOR = 0.2
# Steady states hardly show a gene's highest possible level. It is expected at this multiple of the highest one seen,
# which keeps predictions near the measured range.
HEADROOM = 1.5
# Whatever the data leave open may vary by this standard deviation on a log scale: the highest possible level around
# its expected value, and each coefficient of the network around its value from the search.
LOG_SPREAD = 1.0

# An unknown perturbation leaves most genes alone, and pushes a few far. So a push has a Cauchy prior, whose scale is
# this share of the gene's highest level.
PUSH_SCALE = 0.03

# The errors.

# The range for the degrees of freedom of Student's t. With 3 the variance is still finite, and 30 is nearly Gaussian.
LEAST_FREEDOM, MOST_FREEDOM = 3.0, 30.0
# The relative noise that is assumed until it has been estimated. It is that of a careful qPCR experiment.
FIRST_NOISE = 0.05
# Noise that does not shrink with the level would excuse any misfit at low levels, so it needs clear evidence.
FLOOR_PENALTY = 20.0
# Genes are expected to share the size of that noise. This is the scale of a Cauchy prior on its log10.
FLOOR_SPREAD = 0.1

# What is reported.

# A set of terms within this much of the best score is an alternative model. That is odds of 1 to 20.
WINDOW = 6.0
# A gene fits poorly if its mean squared error is this many times the variance of the noise, and beyond chance.
POOR_MISFIT = 1.5
