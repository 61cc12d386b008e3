PYTHON ?= python3
VENV ?= .venv
STUDY ?= scenarios/earthquake.toml
LOWEST_PYTHON ?= python3.11
LOWEST_VENV ?= .venv-lowest
CONSTRAINTS := constraints.txt
BIN := $(VENV)/bin
UV := $(VENV)/uv/bin/uv

# Python compiles the few modules that are used, and must be free to keep them. Compiling all of
# them beforehand would take longer than the install.
unexport PYTHONDONTWRITEBYTECODE

# The tests run on two cores already, and BLAS's threads would only spin beside them.
test test-lowest test-slow: export OPENBLAS_NUM_THREADS := 1

# uv installs three times as fast as pip, but ignores pip's settings. So pip does it where they name
# an index or a proxy, and wherever uv fails.
define install
	@echo "Installing $1 into $(VENV)"
	@{ ! $(PYTHON) -m pip config list | grep -qE '\.(index-url|no-index|proxy)=' \
	  && { test -x $(UV) || $(PYTHON) -m pip install -q -c $(CONSTRAINTS) --target $(VENV)/uv uv; } \
	  && $(UV) pip install -q --python $(BIN)/python -c $(CONSTRAINTS) pip -e '$1'; } 2>/dev/null \
	|| { $(BIN)/python -m ensurepip --default-pip >/dev/null \
	  && $(BIN)/python -m pip install -q --disable-pip-version-check --no-compile -c $(CONSTRAINTS) -e '$1'; }
endef

# Old libraries call what newer ones have deprecated: matplotlib in pyparsing, and typer in click.
# Each is ignored by the module that it is blamed on, so a warning about our own code still fails.
OLD_CALLERS := matplotlib._fontconfig_pattern matplotlib._mathtext pyparsing.util typer
LOWEST := PYTHON=$(LOWEST_PYTHON) VENV=$(LOWEST_VENV) CONSTRAINTS=$(LOWEST_VENV)/lowest.txt

.PHONY: sweep test test-lowest test-slow test-cluster wheel lint bench docs site notebook

sweep: $(VENV)/has-rdsens
	$(BIN)/rdsens sweep $(STUDY) $(ARGS)

test: $(VENV)/extra-test
	$(BIN)/python -m pytest -q -n 2 --dist worksteal $(ARGS)

test-lowest:
	@$(MAKE) --no-print-directory $(LOWEST) $(LOWEST_VENV)/extra-test
	$(LOWEST_VENV)/bin/python .ci/lowest.py check
	$(LOWEST_VENV)/bin/python -m pytest -q -n 2 --dist worksteal \
	  $(OLD_CALLERS:%=-W ignore::DeprecationWarning:%) $(ARGS)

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
	$(BIN)/python -m docs.generate

site: $(VENV)/extra-docs
	$(BIN)/mkdocs build --strict

# With ARGS=--save, the notebook keeps the new outputs.
notebook: $(VENV)/extra-docs
	$(BIN)/python -m docs.run_notebook $(ARGS)

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(not (3, 11) <= sys.version_info < (3, 15) and "rdsens needs Python 3.11 to 3.14: try make PYTHON=python3.11")'
	$(PYTHON) -m venv --without-pip $(VENV)

$(BIN)/pip: | $(BIN)/python
	$(BIN)/python -m ensurepip --default-pip >/dev/null

$(VENV)/lowest.txt: pyproject.toml constraints.txt .ci/lowest.py | $(BIN)/python
	$(BIN)/python .ci/lowest.py constraints > $@.new
	@mv $@.new $@

$(VENV)/has-rdsens: pyproject.toml $(CONSTRAINTS) | $(BIN)/python
	$(call install,.)
	@touch $@

$(VENV)/extra-%: pyproject.toml $(CONSTRAINTS) | $(BIN)/python
	$(call install,.[$*])
	@touch $@ $(VENV)/has-rdsens
