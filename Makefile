PYTHON ?= python3
VENV ?= .venv
STUDY ?= scenarios/earthquake.toml
BIN := $(VENV)/bin
UV := $(VENV)/uv/bin/uv

# Python compiles the few modules that are used, and must be free to keep them. Compiling all of
# them beforehand would take longer than the install.
unexport PYTHONDONTWRITEBYTECODE

# uv installs three times as fast as pip, but ignores pip's settings. So pip does it where they name
# an index or a proxy, and wherever uv fails.
define install
	@echo "Installing $1 into $(VENV)"
	@{ ! $(PYTHON) -m pip config list | grep -qE '\.(index-url|no-index|proxy)=' \
	  && { test -x $(UV) || $(PYTHON) -m pip install -q -c constraints.txt --target $(VENV)/uv uv; } \
	  && $(UV) pip install -q --python $(BIN)/python -c constraints.txt pip -e '$1'; } 2>/dev/null \
	|| { $(BIN)/python -m ensurepip --default-pip >/dev/null \
	  && $(BIN)/python -m pip install -q --disable-pip-version-check --no-compile -c constraints.txt -e '$1'; }
endef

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

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "rdsens needs Python 3.11 or newer: try make PYTHON=python3.11")'
	$(PYTHON) -m venv --without-pip $(VENV)

$(BIN)/pip: | $(BIN)/python
	$(BIN)/python -m ensurepip --default-pip >/dev/null

$(VENV)/has-rdsens: pyproject.toml constraints.txt | $(BIN)/python
	$(call install,.)
	@touch $@

$(VENV)/extra-%: pyproject.toml constraints.txt | $(BIN)/python
	$(call install,.[$*])
	@touch $@ $(VENV)/has-rdsens
