# The noise levels and designs that the paper reports, with its estimator.
noise: [0, 0.01, 0.05]
design: [singles, pairs, gata6]
seed: [0, 1, 2, 3, 4]
method: [lasso]
