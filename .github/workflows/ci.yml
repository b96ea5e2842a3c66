name: CI

on:
  push:
    branches: [main]
  pull_request:

permissions:
  contents: read

jobs:
  all-checks:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    container:
      image: golang:1.26-bookworm
      # The tests make mount and network namespaces, and leave orphans for init to collect.
      options: --privileged --init
    env:
      GOTOOLCHAIN: auto
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - run: git config --system --add safe.directory "$GITHUB_WORKSPACE"
      - run: bash .ci/run

  smoke-macos:
    runs-on: macos-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-go@v6
        with:
          go-version-file: go.mod
      - run: make smoke

  smoke-windows:
    runs-on: windows-latest
    timeout-minutes: 20
    steps:
      - uses: actions/checkout@v5
        with:
          persist-credentials: false
      - uses: actions/setup-go@v6
        with:
          go-version-file: go.mod
      - name: Lay out the files of the Windows archive
        shell: bash
        run: sh scripts/build.sh unpacked/bin && cp install.ps1 unpacked/
      - name: Install
        shell: powershell
        run: .\unpacked\install.ps1 -Prefix "$env:RUNNER_TEMP\My Programs"
      - run: go test -C integration -count=1 -v ./smoke
        env:
          SMOKE_BIN: ${{ runner.temp }}\My Programs\bin
      - name: Uninstall
        shell: powershell
        run: .\unpacked\install.ps1 -Prefix "$env:RUNNER_TEMP\My Programs" -Uninstall
