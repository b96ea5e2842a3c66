#!/bin/sh
# Lays out all that gets installed, for GOOS and GOARCH, as bin/ and share/ in the folder $1.
set -eu

root=$(cd "$(dirname "$0")/.." && pwd)
share=$1/share
scripts=$root/cmd/dbx-credential/completion

sh "$root/scripts/build.sh" "$1/bin"
mkdir -p "$share/man/man1" "$share/bash-completion/completions" "$share/zsh/site-functions" "$share/fish/vendor_completions.d"
cp "$root"/docs/man/*.1 "$share/man/man1/"
cp "$scripts/script.zsh" "$share/zsh/site-functions/_dbx-credential"
# bash and fish load a script by the name of the command.
for program in dbx-credential kubectl-dbx docker-credential-dbx; do
	cp "$scripts/script.bash" "$share/bash-completion/completions/$program"
	cp "$scripts/script.fish" "$share/fish/vendor_completions.d/$program.fish"
done
