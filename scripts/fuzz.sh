#!/bin/sh
# Runs each fuzz target for $1, as go test takes only one at a time. The default is a count, because
# go test sometimes reports the end of a time limit as a failure.
set -eu
cd "$(dirname "$0")/.."

for package in $(go list ./...); do
	for target in $(go test -list '^Fuzz' "$package" | grep '^Fuzz'); do
		echo "$package $target"
		go test -run '^$' -fuzz "^$target\$" -fuzztime "${1:-300000x}" "$package"
	done
done
