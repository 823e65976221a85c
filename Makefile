# Needs only Python 3.11 or later. Everything is installed into .venv.
PYTHON ?= python3
BIN = .venv/bin

.PHONY: demo test lint docs bench soak papers

demo: .venv/has-core
	$(BIN)/polypareto solve examples/two-pieces.toml --plot front.png

test: .venv/has-test
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal --durations 10 $(PYTEST_OPTIONS)

soak: .venv/has-core
	$(BIN)/python -m soak $(SOAK_OPTIONS)

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: .venv/has-dev
	$(BIN)/mkdocs build --strict

papers: .venv/has-bench
	$(BIN)/python benchmarks/papers

bench: .venv/has-bench
	$(BIN)/python benchmarks/relaxations.py
	$(BIN)/python benchmarks/fronts.py
	$(BIN)/python benchmarks/pymoo_suite.py
	$(BIN)/python benchmarks/large_fronts.py $(LIBRARY)
	$(if $(LIBRARY),$(BIN)/python benchmarks/library.py $(LIBRARY)/minlplib)
	$(BIN)/python benchmarks/building.py
	$(BIN)/python benchmarks/optima.py
	$(BIN)/python benchmarks/suite.py
	$(BIN)/python benchmarks/scale.py
	$(BIN)/python benchmarks/certificates.py
	$(BIN)/python benchmarks/averages.py
	$(BIN)/python benchmarks/curves.py
	$(BIN)/python benchmarks/equilibria.py
	$(BIN)/python benchmarks/clustering.py

.venv/has-core: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/has-%: pyproject.toml
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable ".[$*]"
	touch $@
