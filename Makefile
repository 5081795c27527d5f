PYTHON ?= python3
BIN := $(CURDIR)/.venv/bin
INSTALL := "$(BIN)/python" -m pip install --quiet --constraint constraints.txt --editable

.PHONY: demo test docs wheel bench gallery

demo: .venv/core
	"$(BIN)/qafd" decode --seed 0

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
