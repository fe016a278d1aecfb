PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test coverage test-integration lint benchmark-tools

demo: .venv/has-base
	$(BIN)/mcss-gate demo

test: .venv/has-dev
	$(BIN)/pytest -n auto --dist worksteal

# The same tests, more slowly. It fails below the floor in pyproject.toml.
coverage: .venv/has-dev
	rm -rf build/coverage
	$(BIN)/coverage run -m pytest -n auto --dist worksteal
	$(BIN)/coverage combine --quiet
	$(BIN)/coverage report

# Needs Chromium, PostgreSQL, npm and Python 3.11 to 3.13: see docs/contributing.md.
test-integration: .venv/has-dev .venv/has-integration .tools/has-sarif-validator .tools/agents/installed .tools/litellm/installed
	$(BIN)/pytest -n auto --dist worksteal -m integration

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

benchmark-tools: .venv/has-dev .venv/has-benchmarks

$(BIN)/python:
	$(PYTHON) -m venv .venv

.venv/has-base: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable .
	touch $@

.venv/has-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[$*]'
	touch $@

.tools/has-sarif-validator:
	npm install --silent --no-package-lock --no-save --prefix .tools @microsoft/sarif-multitool
	touch $@

# The tests also run Gemini CLI, Copilot CLI and OpenCode, if you add them here.
AGENTS ?= @anthropic-ai/claude-code @openai/codex
.tools/agents/installed:
	npm install --silent --ignore-scripts --no-package-lock --no-save --prefix $(@D) $(AGENTS)
	touch $@

# Apart from .venv, since LiteLLM pins much of what the service uses.
.tools/litellm/installed: pyproject.toml | .venv/has-integration
	$(BIN)/uv venv --quiet --allow-existing --python $(BIN)/python $(@D)
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(@D)/bin/python --editable '.[litellm]'
	touch $@
