#!/bin/sh
# Runs every test, and ends by saying what was skipped. The arguments go to go test.
set -eu
cd "$(dirname "$0")/.."

SKIPPED_LIST=$(mktemp)
export SKIPPED_LIST
trap 'rm -f "$SKIPPED_LIST"' EXIT

go test "$@" ./...
go test -C scripts/wheel "$@" .
# A plain go test runs a few hundred of the model's random sequences.
go test "$@" -timeout 30m ./internal/profiles/model -sequences 10000
# The end-to-end tests build the programs themselves, which go's cache of results cannot see.
# Their packages share the ports of a browser login, and so run one at a time.
go test -C integration -p 1 -count=1 -timeout 40m "$@" ./...

if [ -s "$SKIPPED_LIST" ]; then
	echo "Some tests were skipped:"
	sort "$SKIPPED_LIST" | uniq -c | sed 's/^ *\([0-9]*\) /  \1 for lack of /'
else
	echo "No test was skipped."
fi
