"""The noise-aware estimator: an errors-in-variables likelihood, searched over small sets of terms."""
