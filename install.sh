#!/usr/bin/env bash
# Installs spoolagent for a Klipper printer, from a release archive or a clone.
# This script gets the binary and root's rights; `spoolagent install` does the
# rest. See ./install.sh --help.
set -euo pipefail

here=$(cd "$(dirname "$(readlink -f "$0")")" && pwd)
binary=$here/spoolagent

fail() {
	echo "install.sh: $*" >&2
	exit 2
}

if [ -f "$here/go.mod" ]; then
	PATH=$PATH:/usr/local/go/bin
	command -v go >/dev/null ||
		fail "a clone needs Go to build. Install Go, or use a release archive, which needs none."
	work=$(mktemp -d)
	trap 'rm -rf "$work"' EXIT
	binary=$work/spoolagent
	version=$(git -C "$here" describe --tags --always --dirty 2>/dev/null || echo dev)
	echo "Building spoolagent $version. The first build takes a few minutes on a Pi." >&2
	(cd "$here" && CGO_ENABLED=0 nice go build -trimpath -ldflags "-s -w -X main.version=${version#v}" -o "$binary" ./cmd/spoolagent) ||
		fail "the build failed. It needs the Go version in go.mod; a release archive needs none."
fi

"$binary" version >/dev/null 2>&1 ||
	fail "$binary is missing or not for this machine ($(uname -m)). Use arm64 for aarch64, armv6 for any 32-bit Pi, amd64 for x86_64."

needs_root=$(($(id -u) != 0))
for argument in "$@"; do
	case $argument in --dry-run | -n | --help | -h | --root | --root=*) needs_root=0 ;; esac
done

if [ "$needs_root" = 1 ]; then
	command -v sudo >/dev/null || fail "installing a service needs root, and sudo is missing. Run this as root."
	sudo "$binary" install "$@"
else
	"$binary" install "$@"
fi
