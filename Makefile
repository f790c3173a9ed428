PYTHON ?= python3
BIN := .venv/bin

.PHONY: setup demo test lint bench bench-overheads bench-front-page docs pictures
.PHONY: trial-enumeration trial-kills trial-tampering test-lowest test-windows check-wheels trial-releases trial-unseen

setup: .venv/.installed

.venv/.installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[test]'
	touch $@

.venv/.%-extra: .venv/.installed
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@

demo: setup
	$(BIN)/nswxos solve nswxos/examples/estate.csv

test: setup
	$(BIN)/python -m pytest -n 2 --dist loadgroup $(ARGS)

test-windows: .venv/.platforms-extra
	tests/platforms/wine.sh -m pytest $(or $(ARGS),@tests/platforms/windows.txt)

check-wheels: .venv/.platforms-extra
	$(BIN)/python -m tests.platforms.wheels

lint: .venv/.lint-extra
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

# fairpyx pins NumPy below 2, so it gets an environment of its own.
.venv-fairpyx/.installed:
	$(PYTHON) -m venv .venv-fairpyx
	.venv-fairpyx/bin/python -m pip install --quiet fairpyx
	touch $@

bench: .venv/.bench-extra .venv-fairpyx/.installed
	$(BIN)/python -m tests.benchmarks.run $(if $(INSTANCES),--instances $(INSTANCES)) $(ARGS)

bench-overheads: setup
	$(BIN)/python -m tests.benchmarks.overheads

bench-front-page: setup
	$(BIN)/python -m tests.benchmarks.front_page $(ARGS)

trial-enumeration trial-kills trial-tampering trial-releases trial-unseen: trial-%: setup
	$(BIN)/python -m tests.trials.$* $(ARGS)

test-lowest:
	$(PYTHON) -m venv --clear .venv-lowest
	$(PYTHON) tests/trials/lowest.py > .venv-lowest/constraints.txt
	.venv-lowest/bin/python -m pip install --quiet --constraint .venv-lowest/constraints.txt \
		--editable '.[test,dask,postgres]'
	.venv-lowest/bin/python -m pytest -n 2 --dist loadgroup $(ARGS)

docs: setup
	$(BIN)/python -m tests.cli.reference > docs/commands.md

pictures: .venv/.pictures-extra
	$(BIN)/python -m tests.web.pictures
