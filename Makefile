# Each target first creates the virtual environment, and installs only what it needs.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-lowest lint docs wheel notebooks pictures benchmarks

demo: $(VENV)/installed
	$(BIN)/python examples/demo.py

test: $(VENV)/with-test
	$(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist worksteal

# The tests at the lower bounds of the dependencies. PYTHON must be 3.11, which has their wheels.
test-lowest:
	$(MAKE) test VENV=$(VENV)/lowest PIP_FLAGS="--constraint .ci/lowest.txt"

lint: $(VENV)/with-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

# The site. The page of flags runs the command, which must be on the path.
SITE ?= build/site
docs: $(VENV)/with-docs
	PATH="$(abspath $(BIN)):$$PATH" $(BIN)/sphinx-build --fail-on-warning --fresh-env --quiet \
		--conf-dir docs . $(SITE)

# Builds the sdist, and the wheel from it.
DIST ?= dist
wheel: $(VENV)/with-build
	$(BIN)/python -m build --outdir $(DIST)

# Runs the notebooks; with NOTEBOOK_FLAGS=--inplace, it also saves their outputs.
notebooks: $(VENV)/with-notebooks
	$(BIN)/jupyter execute $(NOTEBOOK_FLAGS) notebooks/*.ipynb

# With BENCHMARK_FLAGS=--quick, tiny sizes. GRAPHS names a folder of .gr files.
benchmarks: $(VENV)/with-benchmarks
	$(BIN)/python -m benchmarks $(BENCHMARK_FLAGS)
	$(BIN)/python -m benchmarks.decomposition $(BENCHMARK_FLAGS) $(GRAPHS)

# The picture of the explorer needs chromium.
pictures: $(VENV)/with-test
	$(BIN)/python docs/draw.py

$(VENV)/installed: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet $(PIP_FLAGS) --editable .
	touch $@

# with-NAME marks that the extra NAME is installed.
$(VENV)/with-%: $(VENV)/installed
	$(BIN)/python -m pip install --quiet $(PIP_FLAGS) --editable ".[$*]"
	touch $@
