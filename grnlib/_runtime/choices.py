"""The values that flags and options take. It imports nothing, so that `grnlib --help` need not wait for NumPy."""

METHODS = ("lasso", "likelihood")
# Methods that only rank edges, which a study can name in place of `module:function`.
RANKINGS = ("z_score", "random_forest")
NOISE_MODELS = ("relative", "lognormal", "floor", "counts", "intrinsic")
# Which seeds of a sweep get a notebook.
NOTEBOOK_SEEDS = ("all", "first", "none")
SOLVERS = ("path", "cvxpy")
CV_ERRORS = ("residual", "level")
CV_RULES = ("minimum", "one_se")
# `self_regulation` as flags, parameters and results write it, unless it lists genes.
SELF_REGULATION_WORDS = {"auto": None, "yes": True, "no": False}
SCALES = ("linear", "counts", "ct", "dct", "log2", "log2fc", "ln", "log1p", "log10")
UNMEASURED, DECIMALS = ("input", "drop"), ("point", "comma")
# The default of a sweep's `timeout`.
CELL_SECONDS = 3600
