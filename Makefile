PYTHON ?= python3
# Tests and benchmarks start many Python processes, and each would otherwise parse the project again.
unexport PYTHONDONTWRITEBYTECODE
BIN := .venv/bin
UV_EXPORT := uv export --quiet --no-emit-project --no-hashes --no-header --no-annotate

.PHONY: run quick test lint validate bench pictures lock

run: .venv/installed
	$(BIN)/spreadwatch serve --demo --open

quick: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/pytest -n 2 --dist loadfile -q $(or $(TESTS),tests/ingest tests/estimation/*/test_exact.py)

test: .venv/installed-dev
	$(BIN)/spreadwatch compile
	$(BIN)/pytest -n 2 --dist loadfile --no-loadscope-reorder --durations 15

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --platform win32 --cache-dir .mypy_cache/win32 & windows=$$!; \
		$(BIN)/mypy --platform darwin --cache-dir .mypy_cache/darwin && wait $$windows
	$(BIN)/lint-imports
	$(BIN)/check-jsonschema --builtin-schema vendor.github-workflows .github/workflows/ci.yml

validate: .venv/installed-dev
	$(BIN)/pytest -m validation --timeout 7200 $(TESTS)

bench: .venv/installed-dev
	env -u OPENBLAS_CORETYPE -u OPENBLAS_L2_SIZE $(BIN)/python -m benchmarks $(PARTS)

pictures: .venv/installed-dev
	$(BIN)/python -m docs.pictures.draw

lock:
	$(UV_EXPORT) --no-dev > requirements.lock
	$(UV_EXPORT) --only-dev > requirements-dev.lock
	rm uv.lock

.venv/installed: pyproject.toml requirements.lock
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --no-compile -r requirements.lock
	$(BIN)/pip install --quiet --no-deps -e .
	touch $@

.venv/installed-dev: .venv/installed requirements-dev.lock
	$(BIN)/pip install --quiet --no-compile -r requirements-dev.lock
	touch $@
