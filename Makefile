# Each target creates the virtual environment first, if it is missing.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint notebooks pictures benchmarks

demo: $(VENV)/installed
	$(BIN)/python examples/demo.py

test: $(VENV)/installed
	$(BIN)/python -m pytest

lint: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --editable ".[lint]"
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# Runs the notebooks; with NOTEBOOK_FLAGS=--inplace, it also saves their outputs.
notebooks: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --editable ".[notebooks]"
	$(BIN)/jupyter execute $(NOTEBOOK_FLAGS) notebooks/*.ipynb

# With BENCHMARK_FLAGS=--quick, tiny sizes. GRAPHS names a folder of .gr files.
benchmarks: $(VENV)/installed
	$(BIN)/python -m pip install --quiet --editable ".[benchmarks]"
	$(BIN)/python -m benchmarks $(BENCHMARK_FLAGS)
	$(BIN)/python -m benchmarks.decomposition $(BENCHMARK_FLAGS) $(GRAPHS)

pictures: $(VENV)/installed
	$(BIN)/lrdecomp plot --rank 3 --n 1000 -o docs/clique-tree.png

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable ".[test]"
	touch $@
