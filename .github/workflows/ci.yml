name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  readme:
    name: The README's commands on ${{ matrix.os }}
    runs-on: ${{ matrix.os }}
    timeout-minutes: 60
    strategy:
      fail-fast: false
      matrix:
        os: [ubuntu-latest, macos-latest, windows-latest]
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - name: SUMO's system libraries
        if: runner.os == 'Linux'
        run: sudo apt-get update && sudo apt-get install -y libx11-6 libxext6 libxrender1 libgl1 libatomic1
      - name: Run and test
        if: runner.os != 'Windows'
        shell: bash
        run: |
          for wanted in 'onelane run' pytest; do
            command=$(grep -m1 "^python3 -m venv.*$wanted" README.md)
            bash -ec "$command"
          done
      - name: Run and test in PowerShell
        if: runner.os == 'Windows'
        shell: pwsh
        run: |
          $PSNativeCommandUseErrorActionPreference = $true
          $commands = @(Select-String -Path README.md -Pattern '^python -m venv')
          if ($commands.Count -ne 2) { throw "The README should have two PowerShell commands." }
          foreach ($command in $commands) { Invoke-Expression $command.Line }

  checks:
    name: Linters, the manual, the wheel, and the oldest SUMO
    runs-on: ubuntu-latest
    timeout-minutes: 60
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - run: sudo apt-get update && sudo apt-get install -y libx11-6 libxext6 libxrender1 libgl1 libatomic1 xvfb xauth
      - run: bash .ci/run
