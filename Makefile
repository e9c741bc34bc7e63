PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: install book pdf test test-slow lab results accept notebooks benchmark clean

book: $(READY)  ## Run every notebook and write the site to _build/html
	$(BIN)/bacon book

install: $(READY)  ## Create .venv, as every other target does by itself

pdf: $(READY)  ## The same, and typeset the book as _build/html/bacon.pdf; needs TeX
	$(BIN)/bacon book --pdf

test: $(READY)  ## Lint, check types, run the tests, and compare the notebooks with their outputs
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/pytest -q -n auto -m 'not slow and not browser'
	$(BIN)/pytest -q -n auto -m browser tests/book/test_browser.py
	$(BIN)/pytest -q -n auto --dist loadscope --nbval --nbval-current-env notebooks

test-slow: $(READY)  ## Run every chapter with changed parameters
	$(BIN)/pytest -q -n auto --dist worksteal -m slow

lab: $(READY)  ## Open readable copies of the chapters in JupyterLab
	$(BIN)/python -m pip install --quiet --constraint requirements.txt --editable '.[lab]'
	$(BIN)/python -m bacon_utils.book.lab $(LAB_OPTIONS)

results: $(READY)  ## Recompute data/results, or with ONLY='curves-*' a part of it; resumes if stopped
	set -f; $(BIN)/python -m bacon_utils.experiments.rebuild $(ONLY)

accept: $(READY)  ## After an edit that changes no result, check that and let the store be used again
	$(BIN)/bacon data verify
	$(BIN)/pytest -q -n auto tests/experiments/test_stored_results.py -k slice
	$(BIN)/python -m bacon_utils.experiments.rebuild --accept

notebooks: $(READY)  ## Save new outputs into the notebooks whose results have changed
	set -f; $(BIN)/python -m bacon_utils.book.refresh $(ONLY)

benchmark: $(READY)  ## Measure speed and memory, or with ONLY='walks logs' a part, and update the manual
	$(BIN)/python -m pip install --quiet --constraint requirements.txt --editable '.[benchmarks]'
	$(BIN)/python -m benchmarks $(ONLY)

clean:
	rm -rf _build/html _build/src

$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@
