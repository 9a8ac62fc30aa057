# `make test` installs what it needs into .tools, lints, and runs every test.

.PHONY: build test tools lint unit integration bench soak arm dist

VERSION ?= $(shell git describe --tags --always --dirty 2>/dev/null || echo dev)
SCRIPTS := .ci/run install.sh $(wildcard scripts/*.sh) packaging/postinst packaging/prerm

# Compiling is most of a first run. So the steps of `make test` use the release's
# flags and share what they compile, and the compiler trades memory for time.
tools lint unit integration arm: export GOFLAGS += -trimpath -gcflags=all=-dwarf=false '-toolexec=env GOGC=off GOMEMLIMIT=512MiB'
tools lint integration arm: export CGO_ENABLED = 0
# Python would otherwise compile each server again at every start.
unexport PYTHONDONTWRITEBYTECODE

build:
	CGO_ENABLED=0 go build -trimpath -ldflags '-s -w -X main.version=$(VERSION)' -o spoolagent ./cmd/spoolagent

test: lint unit integration

tools:
	@scripts/tools.sh

lint: tools
	@unformatted=$$(gofmt -l $$(go list -tags integration -f '{{.Dir}}/*.go' ./...)); \
		test -z "$$unformatted" || { echo "run gofmt -w on: $$unformatted"; exit 1; }
	go vet -tags integration ./...
	.tools/bin/golangci-lint run
	.tools/lint/bin/shellcheck $(SCRIPTS)
	.tools/node/node_modules/.bin/tsc -p internal/panel

# The Spoolman fault test is slow under the race detector, so it gets its full length without.
unit:
	GORACE=atexit_sleep_ms=0 go test -vet=off -race -short ./...
	CGO_ENABLED=0 go test -vet=off -run WhateverFails ./internal/spoolman/link

# Other people's drivers have real-time limits, so they get the machine to themselves.
integration: tools
	go test -vet=off -tags integration -count=1 ./test/peers
	go test -vet=off -tags integration -count=1 -parallel 4 -skip ARM $$(go list -tags integration ./test/... | grep -v /peers)

bench: tools
	go test -tags integration -p 1 -run '^$$' -bench . -timeout 30m ./...

soak: tools
	SPOOLAGENT_FULL=1 go test -tags integration -count=1 -timeout 2h -v ./test/soak

arm: tools
	go test -tags integration -count=1 -run ARM ./test/install

dist:
	scripts/dist.sh '$(VERSION)' dist
