#!/bin/sh
# Installs the clients that the tests and the demo run, each in an environment of its own. It leaves
# out those whose language is not installed. Name some to install only those: node, python or java.
set -eu
cd "$(dirname "$0")/../integration/clients"
installed=$PWD/.installed
uv=$installed/uv/bin/uv

has() {
	command -v "$1" >/dev/null && return
	echo "Left out: $2, as $1 is not installed."
	return 1
}

node_clients() {
	has npm "the JavaScript clients" || return 0
	major=$(node --print 'parseInt(process.versions.node)')
	if [ "$major" -lt 20 ]; then
		echo "Left out: the JavaScript clients, as they need Node.js 20 or later, and this is $major."
		return 0
	fi
	npm ci
}

python_clients() {
	has python3 "the Python clients" || return 0
	[ -x "$uv" ] || python3 -m venv "$installed/uv"
	"$installed/uv/bin/pip" install --quiet --requirement python/tools.txt
	for requirements in python/requirements/*.txt; do
		environment=$installed/$(basename "$requirements" .txt)
		echo "Installing $(sed -n '1s/^# \(.*\), and all.*/\1/p' "$requirements")"
		"$uv" venv --quiet --allow-existing --no-python-downloads --python "$installed/uv/bin/python" "$environment"
		# Otherwise each of the clients that a test starts at once compiles the same modules again.
		"$uv" pip sync --quiet --compile-bytecode --python "$environment" "$requirements"
	done
}

java_clients() {
	{ has mvn "the Java clients" && has javac "the Java clients"; } || return 0
	for client in java/*/; do
		environment=$installed/java-$(basename "$client")
		echo "Installing the Java client $(basename "$client")"
		rm -rf "$environment"
		mvn --quiet --batch-mode --file "$client/pom.xml" dependency:copy-dependencies -DoutputDirectory="$environment"
		javac -Xlint:all,-path,-processing -Werror -cp "$environment/*" -sourcepath recipes -d "$environment" "$client"/*.java
	done
}

[ $# -gt 0 ] || set -- node python java
for language; do
	case $language in
	node) node_clients ;;
	python) python_clients ;;
	java) java_clients ;;
	*) echo "clients.sh: there are no $language clients; name node, python or java" >&2; exit 2 ;;
	esac
done
