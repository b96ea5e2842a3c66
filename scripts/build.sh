#!/bin/sh
# Builds the programs for GOOS and GOARCH into the folder $1.
set -eu

mkdir -p "$1"
out=$(cd "$1" && pwd)
cd "$(dirname "$0")/.."

os=$(go env GOOS)

commit=
if [ -e .git ] && commit=$(git rev-parse --short=12 HEAD 2>/dev/null); then
	git diff --quiet HEAD || commit=$commit-dirty
fi

linked=$(mktemp -d)
trap 'rm -rf "$linked"' EXIT
module=$(go list -m)
# Inlining makes code larger, and gains nothing in code that waits for a person or the network. So it is
# only for the packages that a cached answer runs through, and for arithmetic.
set -- -gcflags=all=-l
for packages in runtime/... internal/... sync/... syscall os reflect unicode/... strings bytes strconv slices time \
	encoding/json math/... crypto/internal/... vendor/golang.org/x/crypto/...; do
	set -- "$@" "-gcflags=$packages="
done
# A Windows program is larger, and starts too slowly for more inlining to matter.
if [ "$os" != windows ]; then
	for packages in github.com/alecthomas/kong "$module/internal/base/..." "$module/pkg/resolve"; do
		set -- "$@" "-gcflags=$packages="
	done
fi
# "make cover" sets this.
[ -z "${COVER_INTO:-}" ] || set -- -cover -coverpkg=./...
# Less padding between functions keeps each program under 16 MB.
# Our transport speaks HTTP/1.1 alone, so HTTP/2 would only add to every start.
CGO_ENABLED=0 go build -trimpath -buildvcs=false -tags nethttpomithttp2 -o "$linked/" "$@" \
	-ldflags "-s -w -funcalign=8 -X $module/internal/base/version.commit=$commit" ./cmd/...

# The linker leaves its file in the page cache in small pieces, which Linux is slow to map. A copy
# starts as fast as an installed program.
for program in "$linked"/*; do
	rm -f "$out/${program##*/}"
	cp "$program" "$out/"
done

# git, kubectl and the Databricks SDKs run these names.
if [ "$os" = windows ]; then
	cp "$out/dbx-credential.exe" "$out/git-credential-dbx.exe"
	cp "$out/dbx-credential.exe" "$out/databricks-credential-dbx.exe"
	cp "$out/kubectl-dbx.exe" "$out/kubectl_complete-dbx.exe"
else
	ln -sf dbx-credential "$out/git-credential-dbx"
	ln -sf dbx-credential "$out/databricks-credential-dbx"
	ln -sf kubectl-dbx "$out/kubectl_complete-dbx"
fi
