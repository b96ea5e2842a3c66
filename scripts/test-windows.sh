#!/bin/sh
# Runs the Windows programs under Wine, against the sandbox, on a network with loopback alone.
# The arguments go to the tests, as in: -test.run Prompt -test.v
set -eu
cd "$(dirname "$0")/.."

for tool in wine wineserver x86_64-w64-mingw32-ld unshare setarch ip; do
	command -v $tool >/dev/null ||
		{ echo "test-windows.sh: $tool is missing; install wine, wine64, binutils-mingw-w64-x86-64 and iproute2" >&2; exit 1; }
done

if [ -z "${WINDOWS_BIN:-}" ]; then
	work=$(mktemp -d)
	trap 'rm -rf "$work"' EXIT
	export WINDOWS_BIN="$work/Zoë's programs" WINEPREFIX="$work/wine"
	GOOS=windows GOARCH=amd64 sh scripts/build.sh "$WINDOWS_BIN"
	GOOS=windows GOARCH=amd64 go build -C integration -o "$WINDOWS_BIN/" ./windows
	GOOS=windows GOARCH=amd64 go build -C integration -o "$WINDOWS_BIN/cli/databricks.exe" ./clistore
	GOOS=windows GOARCH=amd64 go build -C .ci/kubectl -ldflags '-s -w' -o "$WINDOWS_BIN/kubectl.exe" .
	go test -C integration -tags wine -c -o "$work/tests" .
	GOOS=windows GOARCH=amd64 go test -C integration -c -o "$work/smoke.exe" ./smoke
	# Debian's Wine does not reserve the addresses that Windows needs. If Linux puts the heap there,
	# as it does by chance in about one start of 8,000, the program exits without a word.
	unshare --map-root-user --net setarch --addr-no-randomize sh scripts/test-windows.sh "$@"
	exit
fi

ip link set lo up
work=$(dirname "$WINEPREFIX")
export WINEDEBUG=-all WINEDLLOVERRIDES='mscoree,mshtml=;winemenubuilder.exe=d'
# Wine's services would hold the pipes of whichever command starts them.
quietly() { HOME=$work "$@" </dev/null >/dev/null 2>&1; }
trap 'quietly wineserver -k || :' EXIT
mkdir "$WINEPREFIX"
quietly wineserver -p
quietly wine winecfg -v win10

# Go needs ProcessPrng, which Wine 8 lacks.
library=$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll
if [ ! -e "$library" ]; then
	printf 'LIBRARY bcryptprimitives\nEXPORTS\nProcessPrng = advapi32.SystemFunction036\n' >"$work/forward.def"
	x86_64-w64-mingw32-ld --shared -e 0 -o "$library" "$work/forward.def"
fi
quietly wine "$WINDOWS_BIN/dbx-credential.exe" --version

cd integration
"$work/tests" -test.run Windows -test.timeout 30m "$@"
HOME=$work SMOKE_BIN="Z:$WINDOWS_BIN" SMOKE_CLI="Z:$WINDOWS_BIN/cli" wine "$work/smoke.exe" "$@" </dev/null
