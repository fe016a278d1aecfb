PYTHON ?= python3
BIN := .venv/bin
PROGRAMS := .tools/git/installed .tools/jujutsu/installed .tools/powershell/installed
# Many tests wait for a server or the disk, so there is one more worker than there are cores.
TESTS := pytest -n $(shell expr $$(getconf _NPROCESSORS_ONLN) + 1) --dist worksteal

# The tests start the command thousands of times, and each start would compile it anew.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-integration lint benchmark-tools small-model

demo: .venv/has-base
	$(BIN)/mcss-gate demo

# With COVERAGE=1 it is slower, and fails below the floor in pyproject.toml.
test: .venv/has-dev
ifdef COVERAGE
	rm -rf build/coverage
	$(BIN)/coverage run -m $(TESTS)
	$(BIN)/coverage combine --quiet
	$(BIN)/coverage report
else
	$(BIN)/$(TESTS)
endif

# Needs Chromium, PostgreSQL, micromamba, npm and Python 3.11 to 3.13: see docs/contributing.md.
test-integration: .venv/has-dev .venv/has-integration .tools/has-sarif-validator .tools/agents/installed .tools/litellm/installed .tools/managers/installed $(PROGRAMS) small-model
	$(BIN)/$(TESTS) -m integration

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict
	$(BIN)/lint-imports

benchmark-tools: .venv/has-dev .venv/has-benchmarks .tools/prettier/installed

# A real model and its server. SIZE=360M gets the larger one.
SIZE ?= 135M
small-model: .tools/llama/installed .tools/models/SmolLM2-$(SIZE)-Instruct.gguf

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

.tools/managers/installed: Makefile
	npm install --silent --ignore-scripts --no-package-lock --no-save --prefix $(@D) husky lefthook simple-git-hooks
	touch $@

.tools/prettier/installed:
	npm install --silent --ignore-scripts --no-package-lock --no-save --prefix $(@D) prettier@3
	touch $@

# Apart from .venv, since LiteLLM pins much of what the service uses.
.tools/litellm/installed: pyproject.toml | .venv/has-integration
	$(BIN)/uv venv --quiet --allow-existing --python $(BIN)/python $(@D)
	$(BIN)/uv pip install --quiet --compile-bytecode --python $(@D)/bin/python --editable '.[litellm]'
	touch $@

# A git with hooks in its configuration, and two programs that Debian lacks.
$(PROGRAMS):
	micromamba create --quiet --yes --prefix '$(CURDIR)/$(@D)' --override-channels --channel conda-forge $(notdir $(@D))
	touch $@

# The build for the CPU, since the others bring gigabytes of a GPU's libraries.
.tools/llama/installed:
	@command -v micromamba >/dev/null || { echo 'micromamba is not on the PATH. It installs llama.cpp from conda-forge.' >&2; exit 1; }
	micromamba create --quiet --yes --prefix '$(CURDIR)/$(@D)' --override-channels --channel conda-forge 'llama.cpp=*=cpu*'
	touch $@

.tools/models/%.gguf: tests/gateway/weights.py | .venv/has-integration
	$(BIN)/python $< HuggingFaceTB/$* $@
