#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Usage: probe.sh SOURCE COMPILER...
# Prints a macro for each probe in SOURCE that compiles. Reading the kernel's headers is what takes
# the time, so all go together, and those with an error of their own are left out until the rest pass.
# shellcheck disable=SC2046,SC2086 # a list of probes is split into its words
set -eu

source=$1
shift

# try PROBES COMPILER...
try() {
	list=$1
	shift
	messages=$(LC_ALL=C "$@" -w -fsyntax-only $(printf ' -DPROBE_%s' $list) "$source" 2>&1) &&
		printf '#define EADR_HAVE_%s 1\n' $list && return
	printf '%s\n' "$messages" >&2
	return 1
}

# Prints the probes in whose own lines $messages has an error.
blamed() {
	printf '%s\n' "$messages" | awk -F: '
		NR == FNR && sub(/^#ifdef PROBE_/, "") { probe = $0 }
		NR == FNR { probe_at[NR] = probe }
		$1 ~ /probes\.c$/ && ($4 ~ /error$/ || $5 ~ /^ in expansion of/) { print probe_at[$2] }
	' "$source" -
}

probes=$(sed -n 's/^#ifdef PROBE_//p' "$source")
until try "$probes" "$@"; do
	left=$(echo "$probes" | grep -vxF "$(blamed)") || break
	if [ "$left" = "$probes" ]; then
		# The error is inside a header.
		for probe in $probes; do
			try "$probe" "$@" || true
		done
		break
	fi
	probes=$left
done
