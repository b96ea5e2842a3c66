version: "2"

run:
  build-tags: [wine]

linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - errorlint
    - forbidigo
    - gocritic
    - gosec
    - misspell
    - nilerr
    - noctx
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usestdlibvars
  settings:
    errcheck:
      # A message to a person that cannot be written has nowhere else to go.
      exclude-functions: [fmt.Fprint, fmt.Fprintf, fmt.Fprintln, (io.Closer).Close, (net.Conn).Close, (net.Listener).Close, (*os.File).Close, os.RemoveAll]
    forbidigo:
      forbid:
        - pattern: ^(fmt\.Print.*|os\.Exit|log\.Fatal.*)$
          msg: libraries never print or exit
    gosec:
      # Reading the user's files and running the user's tools, by names that the user gives, is the job.
      # G101 takes every constant with "token" in its name for a secret.
      excludes: [G101, G204, G304, G702, G703]
  exclusions:
    rules:
      - path: (^|/)(main\.go|.*_test\.go)$|^integration/(demo|bench)/
        linters: [forbidigo]
      # The mocks and the tests hold made-up secrets, and set bad modes on purpose.
      - path: ^integration/|_test\.go$
        linters: [gosec, noctx]

formatters:
  enable: [goimports]
  settings:
    goimports:
      local-prefixes: [github.com/dbx-credential]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
