# `make run` and `make test` set up everything they need in .venv.
PYTHON ?= python3
BIN := .venv/bin
INSTALL := $(BIN)/python -m pip install --quiet --disable-pip-version-check --no-compile -c constraints.txt
VECTOR_TESTS := tests/kernels/test_lanes.py tests/kernels/test_flow_beam.py \
	tests/heuristics/flow/test_neh.py::test_it_reaches_its_well_known_makespan_on_ta001 \
	tests/exact/flow/test_branch_and_bound.py::test_more_nodes_raise_the_bound_of_a_shop_that_stays_open \
	tests/exact/bounds/test_destructive.py::test_a_machine_may_have_more_operations_than_a_row_has_lanes
SAMPLE_TESTS := tests/kernels/test_flow_beam.py \
	tests/heuristics/graph/test_moves.py::test_tabu_moves_keep_ends_tails_and_loads_exact \
	tests/exact/bounds/test_destructive.py::test_edge_finding_puts_an_operation_after_a_set

.PHONY: run test test-generic test-bounds dev lint

run: .venv/.installed  ## the main job; pass keys as ARGS="instance=ta01"
	$(BIN)/shopgap $(ARGS)

test: .venv/.installed  ## ARGS=--all-variants adds those that compile a further variant of a kernel
	$(BIN)/python -m pytest -q -n auto --maxprocesses 4 --dist worksteal $(ARGS)

test-generic: .venv/.installed  ## the vector kernels, for a processor without wide registers
	NUMBA_CPU_NAME=generic $(BIN)/python -m pytest -q -p no:cacheprovider $(VECTOR_TESTS)

test-bounds: .venv/.installed  ## a sample of all kernels, with every index checked
	NUMBA_BOUNDSCHECK=1 $(BIN)/python -m pytest -q -p no:cacheprovider $(SAMPLE_TESTS)

dev: .venv/.dev  ## adds the linters and every extra

lint: dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p shopgap.shop -p shopgap.kernels -p shopgap.exact -p shopgap.heuristics -p shopgap.pipeline
	$(BIN)/lint-imports

.venv/.installed: pyproject.toml constraints.txt
	@$(PYTHON) -c 'import sys; sys.exit("shopgap needs Python 3.11 or later" * (sys.version_info < (3, 11)) or 0)'
	$(PYTHON) -m venv .venv
	$(INSTALL) -e '.[test]'
	@touch $@

# Type checkers find the package through this link, because its root is the repository's.
.venv/.dev: .venv/.installed
	$(INSTALL) -e '.[dev]'
	@mkdir -p .typing && ln -sfn .. .typing/shopgap
	@touch $@
