PYTHON ?= python3
BIN := .venv/bin
# Compiling every module of every library takes longer than installing them, so Python compiles those that it uses.
INSTALL := -m pip install --quiet --no-compile
unexport PYTHONDONTWRITEBYTECODE
PYTEST := env OMP_NUM_THREADS=1 OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --dist worksteal
TYPESCRIPT := 5.9.3
TSC := .venv-typescript/$(TYPESCRIPT)/node_modules/.bin/tsc
AXE := 4.14.1
AXE_SCRIPT := .venv-axe/$(AXE)/node_modules/axe-core/axe.min.js
NPM_INSTALL := npm install --no-save --no-package-lock --ignore-scripts --no-audit --no-fund --prefix

.PHONY: demo quick test test-online test-offline thorough lint lint-page wheels docs pictures tables install-check peers notebooks

demo: .venv/runnable
	$(BIN)/p300net demo

quick: .venv/installed
	$(PYTEST) -n 3 -m "not slow and not thorough"

# The live tests mostly wait on real time, and must not fall behind it. The others take what that leaves of the cores.
test: .venv/installed
	@$(MAKE) --no-print-directory --keep-going --jobs 2 test-online test-offline

test-online: .venv/installed $(AXE_SCRIPT)
	$(PYTEST) -q -n 2 -m "not thorough" tests/online

test-offline: .venv/installed
	nice $(PYTEST) -q -n 2 -m "not thorough" --ignore tests/online

thorough: .venv/installed
	$(PYTEST) -n 3 -m thorough

lint: .venv/installed lint-page
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	for system in win32 darwin; do $(BIN)/mypy --config-file .ci/mypy-systems.ini --platform $$system --cache-dir .mypy_cache/$$system || exit; done
	$(BIN)/lint-imports --no-cache

lint-page: $(TSC)
	$(TSC) --project p300net/online/server/page

wheels: .venv/installed
	bash .ci/wheels

docs: .venv/installed
	$(BIN)/mkdocs build

pictures: .venv/installed
	$(BIN)/python -m tests.online.pictures

tables: .venv/installed
	$(BIN)/python -m benchmarks.tables

install-check: .venv/installed
	bash .ci/install-check

notebooks: .venv/installed
	$(BIN)/jupyter execute --inplace notebooks/*.ipynb

peers: .venv-peers/installed
	.venv-peers/bin/python -m benchmarks.peers

.venv-peers/installed: pyproject.toml constraints.txt benchmarks/peers/requirements.txt benchmarks/peers/no-deps.txt
	$(PYTHON) -m venv .venv-peers
	.venv-peers/bin/python -m pip install --quiet -c constraints.txt -e . -r benchmarks/peers/requirements.txt
	.venv-peers/bin/python -m pip install --quiet --no-deps -r benchmarks/peers/no-deps.txt
	touch $@

.venv/runnable: pyproject.toml constraints.txt
	$(PYTHON) -m venv .venv
	$(BIN)/python $(INSTALL) -c constraints.txt -e .
	touch $@

.venv/installed: .venv/runnable
	$(BIN)/python $(INSTALL) -c constraints.txt -e ".[dev]"
	touch $@

$(TSC):
	$(NPM_INSTALL) .venv-typescript/$(TYPESCRIPT) typescript@$(TYPESCRIPT)

# Without npm the other tests still run. In CI, the one that needs this then fails.
$(AXE_SCRIPT):
	-$(NPM_INSTALL) .venv-axe/$(AXE) axe-core@$(AXE)
