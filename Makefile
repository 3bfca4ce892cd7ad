PYTHON ?= python3
CORES ?= 2
BIN := "$(CURDIR)"/.venv/bin
INSTALLED := .venv/installed

.PHONY: run test lint docs validation performance

run: $(INSTALLED)
	$(BIN)/snakemake --cores $(CORES)

test: $(INSTALLED)
	tests/install-tools
	$(BIN)/pytest -q -n $(CORES) --dist loadgroup

docs: $(INSTALLED)
	$(BIN)/python benchmarks/reference.py >/dev/null

# These two rewrite the tables of their pages. The first takes about an hour, and the second a quarter.
validation performance: export OPENBLAS_NUM_THREADS = 1
validation performance: export OPENTURNS_NUM_THREADS = 1
validation: .venv/peers
	for part in published estimators "systems agreement" fibre_beam surrogates; do \
	set -- $$part; $(BIN)/python benchmarks/$$1.py $$2 || exit 1; done

performance: .venv/peers
	$(BIN)/python benchmarks/speed.py
	$(BIN)/python benchmarks/systems.py growth

.venv/peers: $(INSTALLED)
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[benchmarks]"
	touch $@

# mypy needs a folder that is called blastrel, so it looks at the checkout through a link.
lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	links=$$(mktemp -d) && ln -s "$(CURDIR)" $$links/blastrel && cd $$links && \
	$(BIN)/mypy --config-file blastrel/pyproject.toml --cache-dir "$(CURDIR)/.mypy_cache" -p blastrel; \
	status=$$?; rm -r $$links; exit $$status

$(INSTALLED): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet $(PIP_FLAGS) --constraint constraints.txt --editable ".[dev]"
	touch $@
