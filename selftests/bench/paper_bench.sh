#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The whole command eadr paper, on two cores.
set -eu

report=$(mktemp -d)
trap 'rm -rf "$report"' EXIT

# measure TARGET [OPTION]...
measure() {
	target=$1
	shift
	start=$(date +%s%N)
	eadr paper --jobs 2 --out "$report" "$@" >/dev/null
	tenths=$((($(date +%s%N) - start) / 100000000))
	printf '%-20s %4d.%d s   target %d s\n' "eadr paper $*" $((tenths / 10)) $((tenths % 10)) "$target"
}

measure 15 --quick
measure 162
