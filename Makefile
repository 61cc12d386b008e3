PYTHON ?= python3
VENV ?= .venv
STUDY ?= scenarios/earthquake.toml
BIN := $(VENV)/bin
# Python compiles the few modules that are used; compiling all of them would triple the install.
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile -c constraints.txt -e

.PHONY: sweep test test-slow test-cluster wheel lint bench docs

sweep: $(VENV)/has-rdsens
	$(BIN)/rdsens sweep $(STUDY) $(ARGS)

test: $(VENV)/extra-test
	$(BIN)/python -m pytest -q -n 2 --dist worksteal $(ARGS)

test-slow: $(VENV)/extra-test
	$(BIN)/python -m pytest -q -n 2 --dist worksteal -m slow $(ARGS)

test-cluster: $(VENV)/extra-test
	$(BIN)/python -m pytest -q -m cluster $(ARGS)

wheel: | $(BIN)/pip
	rm -rf dist
	$(BIN)/python -m pip wheel --quiet --no-deps --wheel-dir dist .
	cp constraints.txt dist/
	cd dist && ls rdsens-*.whl > wheel.txt

lint: $(VENV)/extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/extra-bench
	$(BIN)/python -m benchmarks $(ARGS)

docs: $(VENV)/has-rdsens
	$(BIN)/python docs/generate.py

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "rdsens needs Python 3.11 or newer: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/has-rdsens: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) .
	@touch $@

$(VENV)/extra-%: pyproject.toml constraints.txt | $(BIN)/pip
	$(INSTALL) '.[$*]'
	@touch $@ $(VENV)/has-rdsens
