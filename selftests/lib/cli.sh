# SPDX-License-Identifier: GPL-2.0-only OR MIT
# shellcheck shell=sh
# For tests of the eadr command; it comes after tap.sh.

# tiny IMAGE [OPTION]...
tiny() {
	eadr create "$@" --size 1M --preset tiny
}

# refused REGEX COMMAND...: status 2, a message that matches, and no result.
refused() {
	refused_pattern=$1
	shift
	run 2 "$@"
	assert_grep "$refused_pattern" err
	[ ! -s out ] || fail "$*: printed a result: $(cat out)"
}

# refused_intact FILE REGEX COMMAND...: the same, and FILE keeps every byte.
refused_intact() {
	intact_file=$1
	intact_sum=$(md5sum <"$1")
	shift
	refused "$@"
	[ "$intact_sum" = "$(md5sum <"$intact_file")" ] || fail "$*: changed $intact_file"
}

# wait_for REGEX FILE
wait_for() {
	wait_tries=1200
	until grep -Eqs -e "$1" "$2"; do
		wait_tries=$((wait_tries - 1))
		[ $wait_tries -gt 0 ] || fail "no '$1' in $2 after a minute"
		sleep 0.05
	done
}

# hold IMAGE COMMANDS: leaves `eadr io` running as $holder, reading descriptor 8.
hold() {
	mkfifo hold.in
	eadr io "$1" - <hold.in >hold.out 2>hold.err &
	# shellcheck disable=SC2034
	holder=$!
	exec 8>hold.in
	printf '%b\nstats\n' "$2" >&8
	wait_for cycles hold.out
}
