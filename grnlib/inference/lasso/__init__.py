"""The paper's estimator: a square-root lasso on the linearised steady-state equations."""
