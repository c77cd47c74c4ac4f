PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin

.PHONY: demo quick test test-all gate baseline bench

# Compare three solvers on COCO's bbob suite, and print the path of the report.
demo: $(VENV)/.has-base
	$(BIN)/python -m harness.run bbob nm de de-model --dims 2,5 --instances 71-75 --budget 500D --out runs/demo

PYTEST = $(BIN)/pytest -q -n auto --maxprocesses 4 --dist loadfile

# The tests that need no process, browser or manual. The many that are skipped are not listed.
quick: $(VENV)/.has-dev
	$(PYTEST) -m "not slow" --quick -rfE

SELECTED = not slow
test-all: SELECTED =

test test-all: $(VENV)/.has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports
	$(PYTEST) -m "$(SELECTED)"

# Fail if a built-in algorithm has become worse than in runs/baseline.
gate: $(VENV)/.has-dev
	$(BIN)/python .ci/gate.py $(FLAGS)

baseline: $(VENV)/.has-dev
	$(BIN)/python .ci/gate.py --refresh

bench: $(VENV)/.has-bench
	$(BIN)/python -m benchmarks $(ONLY)

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
