"""Running the notebooks without a browser: the series, sweeps, working copies and the static site."""
