PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
READY_DEV := .venv/.installed-dev

.DEFAULT_GOAL := help
.PHONY: help install stress stress-full reports test lint bench

help: ## List these targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "make %-12s %s\n", $$1, $$2}' Makefile
	@echo 'ARGS="..." passes options on, as in: make stress ARGS="--suite quick"'

install: $(READY) ## Create .venv and install svdstress into it

stress: $(READY) ## Judge every method on the default suite; writes reports/latest/
	$(BIN)/svdstress run $(ARGS)

stress-full: $(READY) ## The same on the full suite; writes reports/full/, and resumes if stopped
	$(BIN)/svdstress run --suite full --resume --out reports/full $(ARGS)

reports: $(READY) ## Regenerate the committed report in reports/accuracy/
	$(BIN)/svdstress run --out reports/accuracy

test: $(READY_DEV) ## Run the tests
	$(BIN)/pytest -n auto --maxprocesses 4 $(ARGS)

lint: $(READY_DEV) ## Run ruff on all code and mypy on the source
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

bench: $(READY_DEV) ## Measure the solver, the pipeline, start-up and memory
	$(BIN)/python -m benchmarks $(ARGS)

$(READY): pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "svdstress needs Python 3.11 or later: make PYTHON=python3.11 ...")'
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	@touch $@

$(READY_DEV): $(READY)
	$(BIN)/pip install --quiet --editable '.[dev]'
	@touch $@
