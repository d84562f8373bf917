PYTHON ?= python3
WORKSPACE ?= workspace
BIN := .venv/bin
READY := .venv/.ready
# A file stays on one core, since its tests share fixtures. The first files are the longest.
PYTEST := $(BIN)/pytest --numprocesses auto --maxprocesses 4 --dist loadfile --no-loadscope-reorder

.PHONY: setup reproduce test lint pytest test-extended test-all check lab site notebooks accuracy courses ablation transcriptome widgets sweep speed lock

setup: $(READY)

$(READY): requirements.lock pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "grnlib needs Python 3.11 or later: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-deps --requirement requirements.lock
	$(BIN)/pip install --quiet --no-deps --editable .
	touch $@

reproduce: $(READY)
	$(BIN)/grnlib reproduce $(ARGS)

# mypy uses one core, so the tests start beside it.
test: $(READY)
	@$(MAKE) --no-print-directory --jobs 2 lint pytest

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

pytest: $(READY)
	$(PYTEST) -m "not extended" $(ARGS)

# The book, packaging, clusters, browsers, the long fits and the notebooks of the releases.
test-extended: $(READY)
	$(PYTEST) -m extended $(ARGS)

test-all: test test-extended

# The tests that start no notebook, browser or cluster and fit little: about a minute.
check: $(READY)
	$(PYTEST) -m "not slow and not extended" $(ARGS)

# Edits go to a copy that git ignores and that nothing overwrites.
lab: $(READY)
	$(BIN)/grnlib init "$(WORKSPACE)"
	$(if $(GRNLIB_DATA),GRNLIB_DATA="$$(cd "$$GRNLIB_DATA" && pwd)") \
	$(BIN)/jupyter lab --notebook-dir="$(WORKSPACE)" --LabApp.default_url=/lab/tree/notebooks/00_overview.ipynb $(ARGS)

site: $(READY)
	$(BIN)/grnlib site

# After editing notebooks/src. ARGS=06 rebuilds only that notebook.
notebooks: $(READY)
	$(BIN)/python .ci/notebooks.py $(ARGS)

# Scores `likelihood` on ordinary experiments, for docs/benchmarks.md.
accuracy: $(READY)
	$(BIN)/python benchmarks/accuracy.py $(ARGS)

# Scores it on time courses and cell fates, for docs/benchmarks.md.
courses: $(READY)
	$(BIN)/python benchmarks/courses.py $(ARGS)

# Scores it again with each of its constants changed, for docs/benchmarks.md.
ablation: $(READY)
	$(BIN)/python benchmarks/ablation.py $(ARGS)

# Times a fit of 2,000 genes and one of 20,000, for docs/benchmarks.md.
transcriptome: $(READY)
	$(BIN)/python benchmarks/transcriptome.py

# Measures the explorer, the lab and the game, for docs/benchmarks.md.
widgets: $(READY)
	$(BIN)/python benchmarks/widgets.py

# Times a sweep beside a plain loop, for docs/benchmarks.md.
sweep: $(READY)
	$(BIN)/python benchmarks/sweep.py

# Times the last commit beside the last release, for docs/benchmarks.md.
speed: $(READY)
	$(BIN)/python benchmarks/speed.py $(ARGS)

# After editing the dependencies in pyproject.toml.
lock: $(READY)
	$(BIN)/uv pip compile --quiet --universal --all-extras --python-version 3.11 --no-header --no-annotate \
		pyproject.toml --output-file requirements.lock
	$(BIN)/python .ci/environment.py > environment.yml
