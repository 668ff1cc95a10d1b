PYTHON ?= python3
VENV := .venv
export PATH := $(CURDIR)/$(VENV)/bin:$(PATH)
INSTALL := $(VENV)/bin/uv pip install --quiet --python $(VENV) --no-deps
# If Python may not store its bytecode, every job would compile its imports again.
BYTECODE := $(if $(PYTHONDONTWRITEBYTECODE),--compile-bytecode)

OTLIB_DATA ?= ../shared/data
PEERS := peers-causal peers-ica peers-authors

.PHONY: all quick extended accuracy stress series trust real common-sense recordings study tables prune env
.PHONY: $(PEERS) peers-tables
.PHONY: test test-all test-install test-lowest test-slurm lint docs bench lock

all: env
	snakemake --cores all

quick extended accuracy stress series trust study: env
	snakemake --cores all --configfile config/$@.yaml

real recordings: env
	snakemake --cores all --configfile config/$@.yaml --config "data_folder=$(OTLIB_DATA)"

.PHONY: environments peers-environments
environments: peers-environments
	snakemake --cores all --configfile config/$@.yaml --config "data_folder=$(OTLIB_DATA)"

# This part of `real` needs no data folder.
common-sense: env
	snakemake --cores all --configfile config/real.yaml --config "only=[common_sense, common_sense_directions]"

accuracy: $(PEERS)
stress series trust real common-sense: peers-causal
real common-sense: peers-tables
recordings: peers-ica

.PHONY: incidents questions
incidents questions: peers-causal
	snakemake --cores all --configfile config/$@.yaml --config "data_folder=$(OTLIB_DATA)"

tables: env
	python -m workflow.report.manual

prune: env
	python -m workflow.prune --data-folder "$(OTLIB_DATA)" $(ARGS)

env: $(VENV)/.installed

$(VENV)/bin/uv:
	$(PYTHON) -m venv $(VENV)
	$(VENV)/bin/python -m pip install --quiet uv

# The lock is complete; --no-deps keeps out the pins that pyproject.toml overrides.
$(VENV)/.installed: requirements.lock pyproject.toml | $(VENV)/bin/uv
	$(INSTALL) $(BYTECODE) --requirement requirements.lock --editable .
	touch $@

$(PEERS) peers-tables peers-environments: peers-%: $(VENV)/.peers-%

# Each lock lists what its peers need beyond requirements.lock.
$(VENV)/.peers-%: peers/%.lock | env
	$(INSTALL) --requirement $<
	@# Some peers install a package named tests, which would hide ours.
	rm -rf $(VENV)/lib/python*/site-packages/tests
	touch $@

test: peers-causal
	pytest --numprocesses auto --dist worksteal -m "not slow and not slurm"

test-all: peers-causal
	pytest --numprocesses auto --dist worksteal

test-install: env
	bash .ci/install $(EXTRAS)

# The pipeline is left out: it runs from the lock alone.
test-lowest: | $(VENV)/bin/uv
	uv venv --quiet --clear --python $(VENV)/bin/python $(VENV)/lowest
	uv pip install --quiet --python $(VENV)/lowest --no-config --resolution lowest-direct --editable ".[formats,mne]"
	uv pip install --quiet --python $(VENV)/lowest --no-config pytest pytest-xdist playwright polars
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

docs: $(VENV)/.docs
	sphinx-build --quiet --fail-on-warning --fresh-env docs site

$(VENV)/.docs: docs/requirements.lock | env
	$(INSTALL) --requirement $<
	touch $@

bench: $(PEERS) peers-tables
	python -m benchmarks.speed $(ARGS)

lock: | $(VENV)/bin/uv
	uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		pyproject.toml --extra pipeline --extra formats --extra mne --group baselines --group dev --output-file requirements.lock
	uv pip compile --quiet --universal --python-version 3.11 --no-header --no-annotate \
		--group docs --constraint requirements.lock --output-file docs/requirements.lock
