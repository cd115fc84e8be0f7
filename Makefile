PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed
INSTALL ?= $(BIN)/python -m pip install --no-compile

# The matrices are small, and pages and tests already run side by side.
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: setup book pdf test quick lint lab labs snapshots preview bench clean

book: $(READY)
	$(BIN)/queuebook build

pdf: $(READY)
	$(BIN)/queuebook build --pdf

setup: $(READY)

# mypy gives way to the chapters, and gets the core that Sphinx then leaves idle.
test: $(READY)
	$(MAKE) --jobs 2 lint book
	$(BIN)/pytest -n auto --dist loadfile --no-loadscope-reorder -rs --nbval --nbval-current-env

# The library and the manual's examples, without the book, the labs or a browser.
quick: $(READY)
	$(BIN)/pytest -n auto -q tests/library tests/test_docs.py tests/test_imports.py

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	nice $(BIN)/mypy

lab: $(READY)
	$(BIN)/queuebook start _course
	$(BIN)/jupyter lab _course

labs: $(READY)
	$(BIN)/python -m queuebook.course.release

snapshots: $(READY)
	$(BIN)/python -m tools.snapshots $(PAGE)

preview: $(READY)
	$(BIN)/python -m tools.preview $(PAGE)

bench: book .venv-bench/.installed
	$(BIN)/python -m benchmarks

# Leaves _course, which holds a student's work.
clean:
	rm -rf _build

# pip would compile on one core, packages' own tests included. Like pip, skip what fails to compile.
$(READY): requirements.txt pyproject.toml
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "queuebook needs Python 3.11 or later; try: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv
	$(INSTALL) --quiet -r requirements.txt
	$(INSTALL) --quiet --no-deps -e .
	$(BIN)/python -m compileall -qq -j0 -x /tests/ .venv/lib src || true
	touch $@

.venv-bench/.installed: benchmarks/requirements.txt
	$(PYTHON) -m venv .venv-bench
	.venv-bench/bin/python -m pip install --quiet -r $<
	touch $@
