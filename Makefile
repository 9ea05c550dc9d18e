# Each target makes what it needs in $(VENV), given only a Python that the locked packages have wheels for.
VENV ?= .venv
VERSIONS := 3.14 3.13 3.12 3.11
FITS := -c 'import sys, sysconfig; sys.exit("%d.%d" % sys.version_info[:2] not in "$(VERSIONS)".split() \
	or sys.implementation.name != "cpython" or bool(sysconfig.get_config_var("Py_GIL_DISABLED")))'
NEEDED := railqubo needs CPython $(lastword $(VERSIONS)) to $(firstword $(VERSIONS)), not free-threaded
PYTHON ?= $(shell for name in python3 $(addprefix python,$(VERSIONS)) python; do \
	$$name $(FITS) 2>/dev/null && echo $$name && break; done)
REQUIRE_PYTHON = $(or $(PYTHON),false) $(FITS) || { echo "$(NEEDED). Name one: make PYTHON=/path/to/python" >&2; exit 1; }
BIN := $(VENV)/bin
# A file's tests stay on one worker and share its servers. tests/conftest.py puts the longest files first.
PYTEST := $(BIN)/python -m pytest --numprocesses 2 --dist loadfile --no-loadscope-reorder
LOCK := uv pip compile pyproject.toml --quiet --universal --python-version 3.11 --no-header --no-annotate

.PHONY: run test quick lint docs faults spec image load openapi check-openapi lock python

run: $(VENV)/.runtime ## The API, the page and a worker. ARGS="--port 9000" goes to `railqubo serve`.
	exec $(BIN)/railqubo serve $(ARGS)

test: $(VENV)/.dev ## ARGS goes to pytest. ARGS=-n0 runs the tests in one process.
	$(BIN)/railqubo warm-up
	$(PYTEST) $(ARGS)

quick: $(VENV)/.dev ## The tests that start no server or browser, and are not marked slow.
	$(PYTEST) -m "not slow" $(ARGS)

lint: $(VENV)/.dev check-openapi
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.dev ## The manual as a site, in build/site. A broken link is an error.
	$(BIN)/mkdocs build

faults: $(VENV)/.dev ## The fault suite at full length. `make test` runs its short form.
	$(BIN)/python -m pytest tests/service/test_faults.py --fault-jobs 200 -s

spec: $(VENV)/.dev ## Tries the API at the limits of every field of a problem and of an edit.
	$(BIN)/python -m pytest tests/service/test_spec.py --every-field

image: ## Builds the Dockerfile and solves a job in it. Needs root, buildah and debootstrap.
	bash .ci/try-image

load: $(VENV)/.load ## ARGS="--help" lists the scenarios.
	$(BIN)/python -m benchmarks.load $(ARGS)

openapi: $(VENV)/.runtime
	$(BIN)/python -m service.write_spec > openapi/.draft
	mv openapi/.draft openapi/openapi.json

check-openapi: $(VENV)/.runtime
	$(BIN)/python -m service.write_spec | diff -u openapi/openapi.json - \
		|| { echo "openapi/openapi.json is stale: run 'make openapi'."; exit 1; }

lock: ## Needs uv. Keeps the locked versions where it can.
	$(LOCK) --output-file requirements/runtime.txt
	$(LOCK) --output-file requirements/dev.txt --extra dev --constraint requirements/runtime.txt
	$(LOCK) --output-file requirements/load.txt --extra load --constraint requirements/dev.txt

python: ## Names the Python that a new $(VENV) is made with.
	@$(REQUIRE_PYTHON)
	@echo $(PYTHON)

$(BIN)/pip:
	@$(REQUIRE_PYTHON)
	$(PYTHON) -m venv $(VENV)

$(VENV)/.runtime $(VENV)/.dev $(VENV)/.load: $(VENV)/.%: requirements/%.txt pyproject.toml | $(BIN)/pip
	@$(BIN)/python $(FITS) || { echo "$(NEEDED). Delete $(VENV), which has another." >&2; exit 1; }
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --requirement $< --editable .
	touch $@
