# SPDX-License-Identifier: GPL-2.0-only OR MIT
# shellcheck shell=bash
# Messages, the cache of downloaded Debian packages, and the call to Kbuild.

PATH=$PATH:/usr/sbin:/sbin

say() {
	echo "${0##*/}: $*" >&2
}

die() {
	say "$@"
	exit 2
}

# Prints the folder for downloads, after making it.
cache_dir() {
	local dir=${EADR_CACHE:-${XDG_CACHE_HOME:-${HOME:-/nonexistent}/.cache}/eadr}

	if ! { mkdir -p "$dir" 2>/dev/null && [ -w "$dir" ]; }; then
		[ -z "${EADR_CACHE:-}" ] || die "cannot write to $dir, which EADR_CACHE names"
		dir=${TMPDIR:-/tmp}/eadr-cache-$UID
		mkdir -m 700 "$dir" 2>/dev/null || true
		if [ -L "$dir" ] || [ ! -O "$dir" ]; then
			die "found no folder for downloads; set EADR_CACHE"
		fi
	fi
	realpath "$dir"
}

# cached DIR FILL PACKAGE...
# Unless DIR exists, downloads the packages and calls FILL among them to make the folder "tree",
# which becomes DIR. Nothing is installed, and DIR is either complete or absent.
cached() (
	local dir=$1 fill=$2

	shift 2
	exec 9>"$dir.lock"
	flock 9
	[ ! -d "$dir" ] || exit 0
	command -v apt-get >/dev/null || exit 1
	trap 'rm -rf "$dir.partial"' EXIT
	rm -rf "$dir.partial"
	mkdir -p "$dir.partial/tree" && cd "$dir.partial" || exit
	say "downloading $* to ${dir%/*}"
	apt-get -qq -o APT::Sandbox::User="$(id -un)" download "$@" >&2 && "$fill" && mv tree "$dir"
)

# kbuild HEADERS TREE [MAKE-ARG]...: line tables are enough to decode an oops, and build faster.
kbuild() {
	make -C "$1" M="$2" CONFIG_DEBUG_INFO_BTF_MODULES= KCFLAGS="-g1${WERROR:+ -Werror}" \
		${WERROR:+W=1} "${@:3}" modules
}
