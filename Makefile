PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-wheel lint

demo: .venv/.installed
	$(BIN)/floatlab demo --out demo

test: .venv/.installed-dev
	$(BIN)/pytest -n auto --dist worksteal

# What is run from the wheel, with the lowest versions of its dependencies.
WHEEL_TESTS ?= tests/installed \
	tests/test_docs.py::test_examples_run_among_the_example_files \
	tests/acquisition/test_locks.py \
	tests/acquisition/importing/test_more_real_files.py \
	tests/adequacy/test_cluster.py \
	tests/adequacy/test_compilation.py \
	tests/drivers/test_contract.py \
	tests/labio/test_binary_tables.py

test-wheel: .venv/.installed-dev
	$(BIN)/python -m building.check_wheel -n auto --dist worksteal --disable-warnings $(WHEEL_TESTS)

lint: .venv/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	touch $@ .venv/.installed
