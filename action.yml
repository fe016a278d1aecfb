name: mcss-gate
description: Flag or block LLM-written code, by its watermark, its receipt or what its commit declares.
branding:
  icon: shield
  color: blue

inputs:
  task:
    description: >-
      scan judges the event. keep-notes, on a push, copies the notes of the forks whose pull
      requests it merged, which needs `contents: write` and `pull-requests: read`.
    default: scan
  keyring:
    description: The keyring's YAML, from a secret.
    default: ""
  service:
    description: The URL of a detection service, in place of a keyring.
    default: ""
  token:
    description: A gate token of that service, from a secret.
    default: ""
  policy:
    description: A policy file to use in place of the base's. Do not name one in the checkout.
    default: ""
  on-missing-key:
    description: >-
      What happens when there is no secret, as in a fork's pull request: fail or pass.
      Either way the run says that nothing was scanned.
    default: fail
  upload-sarif:
    description: "true to upload to code scanning, which needs `security-events: write`."
    default: "false"
  sarif-scope:
    description: >-
      What the SARIF file covers: change or tree. Choose tree if a later step uploads it.
      With upload-sarif it is the tree.
    default: change
  path:
    description: The checkout's folder.
    default: "."
  python:
    description: A Python of 3.11 or later to run the gate with. By default the newest on the PATH.
    default: ""
  github-token:
    description: For fetching missing commits, for the upload, and for keeping notes.
    default: ${{ github.token }}

outputs:
  outcome:
    description: pass, blocked or incomplete.
    value: ${{ steps.gate.outputs.outcome }}
  findings:
    description: How many watermarks block or warn.
    value: ${{ steps.gate.outputs.findings }}
  receipts:
    description: How many matches with receipts block or warn.
    value: ${{ steps.gate.outputs.receipts }}
  declared:
    description: How many declarations block or warn.
    value: ${{ steps.gate.outputs.declared }}
  json:
    description: The JSON report's file.
    value: ${{ steps.gate.outputs.json }}
  sarif:
    description: The SARIF report's file.
    value: ${{ steps.gate.outputs.sarif }}

# Both steps run outside the checkout and with -I, so that nothing in it can be imported.
runs:
  using: composite
  steps:
    - id: install
      name: Install mcss-gate
      shell: bash
      working-directory: ${{ runner.temp }}
      env:
        INPUT_PYTHON: ${{ inputs.python }}
      run: bash "$GITHUB_ACTION_PATH/hooks/action_install.sh"

    - id: gate
      name: Scan
      shell: bash
      working-directory: ${{ runner.temp }}
      env:
        GATE_PYTHON: ${{ steps.install.outputs.python }}
        INPUT_TASK: ${{ inputs.task }}
        INPUT_KEYRING: ${{ inputs.keyring }}
        INPUT_SERVICE: ${{ inputs.service }}
        INPUT_TOKEN: ${{ inputs.token }}
        INPUT_POLICY: ${{ inputs.policy }}
        INPUT_ON_MISSING_KEY: ${{ inputs.on-missing-key }}
        INPUT_UPLOAD_SARIF: ${{ inputs.upload-sarif }}
        INPUT_SARIF_SCOPE: ${{ inputs.sarif-scope }}
        INPUT_PATH: ${{ inputs.path }}
        INPUT_GITHUB_TOKEN: ${{ inputs.github-token }}
      run: '"$GATE_PYTHON" -I "$GITHUB_ACTION_PATH/hooks/action_entry.py"'
