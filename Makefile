# Each target first sets up what it needs in .venv, from Python 3.11+ and a C++20 compiler.
PYTHON ?= python3
WERROR ?= OFF
SEEDS ?= 0:4

BIN := .venv/bin
NATIVE := $(shell find native -name '*.cpp' -o -name '*.h')
CXX_SOURCES := $(NATIVE) $(shell find tests -name '*.cpp')
BUILD_INPUTS := .venv/.tools pyproject.toml CMakeLists.txt $(NATIVE)
DEV := .venv/.dev-werror-$(WERROR)
INSTALL := PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python -m pip install --quiet --no-build-isolation \
	--config-settings=cmake.define.KETWAY_WERROR=$(WERROR) --editable

.PHONY: demo setup test sanitize lint format clean

demo: .venv/.built
	$(BIN)/ketway transpile examples/adder.qasm --device heavy-hex -o build/adder.qasm
	$(BIN)/ketway run build/adder.qasm --shots 1000

setup: $(DEV)

test: setup
	$(BIN)/pytest -q --numprocesses logical --maxprocesses 4 --dist worksteal

sanitize: setup
	PATH="$(CURDIR)/$(BIN):$$PATH" $(BIN)/python tests/fuzz/sanitize.py --seeds $(SEEDS)

lint: setup
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/clang-format --dry-run --Werror $(CXX_SOURCES)
	$(BIN)/mypy --strict -p ketway
	$(BIN)/lint-imports --no-cache

format: setup
	$(BIN)/ruff format .
	$(BIN)/clang-format -i $(CXX_SOURCES)

clean:
	rm -rf .venv build dist

.venv/.tools:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "ketway needs Python 3.11 or later: name one with PYTHON=...")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet "pip>=23.1" "scikit-build-core>=0.11" "nanobind>=2.4" cmake ninja
	touch $@

.venv/.built: $(BUILD_INPUTS)
	@echo "Building ketway. The first time takes a few minutes."
	$(INSTALL) .
	touch $@

$(DEV): $(BUILD_INPUTS)
	@echo "Building ketway with its development tools. The first time takes a few minutes."
	$(INSTALL) ".[dev]"
	touch .venv/.built $@
