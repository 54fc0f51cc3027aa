# `make demo` runs the paper's scenario, `make test` the tests. Both set up .venv first.

PYTHON ?= python3
BIN := .venv/bin
# A sourced ROS install has its own rclpy. Otherwise the wheels serve, where there are any.
HAS_ROS := $(shell $(PYTHON) -c "import os, rclpy; os.environ['AMENT_PREFIX_PATH']" 2>/dev/null && echo yes)
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check -c requirements-dev.txt
PYTEST = $(BIN)/python -m pytest -n auto --maxprocesses 4 --dist loadgroup $(PYTEST_ARGS)

.PHONY: demo gazebo test quick lint benchmark clean

demo: .venv/installed
	@if $(BIN)/python -c "import rclpy" 2>/dev/null; then \
		$(BIN)/platoon run paper; \
	else \
		echo "There is no ROS 2 here, and no rclpy wheel: running in process instead."; \
		$(BIN)/platoon simulate paper; \
	fi

gazebo: .venv/installed
	@tools/install-gazebo
	$(BIN)/platoon $$($(BIN)/python -c "import rclpy" 2>/dev/null && echo run || echo simulate) \
		robots --set simulator.plant=gazebo --set simulator.pacing=lockstep $(ARGS)

test: .venv/installed-dev
	$(PYTEST)

quick: .venv/installed-dev
	$(PYTEST) --quick

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

benchmark: .venv/installed-dev
	@set -e; for script in benchmarks/[a-z]*.py; do echo "== $$script"; $(BIN)/python $$script; done

clean:
	rm -rf .venv build dist src/*.egg-info

.venv/installed: setup.py requirements-dev.txt
	test -x $(BIN)/python || $(PYTHON) -m venv $(if $(HAS_ROS),--system-site-packages) .venv
	@touch .venv/COLCON_IGNORE
	$(INSTALL) -e ".$(if $(HAS_ROS),,[ros])" || $(INSTALL) -e .
	@touch $@

.venv/installed-dev: .venv/installed
	$(INSTALL) -r requirements-dev.txt
	@touch $@
