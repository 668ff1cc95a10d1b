PYTHON ?= python3
VENV := .venv
export PATH := $(CURDIR)/$(VENV)/bin:$(PATH)
INSTALL := $(VENV)/bin/uv pip install --quiet --python $(VENV) --no-deps

.PHONY: all quick extended env test test-install test-lowest test-slurm lint bench accuracy lock

all: env
	snakemake --cores all

quick extended: env
	snakemake --cores all --configfile config/$@.yaml

env: $(VENV)/.installed

$(VENV)/bin/uv:
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/python -m pip install --quiet uv

# The lock is complete; --no-deps keeps out the pins that pyproject.toml overrides.
$(VENV)/.installed: requirements.lock pyproject.toml | $(VENV)/bin/uv
	$(INSTALL) --compile-bytecode --requirement requirements.lock --editable .
	touch $@

$(VENV)/.peers: benchmarks/peers.lock | env
	$(INSTALL) --requirement $<
	touch $@

test: env
	pytest --numprocesses auto

test-install: env
	bash .ci/install

# The pipeline is left out: it runs from the lock alone.
test-lowest: | $(VENV)/bin/uv
	uv venv --quiet --clear --python $(VENV)/bin/python $(VENV)/lowest
	uv pip install --quiet --python $(VENV)/lowest --no-config --resolution lowest-direct --editable ".[mne]"
	uv pip install --quiet --python $(VENV)/lowest --no-config pytest pytest-xdist playwright
	$(VENV)/lowest/bin/pytest --numprocesses auto --ignore tests/pipeline

test-slurm: env
	pytest -m slurm

lint: env
	ruff check .
	ruff format --check .
	mypy
	lint-imports
	snakefmt --check Snakefile workflow/rules
	snakemake --lint

bench: $(VENV)/.peers
	python -m benchmarks.speed

accuracy: $(VENV)/.peers
	python -m benchmarks.accuracy

lock: | $(VENV)/bin/uv
	uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		pyproject.toml --extra pipeline --extra mne --group dev --output-file requirements.lock
