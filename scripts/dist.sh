#!/usr/bin/env bash
# Builds the release: for each platform a static binary, as an archive and as
# a Debian package, and one file of checksums.
#
# Usage: scripts/dist.sh VERSION FOLDER [arm64|armv6|amd64]...
set -euo pipefail
umask 022

version=${1#v}
mkdir -p "$2"
out=$(cd "$2" && pwd)
shift 2
[ $# -gt 0 ] || set -- arm64 armv6 amd64
cd "$(dirname "$0")/.."

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# The same commit gives the same bytes.
SOURCE_DATE_EPOCH=${SOURCE_DATE_EPOCH:-$(git log -1 --format=%ct 2>/dev/null || date +%s)}
export SOURCE_DATE_EPOCH

# A Debian version starts with a digit. An untagged build sorts before any release.
deb_version=$version
[[ $version =~ ^[0-9]+\. ]] || deb_version="0~$SOURCE_DATE_EPOCH+$version"

manual=(README.md LICENSE config.example.yaml docs)

archive() {
	local name=spoolagent_${version}_linux_$1
	mkdir "$work/$name"
	cp -r "$work/spoolagent" install.sh "${manual[@]}" "$work/$name"
	install -D -m 644 systemd/spoolagent.service "$work/$name/systemd/spoolagent.service"
	tar -C "$work" --sort=name --owner=0 --group=0 --numeric-owner --mtime="@$SOURCE_DATE_EPOCH" -cf - "$name" |
		gzip -n >"$out/$name.tar.gz"
}

package() {
	local root=$work/deb-$1
	install -D "$work/spoolagent" "$root/usr/bin/spoolagent"
	install -D -t "$root/DEBIAN" packaging/postinst packaging/prerm
	mkdir -p "$root/usr/share/doc/spoolagent"
	cp -r "${manual[@]}" "$root/usr/share/doc/spoolagent"
	sed -e "s/@VERSION@/$deb_version/" -e "s/@ARCH@/$1/" packaging/control >"$root/DEBIAN/control"
	dpkg-deb --root-owner-group -Zgzip --build "$root" "$out/spoolagent_${version}_$1.deb" >/dev/null
}

rm -f "$out"/spoolagent_*.tar.gz "$out"/spoolagent_*.deb
for platform in "$@"; do
	case $platform in
	armv6) goarch=arm deb_arch=armhf ;;
	arm64 | amd64) goarch=$platform deb_arch=$platform ;;
	*)
		echo "unknown platform $platform; choose arm64, armv6 or amd64" >&2
		exit 2
		;;
	esac
	CGO_ENABLED=0 GOOS=linux GOARCH=$goarch GOARM=6 \
		go build -trimpath -ldflags "-s -w -X main.version=$version" -o "$work/spoolagent" ./cmd/spoolagent
	archive "$platform"
	package "$deb_arch"
done

cd "$out"
sha256sum spoolagent_* >SHA256SUMS
cat SHA256SUMS
