PYTHON ?= python3
CORES ?= all
BIN := .venv/bin
export PATH := $(abspath $(BIN)):$(PATH)
BENCHMARKS := $(notdir $(basename $(shell grep -l '^if __name__' benchmarks/*.py)))
TIMED := million_probes start_up fit_speed scaling memory panel_scale

.PHONY: run test test-quick test-lowest lint docs pictures bench slurm-test clean

run: .venv/.run
	$(BIN)/varsmooth run --configfile config.yaml --cores $(CORES)

test: .venv/.dev
	$(BIN)/pytest -n auto --maxprocesses 4 --dist loadgroup

QUICK := core readers settings spline test_layout.py
test-quick: .venv/.dev
	$(BIN)/pytest -q -n auto --maxprocesses 4 $(addprefix tests/,$(QUICK)) \
		-k "not (test_compiled or test_damaged_inputs or test_public or test_own_tracks or test_resavings or test_bam)"

# Every dependency at exactly its lower bound. CNVkit, an oracle only, would raise some of them.
LOWEST := .venv/lowest
test-lowest: | $(BIN)/python
	$(PYTHON) -m venv --clear $(LOWEST)
	sed -n '/^dependencies/,/^]/s/^ *"\([^>]*\)>=\([^,"]*\).*/\1==\2/p' pyproject.toml > $(LOWEST)/pins.txt
	$(LOWEST)/bin/python -m pip install --quiet -r $(LOWEST)/pins.txt -e . build hatchling hypothesis \
		playwright pytest pytest-xdist statsmodels tabulate biopython pyfaidx reportlab scikit-learn
	$(LOWEST)/bin/python -m pip install --quiet --no-deps $$(grep '^cnvkit' envs/requirements-dev.txt)
	PATH=$(abspath $(LOWEST))/bin:$$PATH $(LOWEST)/bin/pytest -n auto --maxprocesses 4 --dist loadgroup

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow benchmarks
	$(BIN)/snakemake --lint

# A broken link or reference is an error. Open build/docs/index.html.
docs: .venv/.dev
	rm -rf build/docs
	$(BIN)/sphinx-build --quiet --fail-on-warning docs build/docs

# Runs the tutorial's commands and remakes its pictures. Needs Chromium.
pictures: .venv/.dev
	$(BIN)/python docs/make_pictures.py

# Needs R; see docs/development.md. One alone: make bench BENCHMARKS=power
# Those that measure time have the machine to themselves, and the others run two at a time.
BENCH = xargs -I @ -P $(1) sh -c 'echo build/bench/@.md; $(BIN)/python benchmarks/@.py > build/bench/@.md'
bench: .venv/.dev
	mkdir -p build/bench
	printf '%s\n' $(filter-out $(TIMED),$(BENCHMARKS)) | OMP_NUM_THREADS=1 $(call BENCH,2)
	printf '%s\n' $(filter $(TIMED),$(BENCHMARKS)) | $(call BENCH,1)

slurm-test: .venv/.dev
	bash tests/slurm/run_demo.sh

clean:
	rm -rf .venv .snakemake build dist

$(BIN)/python:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=...")'
	$(PYTHON) -m venv .venv

.venv/.run: pyproject.toml envs/requirements.txt | $(BIN)/python
	$(BIN)/python -m pip install --quiet -r envs/requirements.txt -e .
	touch $@

.venv/.dev: .venv/.run envs/requirements-dev.txt
	$(BIN)/python -m pip install --quiet -r envs/requirements-dev.txt
	touch $@

# For one test. An environment of its own keeps its many dependencies away from varsmooth's.
$(BIN)/multiqc: | $(BIN)/python
	$(PYTHON) -m venv .venv/multiqc
	.venv/multiqc/bin/python -m pip install --quiet --no-compile multiqc==1.35
	ln -sf ../multiqc/bin/multiqc $@
