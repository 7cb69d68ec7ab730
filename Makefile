PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
IN_PARALLEL := --numprocesses=auto --maxprocesses=4 --dist=loadfile
PYTEST := $(BIN)/pytest $(IN_PARALLEL)
UV := $(BIN)/uv --quiet
WITH_UV := PATH="$(abspath $(BIN)):$$PATH"
# Emulation is some twenty times slower, so ARM gets the code that depends most on the processor.
ON_ARM := tests/kernels/side_by_side/test_parts.py tests/kernels/compiler/test_deferral.py \
	tests/models/lost_sales/test_optimize.py tests/models/test_shelf.py \
	tests/special tests/sweeping/test_other_systems.py

.PHONY: demo test test-slow test-all lint docs stubs check-install bench bench-quick reproduce clean
.PHONY: test-wine test-arm test-lowest test-jax lint-workflow

demo: $(VENV)/.base
	$(BIN)/fastinv optimize lost-sales examples/items.csv

test: $(VENV)/.dev
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/.dev
	$(PYTEST) -m slow

test-all: $(VENV)/.dev
	$(PYTEST)

test-wine: $(BIN)/uv
	$(WITH_UV) .ci/wine -m pytest $(IN_PARALLEL) -rfEs

test-arm: $(BIN)/uv
	$(WITH_UV) .ci/arm -m pytest $(ON_ARM)

# The oldest Python, and the oldest release of each library that pyproject.toml allows a user.
test-lowest: $(BIN)/uv
	$(UV) venv --clear --python 3.11 build/lowest
	$(UV) pip compile pyproject.toml --extra plot --extra dask --extra excel --no-deps \
		--resolution lowest-direct --python build/lowest --output-file build/lowest/versions.txt
	$(UV) pip install --python build/lowest --constraints build/lowest/versions.txt --editable '.[dev]'
	build/lowest/bin/pytest $(IN_PARALLEL)

test-jax: $(BIN)/uv
	$(UV) venv --clear --python $(BIN)/python build/jax
	$(UV) pip install --python build/jax --editable '.[dev]' jax
	build/jax/bin/pytest tests/project/test_examples.py::test_demand_with_jax

lint-workflow: build/actionlint
	PATH="$(abspath build/actionlint/bin):$$PATH" actionlint

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

docs: $(VENV)/.dev
	$(BIN)/mkdocs build --strict

stubs: $(VENV)/.dev
	$(BIN)/python -m tests.type_checks.stubs

# Installs a wheel, and then the last commit by its git URL, each into a clean environment.
check-install:
	PYTHON=$(PYTHON) .ci/check-install wheel git

bench: $(VENV)/.bench
	$(BIN)/pytest benchmarks -q -rs --benchmark-quiet

# Runs each benchmark once and checks that the contenders agree. It times nothing.
bench-quick: $(VENV)/.bench
	$(BIN)/pytest benchmarks -q --benchmark-disable --numprocesses=2 --dist=loadfile

reproduce: $(VENV)/.dev
	$(BIN)/python -m benchmarks.reproduce

clean:
	rm -rf $(VENV) .cache build dist

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(BIN)/uv: | $(BIN)/python
	$(BIN)/python -m pip install --quiet uv

build/actionlint:
	micromamba create --yes --quiet --prefix $(abspath $@) -c conda-forge actionlint shellcheck

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[dev]'
	touch $@ $(VENV)/.base

$(VENV)/.bench: $(VENV)/.dev
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[bench]'
	touch $@
