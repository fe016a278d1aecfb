#!/usr/bin/env bash
# Installs the gate in an environment of its own. This step sees no secret.
set -euo pipefail

if [ -n "${INPUT_PYTHON:-}" ]; then
  candidates=("$INPUT_PYTHON")
else
  # The newest parses the most syntax.
  candidates=(python3.15 python3.14 python3.13 python3.12 python3 python3.11 python)
fi
python=""
for candidate in "${candidates[@]}"; do
  if "$candidate" -I -c 'import ensurepip, sys; sys.exit(sys.version_info < (3, 11))' 2>/dev/null; then
    python=$candidate
    break
  fi
done
if [ -z "$python" ]; then
  echo "::error::mcss-gate needs Python 3.11 or later: add actions/setup-python, or set the input python"
  exit 2
fi

environment=$(mktemp -d "$RUNNER_TEMP/mcss-gate.XXXXXX")
"$python" -I -m venv "$environment"
python="$environment/bin/python"
[ -e "$python" ] || python="$environment/Scripts/python.exe"
"$python" -I -m pip install --quiet --disable-pip-version-check "$GITHUB_ACTION_PATH"
echo "python=$python" >>"$GITHUB_OUTPUT"
