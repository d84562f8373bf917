"""Writing a fit to files, and reading a model back."""

import lazy_loader

# Whoever only loads a model should not wait for the libraries of the report.
__getattr__ = lazy_loader.attach(__name__, submod_attrs={"results": ["write_results"], "model_file": ["save_model"]})[0]
