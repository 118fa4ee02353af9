# Every target does its own set-up: the virtual environment, the dependencies and the build.
PYTHON ?= python3
VENV := .venv
BUILD := build/dev
UNITY ?= ON
BIN := $(CURDIR)/$(VENV)/bin
export PATH := $(BIN):$(PATH)
PIP := "$(BIN)/python" -m pip --disable-pip-version-check install --quiet

NATIVE := CMakeLists.txt $(shell find cpp tests/cpp tests/consumers tests/promised -type f)
CPP := $(shell find cpp tests examples benchmarks -name '*.[ch]pp' -o -name '*.[ch]')
NATIVE += $(wildcard tests/embedded/* benchmarks/cpp/* examples/cpp/*.cpp)
MODULES := $(shell find python -name '*.py' | sort)

# These watch threads and signals, which needs the cores to themselves.
ALONE := tests/python/core

.PHONY: demo docs test test-quick test-scikit-learn test-wheel test-install test-consumers sanitize bench bench-maps bench-cpp lint format records build clean

demo: build
	"$(BIN)/python" examples/digits.py build/digits.png
	"$(BIN)/python" examples/write_table.py digits build/digits.csv
	"$(BIN)/lowdim" compare build/digits.csv --label target -o build/report.html

docs: build
	"$(BIN)/python" docs/build.py

test: build
	"$(BIN)/ctest" --test-dir $(BUILD) --output-on-failure
	"$(BIN)/python" -m pytest --numprocesses=auto --maxprocesses=4 --ignore=$(ALONE)
	"$(BIN)/python" -m pytest $(ALONE)

test-quick: build
	"$(BIN)/python" -m pytest -m quick --numprocesses=auto --maxprocesses=4

test-scikit-learn: build
	PYTHONPATH=tests/python "$(BIN)/python" tests/scikit_learn/run.py $(ONLY)

# Packs what is built already, since a second build takes as long as all the tests.
test-wheel: build
	rm -rf build/wheel
	"$(BIN)/python" -m pip --disable-pip-version-check wheel --quiet --no-deps -w build/wheel $(SETTINGS) .
	bash tests/install.sh "$(CURDIR)"/build/wheel/*.whl

test-install: $(VENV)/ready
	bash tests/install.sh $(ROUTES)

test-consumers: build
	"$(BIN)/ctest" --test-dir $(BUILD) --output-on-failure -C Full -R 'consumer_$(WAY)'

sanitize: $(VENV)/ready
	bash tests/sanitize.sh $(CHECKS)

bench: build $(VENV)/bench-ready
	"$(BIN)/python" -m benchmarks.run $(WORKLOAD)

bench-maps: build $(VENV)/bench-ready
	"$(BIN)/python" -m benchmarks.studies.maps

bench-cpp: build
	"$(BIN)/cmake" --build $(BUILD) --target lowdim_latency lowdim_caller
	"$(BIN)/python" -m benchmarks.studies.cpp_caller $(BUILD)/tests/cpp/benchmarks

lint: build $(VENV)/lint-ready
	"$(BIN)/ruff" check
	"$(BIN)/ruff" format --check
	"$(BIN)/mypy"
	@echo clang-format, clang-tidy
	@"$(BIN)/clang-format" --dry-run --Werror $(CPP)
	@sed -n 's/^ *"file": "\(.*\)",*$$/\1/p' $(BUILD)/compile_commands.json | sort -u | tr '\n' '\0' | \
	  xargs -0 -n 1 -P "$$(getconf _NPROCESSORS_ONLN)" "$(BIN)/clang-tidy" -p $(BUILD) --quiet

# The umbrella header and the registry's list are written here too, so that nobody edits them by hand.
format: $(VENV)/lint-ready
	@cd cpp/include && { printf '#pragma once\n\n// Written by `make format`.\n'; \
	  printf '#include "%s"\n' lowdim/*/*.hpp; } > lowdim/lowdim.hpp
	@{ echo '// Written by `make format`.'; sed -n 's/^LOWDIM_SAVED/LISTED/p' cpp/include/lowdim/*/*.hpp | \
	  LC_ALL=C sort; } > cpp/src/registry/models.inc
	@"$(BIN)/clang-format" -i $(CPP)
	"$(BIN)/ruff" format
	"$(BIN)/ruff" check --fix

# Adds what is new to tests/saved and tests/promised, and rewrites the reference.
records: build
	PYTHONPATH=tests/python "$(BIN)/python" tests/python/support/saved_models.py
	PYTHONPATH=tests/python "$(BIN)/python" tests/python/support/public_names.py
	"$(BIN)/python" docs/build.py reference

build: $(BUILD)/installed

clean:
	rm -rf build $(VENV)

$(VENV)/ready: pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(PIP) 'pip>=25.1'
	$(PIP) --group build
	touch $@

$(VENV)/lint-ready: $(VENV)/ready
	$(PIP) --group lint
	touch $@

# One build gives the extension, the C++ library and its tests. Python files are used in place.
SETTINGS = --no-build-isolation -Cbuild-dir=$(BUILD) -Cinstall.strip=false \
  -Ccmake.define.LOWDIM_BUILD_LIBRARY=ON -Ccmake.define.LOWDIM_BUILD_TESTS=ON \
  -Ccmake.define.LOWDIM_UNITY_BUILD=$(UNITY) -Ccmake.define.CMAKE_EXPORT_COMPILE_COMMANDS=ON $(MORE)
INSTALL = $(PIP) $(SETTINGS) --editable

$(BUILD)/installed: $(VENV)/ready $(NATIVE) $(MODULES)
	@echo "Building lowdim; the first build takes a few minutes."
	$(INSTALL) '.[cli,dask,test]'
	touch $@

# Apart from the build, because some peers need build tools of their own.
PEERS = import tomllib; project = tomllib.load(open("pyproject.toml", "rb"))["project"]; \
  print(*project["optional-dependencies"]["bench"], sep="\n")

$(VENV)/bench-ready: $(VENV)/ready | build
	"$(BIN)/python" -c '$(PEERS)' > $(VENV)/peers.txt
	$(PIP) --requirement $(VENV)/peers.txt
	touch $@
