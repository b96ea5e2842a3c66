#!/bin/sh
# Builds the archives, the wheels, the Debian packages and their checksums into the folder $1.
# TARGETS=linux/amd64 limits the systems, and FORMATS=archive leaves the Debian packages out.
set -eu
umask 022

mkdir -p "$1"
out=$(cd "$1" && pwd)
cd "$(dirname "$0")/.."
root=$PWD
version=$(cat internal/base/version/VERSION)
nfpm=github.com/goreleaser/nfpm/v2/cmd/nfpm@v2.46.0

targets=${TARGETS:-linux/amd64 linux/arm64 windows/amd64 windows/arm64 darwin/amd64 darwin/arm64}
case $targets in *windows*)
	command -v zip >/dev/null || { echo "dist.sh: the Windows archives need zip; install it" >&2; exit 1; } ;;
esac

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
rm -f "$out"/dbx-credential_* "$out"/dbx_credential-* "$out/checksums.txt"

for target in $targets; do
	os=${target%/*} arch=${target#*/}
	name=dbx-credential_${version}_${os}_$arch
	GOOS=$os GOARCH=$arch sh scripts/stage.sh "$work/$name"
	cp LICENSE README.md "$work/$name/"
	go run -C scripts/wheel . "$target" "$version" "$work/$name" "$out"
	if [ "$os" = windows ]; then
		rm -r "${work:?}/$name/share"
		cp install.ps1 "$work/$name/"
		(cd "$work" && zip -qr "$out/$name.zip" "$name")
		continue
	fi
	cp install.sh "$work/$name/"
	tar -C "$work" -czf "$out/$name.tar.gz" "$name"
	if [ "$os" = linux ] && [ "${FORMATS:-}" != archive ]; then
		(cd "$work/$name" && VERSION=$version ARCH=$arch go run "$nfpm" package \
			--config "$root/scripts/nfpm.yaml" --packager deb --target "$out/dbx-credential_${version}_$arch.deb")
	fi
done

cd "$out"
if command -v sha256sum >/dev/null; then sha256sum dbx[-_]credential[-_]*; else shasum -a 256 dbx[-_]credential[-_]*; fi >checksums.txt
cat checksums.txt
