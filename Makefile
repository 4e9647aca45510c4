PYTHON ?= python3
BIN := .venv/bin
READY := .venv/ready

.PHONY: demo test test-long lint docs benchmarks setup lock

demo: setup
	$(BIN)/gridrel demo

test: setup
	$(BIN)/pytest -q -n 2

test-long: setup
	$(BIN)/pytest -q -n 2 -m long

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: setup
	$(BIN)/python docs/reference.py

benchmarks: setup
	for name in demo night grid overlaps limits thermal placement crews simulation uncertainty simbench_grids report log setup series; \
		do $(BIN)/python -m benchmarks.$$name || missed="$$missed $$name"; done; \
		test -z "$$missed" || { echo "Missed a target:$$missed"; exit 1; }

setup: $(READY)

$(BIN)/uv:
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet uv

$(READY): $(BIN)/uv pyproject.toml requirements.lock
	$(BIN)/uv pip install --quiet --python $(BIN)/python --compile-bytecode -r requirements.lock -e .
	$(BIN)/python -m compileall -q src assets pipelines sql
	touch $@

lock: $(BIN)/uv
	$(BIN)/uv pip compile --quiet --universal --python-version 3.11 --no-annotate --all-extras --group dev \
		--custom-compile-command "make lock" pyproject.toml -o requirements.lock
