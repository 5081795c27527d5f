PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
INSTALL := "$(BIN)/python" -m pip install --quiet --constraint constraints.txt --editable

# For `make quick`: something of every part, in about 80 CPU-seconds.
QUICK := qafd tests/algebra tests/test_channels.py tests/test_package.py tests/test_release.py \
	$(addprefix tests/codes/test_,blocks.py files.py) \
	$(addprefix tests/measurements/test_,povm.py storage.py) \
	$(addprefix tests/circuits/test_,constructions.py families.py ir.py) \
	tests/backends/test_contract.py \
	$(addprefix tests/decoders/test_,decoders.py ties.py) \
	$(addprefix tests/pipeline/test_,keys.py task.py) \
	tests/hardware/test_jobs.py \
	tests/measurements/test_design.py::test_the_appendix_values_are_met \
	tests/circuits/test_compiled.py::test_shots_from_both_libraries_read_as_true_equations \
	tests/coherent/test_unitary.py::test_the_counts_are_those_of_the_gates \
	tests/thresholds/test_elimination_stops.py::test_the_estimates_meet_the_table \
	tests/sweeps/test_sweeps.py::test_topping_up_gives_what_one_run_would \
	tests/regev/test_optimize.py::test_the_best_assignment_satisfies_what_it_claims \
	tests/cli/test_commands.py::test_a_mistake_gets_one_line_and_status_2 \
	tests/test_docs.py::test_the_readme_shows_what_the_demo_prints

.PHONY: demo quick test docs wheel bench gallery

demo: .venv/core
	"$(BIN)/qafd" decode --seed 0

quick: .venv/dev
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/pytest" --quiet --numprocesses 2 --dist worksteal $(QUICK)

test: .venv/dev
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/pytest" --quiet --numprocesses 2 --dist worksteal

docs: .venv/dev
	"$(BIN)/sphinx-build" --quiet --fresh-env --fail-on-warning --conf-dir docs . build/site

wheel: .venv/dev
	sh .ci/wheel "$(BIN)/python"

bench: .venv/dev
	"$(BIN)/python" -m benchmarks $(ONLY)

gallery: .venv/core
	PATH="$(BIN):$$PATH" sh circuits/regenerate.sh

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv

.venv/core: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	$(INSTALL) .
	touch $@

.venv/dev: pyproject.toml constraints.txt | .venv/pyvenv.cfg
	$(INSTALL) '.[dev]'
	touch $@ .venv/core
