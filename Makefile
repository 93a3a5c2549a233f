PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
PYTEST := pytest -q --numprocesses logical --maxprocesses 4 --dist loadfile

.PHONY: demo test test-quick test-oldest lint docs bench bench-start accuracy tables

demo: $(VENV)/.core
	$(BIN)/fastur diagnose fastur/datasets/air_passengers.csv --format table
	$(BIN)/fastur diagnose fastur/datasets/nelson_plosser.csv --format table

test: $(VENV)/.dev
	$(BIN)/python -m fastur compile
	$(BIN)/python -m $(PYTEST)

test-quick: $(VENV)/.dev
	$(BIN)/python -m fastur compile
	$(BIN)/python -m $(PYTEST) -m "not slow"

# The lowest versions of everything that pyproject.toml names.
test-oldest:
	$(PYTHON) -m venv $(VENV)-oldest
	$(VENV)-oldest/bin/python -m pip install --quiet uv
	$(VENV)-oldest/bin/uv pip install --quiet --python $(VENV)-oldest/bin/python \
		--resolution lowest-direct --requirements pyproject.toml --extra test
	$(VENV)-oldest/bin/python -m fastur compile
	$(VENV)-oldest/bin/python -m $(PYTEST)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	bash .ci/typecheck $(abspath $(BIN))/python

docs: $(VENV)/.docs
	$(BIN)/sphinx-build --quiet --fail-on-warning --fresh-env --conf-dir docs . site

bench: $(VENV)/.bench
	$(BIN)/python -m bench

# Only starting up, installing, and one series at a time.
bench-start: $(VENV)/.bench
	$(BIN)/python -m bench -k "test_starting or (one and series and call)"

accuracy: $(VENV)/.dev
	$(BIN)/python -m bench.accuracy

tables: $(VENV)/.core
	$(BIN)/fastur tables regenerate --shipped

$(VENV)/.core: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.dev $(VENV)/.bench $(VENV)/.docs: $(VENV)/.%: $(VENV)/.core
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
