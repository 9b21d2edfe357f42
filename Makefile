PYTHON ?= python3
BIN := .venv/bin
PICO := rp2-rpi-pico
STUB_BOARDS := $(PICO) esp32
STUB_VERSION := 1.27.*
SCENARIOS ?= host/stellwerk/examples/scenarios

.PHONY: demo quick test lint types fuzz long mutants prover-mutants rig bench clean

demo: .venv/.product
	@$(BIN)/stellwerk demo

quick: lint
	$(BIN)/pytest -q -n 2 -m "not slow and not emulator"

test: lint types
	$(BIN)/python -m stellwerk_hil._emulator.image
	$(BIN)/pytest -n 2 --maxschedchunk 1 -m "not long"

long: .venv/.tools
	$(BIN)/pytest -n 2 --maxschedchunk 1 -m long

lint: .venv/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-logo

# The firmware is checked once for each board, with its stubs in place of CPython's library.
types: .venv/.tools $(STUB_BOARDS:%=.venv/stubs/%)
	$(BIN)/mypy host hil/stellwerk_hil cli benchmarks tests/mutation
	for board in $(STUB_BOARDS); do \
	  MYPYPATH=.venv/stubs/$$board $(BIN)/mypy --custom-typeshed-dir .venv/stubs/$$board \
	    --no-site-packages --cache-dir .mypy_cache/$$board firmware || exit 1; \
	done
	MYPYPATH=.venv/stubs/$(PICO) $(BIN)/mypy --custom-typeshed-dir .venv/stubs/$(PICO) \
	  --no-site-packages --cache-dir .mypy_cache/$(PICO) hil/stellwerk_fixture

fuzz: .venv/.tools
	$(BIN)/pytest -n 2 --hypothesis-profile long tests/host/test_random_working.py \
	  tests/firmware/onboard/test_random_running.py

mutants: .venv/.tools
	$(BIN)/python tests/mutation/run.py

prover-mutants: .venv/.tools
	$(BIN)/python tests/mutation/prover_alone.py

rig: .venv/.product
	$(BIN)/stellwerk run $(SCENARIOS)/box --on emulator --fixture emulator
	$(BIN)/stellwerk run $(SCENARIOS)/train --on emulator --fixture emulator --board tests/hil/radio.box.toml

bench: .venv/.tools
	$(BIN)/python benchmarks/host.py
	$(BIN)/python benchmarks/panel.py
	$(BIN)/python benchmarks/emulated.py

clean:
	rm -rf .venv .mypy_cache .pytest_cache .ruff_cache .hypothesis .import_linter_cache

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/.product: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".[all]"
	touch $@

.venv/.tools: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check -e ".[dev]"
	touch $@ .venv/.product

.venv/stubs/%: | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --target $@ \
	  "micropython-$*-stubs==$(STUB_VERSION)"
