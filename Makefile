# Each target sets up .venv first if it has to. FORMATION_ROS=none installs without ROS.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

# The ROS wheels mark a process once its library path is set; another environment must start afresh.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE

ENGINE = $(shell $(BIN)/python -c 'import rclpy' 2>/dev/null && echo ros || echo direct)
COPIED := $(wildcard setup.py requirements.txt requirements-truth.txt building/*.py msg/*.* msg/*/* launch/*.py scripts/*)

# A sourced ROS has its `ros2` in the system's Python, where the tests' launches must find us.
ifdef AMENT_PREFIX_PATH
FOR_LAUNCH = AMENT_PREFIX_PATH="$$AMENT_PREFIX_PATH:$(abspath $(VENV))" \
	PYTHONPATH="$$PYTHONPATH:$(CURDIR):$$(realpath $(VENV)/lib/*/site-packages)"
endif

.PHONY: install demo check test lint bench

install: $(VENV)/.compiled

demo: install
	$(BIN)/formation run demo --engine $(ENGINE)

test: $(VENV)/.tools install
	$(FOR_LAUNCH) $(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal

check: lint install
	$(BIN)/pytest -n auto --maxprocesses 4 --dist worksteal -m quick

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: install
	$(BIN)/pip install --quiet -r benchmarks/requirements.txt
	$(BIN)/python benchmarks/speed.py

# The package is linked, not copied, so only the files above call for another install.
$(VENV)/.installed: $(COPIED)
	@$(PYTHON) building/prerequisites.py
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	@echo "Installing the libraries and building the ROS messages; this takes a few minutes."
	$(BIN)/pip install --quiet --editable '.[truth]'
	@touch $@

$(VENV)/.tools: $(VENV)/.installed requirements-dev.txt requirements-test.txt
	$(BIN)/pip install --quiet -r requirements-dev.txt
	@touch $@

# pip writes no bytecode for a linked package. The run compiles the demo's kernels, which would
# otherwise stall its nodes.
$(VENV)/.compiled: $(VENV)/.installed
	@$(BIN)/python -m compileall -q formation_guidance
	@rm -rf $(VENV)/first-run
	@$(BIN)/formation run demo --engine direct --out $(VENV)/first-run >/dev/null
	@touch $@
