name: mcss-gate
on: [pull_request, merge_group]
permissions:
  contents: read
jobs:
  mcss-gate:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v7
        with:
          persist-credentials: false
      - uses: {action}
