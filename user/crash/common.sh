# SPDX-License-Identifier: GPL-2.0-only OR MIT
# shellcheck shell=sh
# What the crash scripts share. It also runs in the guest, under BusyBox.

die() {
	echo "${0##*/}: $*" >&2
	exit 1
}

# For what is no fault of the machine's.
refuse() {
	echo "$*" >&2
	exit 2
}

# A script that has more to undo at its end defines this again.
clean_up() {
	:
}

# take_arguments USAGE SEED ROUNDS
take_arguments() {
	case ${2:-x}${3:-x} in *[!0-9]*) refuse "Usage: ${0##*/} $1" ;; esac
	seed=$2
	# shellcheck disable=SC2034
	rounds=$3
	work=$(mktemp -d "${TMPDIR:-/tmp}/eadr-crash.XXXXXX") || exit 2
	victim='' status=0
	# A fault leaves the folder, with its evidence.
	trap 'status=$?; [ -z "$victim" ] || kill "$victim"; clean_up
		if [ $status = 1 ]; then echo "seed $seed; see $work" >&2; else rm -rf "$work"; fi' EXIT
	trap 'exit 2' HUP INT TERM
}

# draw N: sets $drawn to the seed's next number below N.
draw() {
	random=$(((${random:-$seed} % 2147483646 + 1) * 48271 % 2147483647))
	drawn=$((random % $1))
}

# doze MILLISECONDS: sleeps for a part of that time, which the seed decides.
doze() {
	draw "$1"
	sleep "$(printf '%d.%03d' $((drawn / 1000)) $((drawn % 1000)))"
}

# await_output FILE SECONDS: looks that often, until the victim has written to it or has ended.
await_output() {
	while [ ! -s "$1" ] && kill -0 "$victim" 2>/dev/null; do
		sleep "$2"
	done
}

# reap: sets $ended to the victim's exit status.
reap() {
	ended=0
	# shellcheck disable=SC2034
	wait "$victim" 2>/dev/null || ended=$?
	victim=
}

# take_fields JSON NAME...: sets a variable of each name.
take_fields() {
	json=$1
	shift
	for name; do
		value=${json#*\""$name"\":}
		value=${value#\"}
		eval "$name=\${value%%[\\\",\\}]*}"
	done
}

# describe TARGET: sets these four.
describe() {
	state='' model='' size='' unsafe_shutdowns=''
	info=$(eadr info "$1" --json) || die "$1 cannot be read"
	take_fields "$info" state model size unsafe_shutdowns
}

# passes SEED: an endless script for `eadr io`, on the target last described. Pass N fills it with
# the byte N. Every third pass is made durable, by a flush or a power failure, and prints a line.
passes() {
	awk -v seed="$1" -v size="$size" -v model="$model" 'BEGIN {
		srand(seed % 2147483647)
		for (n = 0; ; n++) {
			print "fill 0", size, n % 256
			if (n % 3)
				continue
			if (model == "adr" || rand() < 0.5)
				print "clwb 0", size "\nfence"
			else
				print "powerfail\nrecover"
			print "load 0 1"
		}
	}'
}

# reopen IMAGE COMMAND...: the command opens a killed image, which must warn and count the kill.
reopen() {
	image=$1
	shift
	describe "$image"
	old_state=$state old_count=$unsafe_shutdowns
	warning=$("$@" 2>&1) || die "the image does not open: $warning"
	describe "$image"
	# A kill while the emulated power is off finds nothing to lose.
	case $old_state:$((unsafe_shutdowns - old_count)):$warning in
	running:1:*warning* | failed:1:*warning* | failed:0:*) ;;
	*) die "unsafe_shutdowns of a $old_state image went from $old_count to $unsafe_shutdowns: $warning" ;;
	esac
}

# check_lines TARGET PRINTED AHEAD: each line must be whole, and from the last pass that was durable
# or one of the next AHEAD.
check_lines() {
	eadr io "$1" -c "load 0 $size" | fold -w 128 |
		awk -v safe=$((3 * ($2 - 1) % 256)) -v ahead="$3" -v size="$size" '
		BEGIN { for (n = safe; n <= safe + ahead; n++) allowed[sprintf("%02x", n % 256)] = 1 }
		{ byte = substr($0, 1, 2); rest = $0; gsub(byte, "", rest) }
		!(byte in allowed) || rest != "" {
			printf "the line at 0x%x is %s, but pass 0x%02x was safe\n", (NR - 1) * 64, $0, safe
			exit 1
		}
		END { if (NR * 64 != size) exit 1 }' >&2 || die "the region is not as it should be"
}
