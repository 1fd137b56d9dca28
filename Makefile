# Needs only Python 3.11 or later and make. Everything is installed into .venv.
PYTHON ?= python3
BIN := .venv/bin
# Compiling only the modules that are used, when they are first used, halves the installation.
INSTALL := $(BIN)/pip install --quiet --disable-pip-version-check --no-compile --editable
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo install test test-long lint bench pictures

demo: .venv/.installed
	$(BIN)/gpspectrum demo

install: .venv/.installed-dev

# Many tests wait on simulated instruments, so there are more workers than a small machine has cores.
test: .venv/.compiled
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 4 --dist worksteal

test-long: install
	$(BIN)/pytest -m long

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32
	$(BIN)/lint-imports

pictures: install
	$(BIN)/python -m docs.pictures

bench: .venv/.installed-bench
	$(BIN)/python -m benchmarks

.venv/.installed: pyproject.toml | $(BIN)/pip
	$(INSTALL) .
	touch $@

.venv/.installed-dev: pyproject.toml | $(BIN)/pip
	$(INSTALL) ".[dev]"
	touch .venv/.installed $@

# Otherwise every worker would compile the same modules at the same time.
.venv/.compiled: .venv/.installed-dev
	-$(BIN)/pytest --collect-only >/dev/null
	touch $@

.venv/.installed-bench: .venv/.installed-dev
	$(INSTALL) ".[bench]"
	touch $@

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
