PYTHON ?= python3
BIN := .venv/bin
FLOORS := .venv/floors
COMPILE := $(BIN)/uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --fork-strategy fewest --no-header --no-annotate

.PHONY: run test main-tests lint benchmarks pins

run: .venv/app-installed
	$(BIN)/firecover app

# The main job runs at the oldest versions declared. Stored figures, the browser and installation are tested at the pinned ones.
test: .venv/dev-installed
	$(MAKE) --jobs 2 lint main-tests
	$(BIN)/pytest -n 2 -m pinned
	$(BIN)/pytest -m browser

main-tests: $(FLOORS)/installed
	$(FLOORS)/bin/pytest -n 2 --dist worksteal -m "not browser and not pinned"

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
	$(COMPILE) --resolution lowest-direct | $(COMPILE) --extra test --constraint - --output-file requirements-floors.txt

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet $$(grep '^uv==' requirements-dev.txt)

# uv is several times quicker; pip takes over where only it is configured to reach an index.
install = $(BIN)/uv pip install --quiet --python $(1)/bin/python $(2) || $(BIN)/pip --python $(1)/bin/python install --quiet $(2)

.venv/app-installed: requirements.txt pyproject.toml | $(BIN)/uv
	$(call install,.venv,-r requirements.txt -e .)
	touch $@

.venv/dev-installed: requirements-dev.txt .venv/app-installed
	$(call install,.venv,-r requirements-dev.txt)
	touch $@

# Some of the oldest versions have no wheels after Python 3.12. Without such a Python, the main job runs at the pins.
$(FLOORS)/installed: requirements-floors.txt pyproject.toml | .venv/dev-installed
	rm -rf $(FLOORS)
	if $(BIN)/uv venv --quiet --no-python-downloads --python '>=3.11,<3.13' $(FLOORS); then \
		$(call install,$(FLOORS),-r requirements-floors.txt -e .); \
	else \
		echo "No Python 3.11 or 3.12 was found, so the oldest versions are not tested."; \
		mkdir -p $(FLOORS) && ln -s ../bin $(FLOORS)/bin; \
	fi
	touch $@
