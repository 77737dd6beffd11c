PYTHON ?= python3
BIN := .venv/bin

.PHONY: install test lint report paper bench demo

install: .venv/installed

.venv/installed: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[dev,celery,cluster,excel,rq]'
	touch $@

test: install
	$(BIN)/pytest --numprocesses auto

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

report: install
	$(BIN)/python -m tracekit.cli._standard_reports

paper: install
	$(BIN)/tracekit paper

bench: install
	$(BIN)/python -m benchmarks

demo: install
	$(BIN)/python -u -m benchmarks.loop.demo
