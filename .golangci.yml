version: "2"
run:
  build-tags: [integration]
  allow-serial-runners: true
linters:
  default: standard
  enable:
    - errorlint
    - misspell
    - unconvert
  # `make lint` runs go vet itself.
  disable: [govet]
  settings:
    misspell:
      ignore-rules: [color, colors]
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
