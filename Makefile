PYTHON ?= python3
BIN := .venv/bin
COMPILE := $(BIN)/uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --fork-strategy fewest --no-header --no-annotate

.PHONY: run test lint benchmarks pins

run: .venv/app-installed
	$(BIN)/firecover app

test: lint
	$(BIN)/pytest -n 2 --dist worksteal -m "not browser"
	$(BIN)/pytest -m browser

lint: .venv/dev-installed
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmarks: .venv/dev-installed
	$(BIN)/python -m benchmarks $(ONLY)

pins: .venv/dev-installed
	$(COMPILE) --output-file requirements.txt
	$(COMPILE) --extra dev --constraint requirements.txt --output-file requirements-dev.txt

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet $$(grep '^uv==' requirements-dev.txt)

# uv is several times quicker; pip takes over where only it is configured to reach an index.
install = $(BIN)/uv pip install --quiet --python $(BIN)/python $(1) || $(BIN)/pip install --quiet $(1)

.venv/app-installed: requirements.txt pyproject.toml | $(BIN)/uv
	$(call install,-r requirements.txt -e .)
	touch $@

.venv/dev-installed: requirements-dev.txt .venv/app-installed
	$(call install,-r requirements-dev.txt)
	touch $@
