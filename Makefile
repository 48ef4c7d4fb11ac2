PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
FUSEKI_VERSION := 5.5.0
CACHE := $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/sparqlsilk
FUSEKI_JAR := $(CACHE)/jena-fuseki-server-$(FUSEKI_VERSION).jar

.PHONY: demo procurement test lint fuseki docs bench

demo: $(VENV)/.installed
	$(BIN)/sparqlsilk link examples/cities/cities.xml

procurement: $(VENV)/.installed
	$(BIN)/python examples/procurement/run.py

test: $(VENV)/.installed-test
	$(BIN)/pytest --numprocesses 2 --dist loadfile

bench: $(VENV)/.installed-bench
	$(BIN)/python -m benchmarks $(BENCH)

lint: $(VENV)/.installed-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

fuseki: $(FUSEKI_JAR)

docs: $(VENV)/.installed
	$(BIN)/python docs/generate_operators.py > docs/operators.md

$(FUSEKI_JAR):
	mvn --batch-mode --quiet dependency:copy \
		-Dartifact=org.apache.jena:jena-fuseki-server:$(FUSEKI_VERSION) -DoutputDirectory="$(CACHE)"

$(VENV)/.installed: pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed; try make PYTHON=python3.12")'
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	@touch $@

$(VENV)/.installed-%: $(VENV)/.installed
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	@touch $@
