# Needs only Python 3.11 or later. Each target builds the virtual environment that it uses.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
DEMO := build/demo

# Exit status 1 is a verdict against the peer, which the demo is there to show.
CERTIFY = $(BIN)/refprice certify $(DEMO)/$(1).csv --peer $(2) || [ $$? -eq 1 ]

.PHONY: demo test lint tables clean

demo: $(VENV)/.peers
	mkdir -p $(DEMO)
	$(BIN)/refprice table ncx2 -o $(DEMO)/ncx2.csv
	$(call CERTIFY,ncx2,scipy)
	$(call CERTIFY,ncx2,quantlib)

test: $(VENV)/.all
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4

lint: $(VENV)/.all
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

tables: $(VENV)/.peers
	$(BIN)/python -m verify tables

clean:
	rm -rf build dist

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.version_info >= (3, 11) or sys.exit("refprice needs Python 3.11 or later: try make PYTHON=python3.11")'
	$(PYTHON) -m venv $(VENV)

$(VENV)/.peers: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[peers]"
	touch $@

$(VENV)/.all: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --disable-pip-version-check --editable ".[peers,report,parquet,cluster,dev]"
	touch $@ $(VENV)/.peers
