PYTHON ?= python3
CORES ?= 2
BIN := "$(CURDIR)"/.venv/bin
INSTALLED := .venv/installed

.PHONY: run test lint

run: $(INSTALLED)
	$(BIN)/snakemake --cores $(CORES)

test: $(INSTALLED)
	tests/install-tools
	$(BIN)/pytest -q -n $(CORES) --dist loadgroup

# mypy needs a folder that is called blastrel, so it looks at the checkout through a link.
lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	links=$$(mktemp -d) && ln -s "$(CURDIR)" $$links/blastrel && cd $$links && \
	$(BIN)/mypy --config-file blastrel/pyproject.toml --cache-dir "$(CURDIR)/.mypy_cache" -p blastrel; \
	status=$$?; rm -r $$links; exit $$status

$(INSTALLED): pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --constraint constraints.txt --editable ".[dev]"
	touch $@
