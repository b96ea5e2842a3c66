#!/bin/sh
# Reports the statements that the quick tests reach, and those that the end-to-end tests add.
# The profile of both is left in cover.out, for: go tool cover -html cover.out
set -eu
cd "$(dirname "$0")/.."

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
# Some tests run the programs as another user.
chmod 755 "$work"
mkdir -m 777 "$work/counters"

go test -count=1 -coverpkg=./... -coverprofile="$work/quick" ./... >"$work/log" || { cat "$work/log"; exit 1; }
# A few tests keep the programs from writing any file, and then fail on the complaint about their counters.
COVER_INTO=$work/counters go test -C integration -count=1 -timeout 40m . >"$work/log" ||
	echo "These tests failed with the counters built in: $(sed -n 's/^--- FAIL: \([^ ]*\).*/\1/p' "$work/log" | xargs)"
go tool covdata textfmt -i "$work/counters" -o "$work/end-to-end"
{ cat "$work/quick"; tail -n +2 "$work/end-to-end"; } >cover.out

awk -v module="$(go list -m)/" '
	FNR == 1 { run++; next }
	{ size[$1] = $2; if ($3 > 0) { both[$1] = 1; if (run == 1) quick[$1] = 1 } }
	function add(name, block) {
		total[name] += size[block]
		byQuick[name] += size[block] * (block in quick)
		byBoth[name] += size[block] * (block in both)
	}
	END {
		for (block in size) {
			name = substr(block, length(module) + 1)
			sub("/[^/]*$", "", name)
			add(name, block)
			add("~the product", block)
			if (name ~ "^internal/profiles/") add("~the profile packages", block)
		}
		printf "%-36s %10s %6s %6s\n", "PACKAGE", "STATEMENTS", "QUICK", "ALL"
		sorted = "LC_ALL=C sort | tr -d \"~\""
		for (name in total) if (total[name] > 0) {
			printf "%-" (name ~ "^~" ? 37 : 36) "s %10d %5d%% %5d%%\n", name, total[name],
				100 * byQuick[name] / total[name], 100 * byBoth[name] / total[name] | sorted
		}
	}' "$work/quick" "$work/end-to-end"
