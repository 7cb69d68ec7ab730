PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := $(BIN)/pytest --numprocesses=auto --maxprocesses=4 --dist=loadfile

.PHONY: demo test test-slow test-all lint docs stubs check-install bench bench-quick reproduce clean

demo: $(VENV)/.base
	$(BIN)/fastinv optimize lost-sales examples/items.csv

test: $(VENV)/.dev
	$(PYTEST) -m "not slow"

test-slow: $(VENV)/.dev
	$(PYTEST) -m slow

test-all: $(VENV)/.dev
	$(PYTEST)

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

$(VENV)/.base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[dev]'
	touch $@ $(VENV)/.base

$(VENV)/.bench: $(VENV)/.dev
	$(BIN)/python -m pip install --quiet --no-compile --editable '.[bench]'
	touch $@
