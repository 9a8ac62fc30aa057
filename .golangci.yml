version: "2"
run:
  build-tags: [integration]
  allow-serial-runners: true
linters:
  default: standard
  enable:
    - depguard
    - errorlint
    - misspell
    - unconvert
  # `make lint` runs go vet itself.
  disable: [govet]
  settings:
    # Imports point one way. Each folder's package comment says the same.
    depguard:
      rules:
        util:
          files: ["**/internal/util/**", "!$test"]
          list-mode: lax
          deny: [{pkg: spoolagent/}]
          allow: [spoolagent/internal/util]
        public:
          files: ["**/formats/**", "**/moonraker/**", "**/profiles/**", "**/reader/**", "**/slots/**", "**/systemd/**", "!$test"]
          list-mode: lax
          deny: &application [{pkg: spoolagent/internal/}, {pkg: spoolagent/test/}]
          allow: [spoolagent/internal/util]
        klipper:
          files: ["**/internal/klipper/**", "!$test"]
          list-mode: lax
          deny: *application
          allow: [spoolagent/internal/util, spoolagent/internal/klipper]
        publish:
          files: ["**/internal/publish/**", "!$test"]
          list-mode: lax
          deny: *application
          allow: [spoolagent/internal/util, spoolagent/internal/klipper, spoolagent/internal/publish]
        tags:
          files: ["**/internal/tags/**", "!$test"]
          list-mode: lax
          deny: *application
          allow: [spoolagent/internal/util, spoolagent/internal/klipper, spoolagent/internal/tags]
        changer:
          files: ["**/internal/changer/**", "!$test"]
          list-mode: lax
          deny: *application
          allow: [spoolagent/internal/util, spoolagent/internal/klipper, spoolagent/internal/publish, spoolagent/internal/changer]
        amount:
          files: ["**/internal/amount/**", "!$test"]
          list-mode: lax
          deny: *application
          allow: [spoolagent/internal/util, spoolagent/internal/klipper, spoolagent/internal/amount]
        spoolman:
          files: ["**/internal/spoolman/**", "!$test"]
          list-mode: lax
          deny: *application
          allow: [spoolagent/internal/util, spoolagent/internal/klipper, spoolagent/internal/tags, spoolagent/internal/spoolman]
        check:
          files: ["**/internal/check/**", "!$test"]
          list-mode: lax
          deny: *application
          allow: [spoolagent/internal/util, spoolagent/internal/klipper, spoolagent/internal/publish, spoolagent/internal/changer, spoolagent/internal/check]
        menu:
          files: ["**/internal/menu/**", "!$test"]
          list-mode: lax
          deny: *application
          allow: [spoolagent/internal/util, spoolagent/internal/klipper, spoolagent/internal/spoolman, spoolagent/internal/menu]
        panel:
          files: ["**/internal/panel/**", "!$test"]
          list-mode: lax
          deny: *application
          allow: [spoolagent/internal/util, spoolagent/internal/klipper, spoolagent/internal/check, spoolagent/internal/panel]
        config:
          files: ["**/internal/config/**", "!$test"]
          list-mode: lax
          deny: *application
          allow: [spoolagent/internal/util, spoolagent/internal/klipper, spoolagent/internal/amount, spoolagent/internal/spoolman, spoolagent/internal/check, spoolagent/internal/config]
        hardware:
          files: ["**/internal/hardware/**", "!$test"]
          list-mode: lax
          deny: *application
          allow: [spoolagent/internal/util, spoolagent/internal/config, spoolagent/internal/hardware]
        setup:
          files: ["**/internal/setup/**", "!$test"]
          deny: [{pkg: spoolagent/internal/agent}, {pkg: spoolagent/internal/demo}]
        agent:
          files: ["**/internal/agent/**", "!$test"]
          deny: [{pkg: spoolagent/internal/demo}]
    misspell:
      ignore-rules: [color, colors]
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt]
issues:
  max-issues-per-linter: 0
  max-same-issues: 0
