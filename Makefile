PYTHON ?= python3
VENV := .venv
BIN := $(VENV)/$(if $(filter Windows_NT,$(OS)),Scripts,bin)

.PHONY: report test coverage lint hooks docs bench examples clean

# Options go in ARGS, as in: make report ARGS="--strict --force"
report: $(VENV)/.has-product
	@$(BIN)/faultstudy run-all inputs --out reports $(ARGS)

test: $(VENV)/.has-test
	@$(BIN)/python -m compileall -q pipeline
	$(BIN)/python -m pytest --numprocesses auto --dist loadgroup $(ARGS)

# The floor is fail_under in pyproject.toml.
coverage:
	$(MAKE) test ARGS="--cov $(ARGS)"

hooks: $(VENV)/.has-lint
	$(BIN)/pre-commit install

# A broken link is a warning, and any warning fails the build.
docs: $(VENV)/.has-docs
	$(BIN)/python -m sphinx --quiet --fail-on-warning --fresh-env --conf-dir docs --doctree-dir build/doctrees . build/docs
	@echo "Open build/docs/index.html"

lint: $(VENV)/.has-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(VENV)/.has-bench
	$(BIN)/python -m benchmarks $(ARGS)

# The files that are generated from the schema and the examples' data.
examples: $(VENV)/.has-product
	$(BIN)/python -m pipeline.examples
	$(BIN)/python -m pipeline.workbook.reference
	$(BIN)/python -m pipeline.studies.reference

clean:
	rm -rf $(VENV) build dist

$(VENV)/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit(0 if sys.version_info >= (3, 11) else "Python 3.11 or later is needed. Name one with: make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.has-%: pyproject.toml $(VENV)/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --editable ".$(if $(filter-out product,$*),[$*])"
	@touch $@
