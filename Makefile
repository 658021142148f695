PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile --editable

.PHONY: demo test setup lint bench

demo: .venv/demo.done
	@$(BIN)/wakebelt demo

test: setup
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

setup: .venv/setup.done

lint: setup
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: setup
	$(BIN)/python bench/replay.py

# Debian's Python makes an environment without pip unless python3-venv is installed. Its own pip can fill in.
$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "wakebelt needs Python 3.11 or later: make PYTHON=python3.11")'
	@$(PYTHON) -m venv .venv >/dev/null 2>&1 \
	  || { $(PYTHON) -m venv --without-pip .venv && $(PYTHON) -m pip --python $(BIN)/python install --quiet pip; } \
	  || { echo "Cannot make .venv. On Debian or Ubuntu: sudo apt install python3-venv" >&2; exit 2; }

# The demo installs only what it needs, to start sooner.
.venv/demo.done: pyproject.toml | $(BIN)/pip
	@echo "Installing into .venv ..."
	@$(INSTALL) '.[demo]'
	@touch $@

.venv/setup.done: pyproject.toml | $(BIN)/pip
	$(INSTALL) '.[test,lint]'
	$(BIN)/wakebelt models fetch
	@touch .venv/demo.done $@
