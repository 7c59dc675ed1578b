# SPDX-License-Identifier: GPL-2.0-only OR MIT
# shellcheck shell=sh
# What the crash scripts share. It also runs in the guest, under BusyBox.

die() {
	echo "${0##*/}: $*" >&2
	exit 1
}

# take_arguments USAGE SEED ROUNDS
take_arguments() {
	case ${2:-x}${3:-x} in *[!0-9]*) echo "Usage: ${0##*/} $1" >&2 && exit 2 ;; esac
	seed=$2
	# shellcheck disable=SC2034
	rounds=$3
	work=$(mktemp -d "${TMPDIR:-/tmp}/eadr-crash.XXXXXX") || exit 2
	victim='' status=0
	# A fault leaves the folder, with its evidence.
	trap 'status=$?; [ -z "$victim" ] || kill "$victim"
		if [ $status = 1 ]; then echo "seed $seed; see $work" >&2; else rm -rf "$work"; fi' EXIT
	trap 'exit 2' HUP INT TERM
}

# doze ROUND SECONDS: sleeps for a seeded part of that time.
doze() {
	sleep "$(awk "BEGIN { srand(($seed * 7919 + $1) % 2147483647); printf \"%.4f\", rand() * $2 }")"
}

# await_output FILE: until the victim has written to it, or has ended.
await_output() {
	while [ ! -s "$1" ] && kill -0 "$victim" 2>/dev/null; do
		sleep 0.005
	done
}

# reap: sets $ended to the victim's exit status.
reap() {
	ended=0
	# shellcheck disable=SC2034
	wait "$victim" 2>/dev/null || ended=$?
	victim=
}

# field NAME: from the JSON on standard input.
field() {
	sed -n "s/.*\"$1\": *\"\{0,1\}\([^,\"}]*\).*/\1/p"
}

# passes TARGET SEED: an endless script for `eadr io`. Pass N fills the region with the byte N.
# Every third pass is made safe, by a flush or by a power failure, and then prints a line.
passes() {
	info=$(eadr info "$1" --json)
	awk -v size="$(echo "$info" | field size)" -v model="$(echo "$info" | field model)" "BEGIN {
		srand($2 % 2147483647)"'
		for (n = 1; ; n++) {
			print "fill 0", size, n % 256
			if (n % 3)
				continue
			print (model == "adr" || rand() < 0.5) ? "clwb 0 " size "\nfence" : "powerfail\nrecover"
			print "load 0 1"
		}
	}'
}

# reopen IMAGE COMMAND...: the command opens a killed image, which must warn and count the kill.
reopen() {
	image=$1
	shift
	before=$(eadr info "$image" --json) || die "the image cannot be read"
	warning=$("$@" 2>&1) || die "the image does not open: $warning"
	counted=$(($(eadr info "$image" --json | field unsafe_shutdowns) - $(echo "$before" | field unsafe_shutdowns)))
	# A kill while the emulated power is off finds nothing to lose.
	case $(echo "$before" | field state):$counted:$warning in
	running:1:*warning* | failed:1:*warning* | failed:0:*) ;;
	*) die "unsafe_shutdowns rose by $counted, and opening said '$warning', after $before" ;;
	esac
}

# check_lines TARGET PRINTED AHEAD: each line is whole, and from the last pass that was safe
# or one of the next AHEAD. It then clears the region for the next round.
check_lines() {
	size=$(eadr info "$1" --json | field size)
	eadr io "$1" -c "load 0 $size" | fold -w 128 | awk -v safe=$((3 * $2 % 256)) -v ahead="$3" -v size="$size" '
		BEGIN { for (n = safe; n <= safe + ahead; n++) allowed[sprintf("%02x", n % 256)] }
		{ byte = substr($0, 1, 2); rest = $0; gsub(byte, "", rest) }
		!(byte in allowed) || rest != "" {
			printf "the line at 0x%x is %s, but pass 0x%02x was safe\n", (NR - 1) * 64, $0, safe
			exit 1
		}
		END { if (NR * 64 != size) exit 1 }' >&2 || die "the region is not as it should be"
	eadr io "$1" -c "fill 0 $size 0" -c "clwb 0 $size" -c fence
}
