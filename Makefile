PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test test-oldest lint bench accuracy tables

demo: $(VENV)/.core
	$(BIN)/fastur classify fastur/datasets/nelson_plosser.csv --method tdt --format table

test: $(VENV)/.dev
	$(BIN)/python -m pytest -q

# The lowest versions of everything that pyproject.toml names.
test-oldest:
	$(PYTHON) -m venv $(VENV)-oldest
	$(VENV)-oldest/bin/python -m pip install --quiet uv
	$(VENV)-oldest/bin/uv pip install --quiet --python $(VENV)-oldest/bin/python \
		--resolution lowest-direct --requirements pyproject.toml --extra test
	$(VENV)-oldest/bin/python -m pytest -q

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	bash .ci/typecheck $(abspath $(BIN))/python

bench: $(VENV)/.bench
	$(BIN)/python -m bench

accuracy: $(VENV)/.dev
	$(BIN)/python -m bench.accuracy

tables: $(VENV)/.core
	$(BIN)/fastur tables regenerate --shipped

$(VENV)/.core: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.dev $(VENV)/.bench: $(VENV)/.%: $(VENV)/.core
	$(BIN)/python -m pip install --quiet --editable ".[$*]"
	touch $@
