PYTHON ?= python3
VENV   ?= .venv
BIN    := $(VENV)/bin

.PHONY: run test lint fuzz bench clean

run: $(VENV)/.run
	$(BIN)/qmlc compile examples/teleport.qml teleport
	$(BIN)/qmlc run examples/teleport.qml

test: $(VENV)/.test
	$(BIN)/python -m pytest -q -n 2

lint: $(VENV)/.test
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/qmlc format --check qmlc/std examples playground/tour

fuzz: $(VENV)/.test
	QMLC_FUZZ=$(or $(FACTOR),20) $(BIN)/python -m pytest -q -n 2 tests/differential tests/syntax tests/check

bench: $(VENV)/.test
	$(BIN)/python benchmarks/everything.py

clean:
	rm -rf $(VENV) .peers

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.run: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e .
	touch $@

$(VENV)/.test: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install -q -e '.[test,lint]' $(ALSO_INSTALL)
	touch $@ $(VENV)/.run

include editors/rules.mk playground/rules.mk
