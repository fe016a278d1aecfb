name: mcss-gate
on:
  pull_request:
{merge_group}  push:
    branches: [{branch}]
permissions:
  contents: read
jobs:
  mcss-gate:
    if: github.event_name != 'push'
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@{checkout}
        with:
          persist-credentials: false
      - uses: {action}
{inputs}
  # After a fork's pull request is merged, this copies its notes here. It runs none of its code.
  keep-notes:
    if: github.event_name == 'push'
    runs-on: ubuntu-latest
    permissions:
      contents: write
      pull-requests: read
    steps:
      - uses: actions/checkout@{checkout}
        with:
          persist-credentials: false
      - uses: {action}
        with:
          task: keep-notes
