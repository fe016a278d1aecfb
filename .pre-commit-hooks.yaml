# Each is verbose because pre-commit hides the output of a hook that passes, warnings included.
- id: mcss-gate
  name: mcss-gate
  description: Flag or block code that has a language model's watermark or receipt.
  entry: mcss-gate hook
  language: python
  # The gate picks Python files itself: pre-commit misses links, and scripts that are not executable.
  types: []
  types_or: [file, symlink]
  require_serial: true
  verbose: true
  stages: [pre-commit, pre-merge-commit, manual]
  minimum_pre_commit_version: 3.2.0

- id: mcss-gate-disclose
  name: mcss-gate (trailer)
  description: Add an Assisted-by trailer when the staged change has a receipt or a watermark.
  entry: mcss-gate hook --stage prepare-commit-msg
  language: python
  always_run: true
  verbose: true
  stages: [prepare-commit-msg]
  minimum_pre_commit_version: 3.2.0

- id: mcss-gate-commit-msg
  name: mcss-gate (disclosure)
  description: Judge the commit's message too, for require-disclosure and declared AI help.
  entry: mcss-gate hook --stage commit-msg
  language: python
  always_run: true
  verbose: true
  stages: [commit-msg]
  minimum_pre_commit_version: 3.2.0

- id: mcss-gate-pre-push
  name: mcss-gate (push)
  description: Judge the commits that are being pushed, and send their notes.
  entry: mcss-gate hook --stage pre-push
  language: python
  pass_filenames: false
  always_run: true
  verbose: true
  stages: [pre-push]
  minimum_pre_commit_version: 3.2.0
