name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

concurrency:
  group: ${{ github.workflow }}-${{ github.ref }}
  cancel-in-progress: true

jobs:
  run:
    # CONTRIBUTING.md says what the runner needs: root, Docker, and the public test data.
    runs-on: [self-hosted, debian]
    # A runner of our own must not run a stranger's code.
    if: github.event_name == 'push' || github.event.pull_request.head.repo.full_name == github.repository
    timeout-minutes: 45
    env:
      RADIOWAY_TEST_DATA: ${{ vars.RADIOWAY_TEST_DATA }}
    steps:
      - uses: actions/checkout@v4
        with:
          clean: false
      - name: Remove all that is untracked, except the last run's build products
        run: git clean -ffdx --exclude=/target
      - run: .ci/run
