#!/bin/sh
# Installs dbx-credential, kubectl-dbx and docker-credential-dbx. See: install.sh --help
set -eu
umask 022

usage() {
	cat <<'END'
Usage: [PREFIX=DIR] install.sh [SOURCE] [--checksum SHA256] [--ref REF]
       [PREFIX=DIR] install.sh --uninstall [--force]

Installs into PREFIX/bin and PREFIX/share. PREFIX is ~/.local by default.

SOURCE is one of:
  (none)        the checkout or the unpacked archive that holds this script
  FILE.tar.gz   an archive from "make dist", by path or https URL. It must match
                --checksum, or else the checksums.txt beside it
  a git URL     cloned at the branch or tag --ref, and built

Building needs Go.

--uninstall stops while a profile or a tool still depends on the programs. Run
"dbx-credential reset" first. --force removes them anyway.
END
}

fail() {
	printf 'install.sh: %s\n' "$1" >&2
	exit "${2:-1}"
}

need() { command -v "$1" >/dev/null || fail "$2 needs $1; install it and try again"; }

# Lists what is installed, relative to the prefix.
files() {
	for program in dbx-credential kubectl-dbx docker-credential-dbx; do
		echo "bin/$program share/man/man1/$program.1"
		echo "share/bash-completion/completions/$program share/fish/vendor_completions.d/$program.fish"
	done
	echo bin/git-credential-dbx bin/kubectl_complete-dbx share/zsh/site-functions/_dbx-credential
	echo bin/databricks-credential-dbx share/man/man1/databricks-credential-dbx.1
}

# Only the program can write a stored secret back, so it must not go first.
check_unused() {
	[ -x "$prefix/bin/dbx-credential" ] || return 0
	status=0
	said=$("$prefix/bin/dbx-credential" reset --check 2>&1 </dev/null) || status=$?
	case $status:$said in
	0:*) return ;;
	2:*reset\ --help* | 2:*"unexpected argument"* | 2:*"unknown flag"*)
		fail "the installed version cannot put your secrets back, so nothing was removed; run install.sh, then dbx-credential reset, then uninstall again" ;;
	esac
	printf '%s\n' "$said" >&2
	fail 'nothing was removed; run "dbx-credential reset" first, or pass --force'
}

uninstall() {
	[ -n "$force" ] || check_unused
	found=
	for file in $(files); do
		if [ -e "$prefix/$file" ] || [ -L "$prefix/$file" ]; then
			rm -f "$prefix/$file"
			found=yes
		fi
	done
	if [ -z "$found" ]; then
		printf 'Nothing is installed in %s; set PREFIX if it is elsewhere.\n' "$prefix"
		return
	fi
	printf 'Removed dbx-credential from %s.\n' "$prefix"
	[ -z "$force" ] || echo 'Your logins and setups are kept, and work again after the next install.'
}

# Copies the file or URL $1 to $2.
obtain() {
	case $1 in
	https://*) need curl "a download" && curl --proto '=https' -fsSL -o "$2" "$1" ;;
	*://*) fail "an archive is fetched over https alone; download it, and give its path" 2 ;;
	*) cp -- "$1" "$2" ;;
	esac
}

sha256() {
	if command -v sha256sum >/dev/null; then sha256sum; else shasum -a 256; fi <"$1" | cut -d ' ' -f 1
}

from_archive() {
	name=${source##*/}
	obtain "$source" "$work/archive" || fail "cannot read $source; check its name"
	if [ -z "$checksum" ]; then
		obtain "${source%"$name"}checksums.txt" "$work/checksums" ||
			fail "there is no checksums.txt beside $name; put it there, or pass --checksum"
		checksum=$(tr -d '\r' <"$work/checksums" | awk -v name="$name" '$2 == name || $2 == "*" name { print $1 }')
		[ -n "$checksum" ] || fail "checksums.txt does not list $name; pass --checksum"
	fi
	[ "$(sha256 "$work/archive")" = "$(echo "$checksum" | tr A-F a-f)" ] ||
		fail "the checksum of $name is wrong, so nothing was installed; get the archive again"
	mkdir "$tree"
	tar -xzf "$work/archive" -C "$tree" --strip-components 1
}

from_checkout() {
	need go "building from source"
	sh "$1/scripts/stage.sh" "$tree"
}

from_git() {
	need git "a git URL"
	git -c advice.detachedHead=false clone --quiet ${ref:+--branch "$ref"} -- "$source" "$work/checkout" ||
		fail "cannot clone $source${ref:+ at $ref}; give a git URL${ref:+ that has this branch or tag}, or an archive that ends in .tar.gz"
	from_checkout "$work/checkout"
}

install_tree() {
	"$tree/bin/dbx-credential" --version >"$work/version" 2>&1 ||
		fail "these programs do not run on $(uname -sm); take the archive for this system"
	for file in $(files); do
		# A rename replaces a program that is running, and never leaves half of one.
		{ mkdir -p "$prefix/${file%/*}" && cp -PR "$tree/$file" "$prefix/$file.$$" && mv -f "$prefix/$file.$$" "$prefix/$file"; } ||
			{ rm -f "$prefix/$file.$$"; fail "cannot write to $prefix; set PREFIX to a folder of yours"; }
	done
	printf 'Installed %s in %s/bin.\n' "$(cat "$work/version")" "$prefix"
	case :$PATH: in
	*":$prefix/bin:"*) ;;
	*) printf "That folder is not on PATH. Add this to your shell's profile:\n  export PATH=\"%s/bin:\$PATH\"\n" "$prefix" ;;
	esac
	echo 'Next: dbx-credential login, or dbx-credential import if you have tokens in ~/.databrickscfg'
}

source='' checksum='' ref='' remove='' force=''
while [ $# -gt 0 ]; do
	case $1 in
	-h | --help) usage; exit ;;
	--uninstall) remove=yes ;;
	--force) force=yes ;;
	--checksum) [ $# -gt 1 ] || fail "--checksum needs a value" 2; checksum=$2; shift ;;
	--ref) [ $# -gt 1 ] || fail "--ref needs a value" 2; ref=$2; shift ;;
	-*) fail "unknown option $1; see: install.sh --help" 2 ;;
	*) [ -z "$source" ] || fail "give one source; see: install.sh --help" 2; source=$1 ;;
	esac
	shift
done

[ -n "${PREFIX:-}${HOME:-}" ] || fail "there is no home folder; set PREFIX" 2
prefix=${PREFIX:-$HOME/.local}
case $prefix in /*) ;; *) prefix=$PWD/$prefix ;; esac
prefix=${prefix%/}

if [ -n "$remove" ]; then
	uninstall
	exit
fi

here=$(cd "$(dirname "$0")" && pwd)
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
trap 'exit 130' INT TERM
tree=$work/tree

case $source in
*.tar.gz) from_archive ;;
*.zip | *.deb) fail "unpack a .zip by hand, and install a .deb with: apt install ./FILE.deb" 2 ;;
?*) from_git ;;
*)
	if [ -f "$here/scripts/stage.sh" ]; then
		from_checkout "$here"
	elif [ -x "$here/bin/dbx-credential" ] && [ -d "$here/share" ]; then
		tree=$here
	else
		fail "this script is in no checkout and no archive; give a source, as --help explains" 2
	fi
	;;
esac
install_tree
