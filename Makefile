# make demo [LOG=path]   set up .venv and run the nodes, on a simulation or on your log
# make check             lint, types and the quick tests, which need no DDS: run it before each commit
# make test              set up .venv and run lint, types and all tests
# make benchmark         set up .venv and measure speed beside the peers
PYTHON ?= python3
BIN := .venv/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check

# In a sourced distribution, use its ROS and its Python packages. Elsewhere, use the ROS wheels.
ifdef ROS_DISTRO
  STAMP := .venv/$(ROS_DISTRO)
  VENV_FLAGS := --system-site-packages
  EXTRAS := test
else
  STAMP := .venv/wheels
  EXTRAS := test,ros
  TF := $(STAMP).tf
  PX4 := $(STAMP).px4
endif

# LOG reaches the shell as a variable, so that any file name stays a file name.
unexport LOG
demo: export DEMO_LOG := $(value LOG)

# These run twice: on the compiled code, and on the source.
PER_SAMPLE_TESTS := test/test_so3.py test/observer test/estimator test/nodes/test_observer_faults.py
PER_SAMPLE_SOURCES := $(shell find $(addprefix hybrid_attitude_observer/,so3.py native observer estimator) -name '*.py')

.PHONY: demo check test lint benchmark
demo: $(STAMP).package $(TF)
	@$(BIN)/hybrid_attitude demo $${DEMO_LOG:+-- "$$DEMO_LOG"}

check: lint
	$(BIN)/python -m pytest --quiet --numprocesses auto -m 'not dds and not slow'

test: lint $(TF) $(PX4)
	$(BIN)/hybrid_attitude --version
	$(BIN)/python -m pytest
	HYBRID_ATTITUDE_UNCOMPILED=1 $(BIN)/python -m pytest $(PER_SAMPLE_TESTS)

lint: $(STAMP).dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/lint-imports --no-cache
	$(BIN)/mypy

benchmark: $(STAMP).dev $(TF)
	$(BIN)/python -m benchmarks.speed

$(STAMP).created:
	$(PYTHON) -m venv --clear $(VENV_FLAGS) .venv
	@touch $@

# An edit to the per-sample code makes its build stale, so install again.
$(STAMP).package: $(STAMP).created setup.py $(PER_SAMPLE_SOURCES)
	@echo 'Installing into .venv, which takes a few minutes the first time.'
	$(PIP) --editable '.[$(EXTRAS)]'
	@touch $@

$(STAMP).dev: requirements-dev.txt | $(STAMP).package
	$(PIP) --requirement $<
	@touch $@

$(STAMP).tf: | $(STAMP).package
	@echo 'Building the TF message.'
	@tools/tf2_msgs/install.sh .venv >.venv/tf.log 2>&1 && touch $@ || \
	  echo 'The TF message did not build (see .venv/tf.log). Everything but /tf still runs.'

$(STAMP).px4: $(wildcard tools/px4_msgs/msg/*.msg) | $(STAMP).package
	@echo "Building PX4's messages for the tests."
	@tools/px4_msgs/install.sh .venv >.venv/px4.log 2>&1 || { tail -n 20 .venv/px4.log; exit 1; }
	@touch $@
