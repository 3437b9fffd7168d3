version: "2"
linters:
  default: standard
  enable:
    - bodyclose
    - copyloopvar
    - errorlint
    - gocritic
    - intrange
    - lll
    - misspell
    - modernize
    - nilerr
    - nolintlint
    - revive
    - unconvert
    - unparam
    - usetesting
  settings:
    errcheck:
      exclude-functions:
        # A command has nowhere left to report that its own output failed.
        - fmt.Fprint
        - fmt.Fprintf
        - fmt.Fprintln
    lll:
      line-length: 120
      tab-width: 4
    staticcheck:
      checks: [all, -QF1005] # math.Pow mirrors the formulas
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofumpt]
