# Everything is installed into .venv, and rebuilt only when a source file changes.

PYTHON ?= python3
FILE ?= examples/bicycle.cnf

VENV := .venv
BIN := $(CURDIR)/$(VENV)/bin
IN_VENV := PATH="$(BIN):$$PATH"
PIP := "$(BIN)/python" -m pip --disable-pip-version-check --quiet
SOURCES := CMakeLists.txt $(shell find src -name __pycache__ -prune -o ! -name '*.so' -print)
CORE := $(filter %.pyx %.pxd,$(SOURCES))

# Prints a list of requirements from pyproject.toml: the package's, and those of "build" or of an extra.
REQUIREMENTS := import sys, tomllib; \
  settings = tomllib.load(open("pyproject.toml", "rb")); \
  groups = settings["project"]["optional-dependencies"]; \
  groups["build"] = settings["build-system"]["requires"] + ["cmake", "ninja"]; \
  print(*settings["project"]["dependencies"], *groups[sys.argv[1]], sep="\n")

.PHONY: run build test lint bench clean
.DELETE_ON_ERROR:
.SECONDARY:

run: build
	"$(BIN)/cnfcount" "$(FILE)"

build: $(VENV)/installed

test: build $(VENV)/test.txt
	@$(IN_VENV) python -m pytest -q

lint: $(VENV)/lint.txt
	"$(BIN)/ruff" format --check .
	"$(BIN)/ruff" check .
	@echo cython-lint src/_core && $(IN_VENV) cython-lint $(CORE)
	"$(BIN)/mypy" --strict

# Installs the peers. Then: .venv/bin/python -m bench.race --help
bench: build $(VENV)/bench.txt

clean:
	rm -rf $(VENV) build

$(VENV)/pyvenv.cfg:
	@$(PYTHON) -c 'import sys; sys.exit("Python 3.11 or later is needed: set PYTHON" if sys.version_info < (3, 11) else 0)'
	$(PYTHON) -m venv $(VENV)
	$(PIP) install 'pip>=23.1'

$(VENV)/%.txt: pyproject.toml $(VENV)/pyvenv.cfg
	@"$(BIN)/python" -c '$(REQUIREMENTS)' $* > $@
	$(PIP) install --requirement $@

# Without isolation the build folder stays valid, so a second build compiles only what changed.
$(VENV)/installed: $(SOURCES) $(VENV)/build.txt
	@echo "Compiling the core. The first time takes a few minutes."
	@$(IN_VENV) $(PIP) install --no-build-isolation --no-deps -C build-dir=build/venv .
	@touch $@
