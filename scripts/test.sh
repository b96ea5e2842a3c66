#!/bin/sh
# Runs every test, and ends by saying what was skipped. The arguments go to go test.
set -eu
cd "$(dirname "$0")/.."

SKIPPED_LIST=$(mktemp)
export SKIPPED_LIST
trap 'rm -f "$SKIPPED_LIST"' EXIT

go test "$@" ./...
# The end-to-end tests build the programs themselves, which go's cache of results cannot see.
go test -C integration -count=1 -timeout 40m "$@" ./...

if [ -s "$SKIPPED_LIST" ]; then
	echo "Some tests were skipped:"
	sort "$SKIPPED_LIST" | uniq -c | sed 's/^ *\([0-9]*\) /  \1 for lack of /'
else
	echo "No test was skipped."
fi
