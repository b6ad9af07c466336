PYTHON ?= python3
BIN := .venv/bin
SCALE ?= paper
SEEDS ?= 2 3
PYTEST := $(BIN)/python -m pytest --numprocesses auto --maxprocesses 4 --dist loadgroup
QUIET := --quiet host progress rules
export PATH := $(CURDIR)/$(BIN):$(PATH)

.PHONY: all install test test-quick lint bench test-dag test-wheel test-oldest test-cluster gallery schemas lock

all: install
	@$(BIN)/snakemake --cores all $(QUIET)

install: .venv/installed

.venv/installed: pyproject.toml requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit("fragweb needs Python 3.11 or later; set PYTHON=" if sys.version_info < (3, 11) else 0)'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --no-build-isolation --editable .
	touch $@

test: install
	$(PYTEST)

test-quick: install
	$(PYTEST) -m "not slow"

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache
	$(BIN)/snakefmt --check Snakefile workflow src
	$(BIN)/snakemake --lint

bench: install
	$(BIN)/python -m benchmarks
	$(BIN)/python -m benchmarks.memory
	$(BIN)/python -m benchmarks.priority

test-dag: install
	$(BIN)/snakemake --cores all $(QUIET) --config scale=smoke
	$(BIN)/fragweb audit --current results/smoke

test-wheel: install
	bash scripts/test_wheel.sh

test-oldest: install
	bash scripts/test_oldest.sh

test-cluster: install
	bash scripts/test_cluster.sh

# The results in the docs: pictures from results/$(SCALE), and standings from the further SEEDS too.
gallery: install
	$(BIN)/snakemake --cores all $(QUIET) --config scale=$(SCALE)
	for seed in $(SEEDS); do \
	    $(BIN)/snakemake --cores all $(QUIET) --directory seeds/$$seed \
	        --config scale=$(SCALE) seed=$$seed -- results/$(SCALE)/conclusions.parquet || exit 1; \
	done
	$(BIN)/python scripts/gallery.py results/$(SCALE) $(SEEDS:%=seeds/%/results/$(SCALE))

schemas: install
	$(BIN)/python scripts/schemas.py

# Pins the newest versions that pyproject.toml allows.
lock:
	$(PYTHON) scripts/lock.py
