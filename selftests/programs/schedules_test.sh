#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# crashtest --schedules: races that one run misses, and what each run starts from.
# selftest-places: plain
# shellcheck disable=SC2016 # the checker's variables are for its own shell
. "$(dirname "$0")/../lib/tap.sh"
. "$SELFTESTS/lib/cli.sh"
. "$SELFTESTS/lib/programs.sh"

# race STATUS CASE [OPTION]...
race() {
	need_programs
	race_status=$1 race_case=$2
	shift 2
	rm -f pm
	truncate -s 4K pm
	run "$race_status" eadr crashtest --model adr --preset tiny --json --pmem pm \
		--check 'races $EADR_PMEM check' "$@" -- races pm "$race_case"
}

is_found_unless_mended() {
	race 1 "$1" --schedules 2
	jq -e '.bugs[0] | .schedule > 0 and .lost[0].thread > 0 and .early[0].thread > 0 and
		.lost[0].thread != .early[0].thread' out
	assert_eq 1 "$(jq '[.bugs[].id] | (unique | length) / length' out)"
	run 1 sh -c "$(jq -r .reproduce out | sed 's/ --json//')"
	assert_grep 'Lost: .* in thread [1-3] by' out
	export MENDED=1
	race 0 "$1" --schedules 2
	assert_grep 'of 2 schedules' out
}

one_run_names_the_option() {
	race 0 locked
	jq -e '.scope | contains("--schedules")' out
}

seed_decides_the_order() {
	export MENDED=1
	for seed in 5 5 6; do
		race 0 list --schedules 1 --seed "$seed"
		od pm | cksum
	done >orders
	assert_eq 2 "$(uniq orders | wc -l)"
}

# Each run notes what it starts from, and then changes all of it.
PROGRAM='read -r word; echo "$word" $(cat pm/old) $(ls pm) $(ls new 2>/dev/null) >>seen
	echo more >>pm/old; rm pm/gone; : >pm/made; echo 1 >>new; echo said'

runs_start_alike() {
	need_programs
	mkdir pm
	echo old >pm/old
	echo gone >pm/gone
	printf 'first\nsecond\n' >input
	run 0 sh -c "$1"' eadr crashtest --preset tiny --schedules 2 --points 1 --pmem pm --pmem new \
		--stdout said --check "ls \$EADR_PMEM" -- sh -c "$0"' "$PROGRAM"
	assert_eq '2 first old gone old' "$(uniq -c seen | xargs)"
	assert_eq 'old more 1 said made old' "$({ cat pm/old new said && ls pm; } | xargs)"
}

# Neither the program's own waits, nor an input that never ends.
nothing_hangs() {
	mkfifo idle
	exec <>idle
	race 0 waits --schedules 2
}

later_failure_is_no_pass() {
	need_programs
	echo old >pm
	run 2 eadr crashtest --preset tiny --schedules 3 --points 1 --pmem pm --check 'cat $EADR_PMEM' \
		-- sh -c 'echo new >>pm; test ! -e once && : >once'
	assert_grep 'schedule 2 gave no result: sh failed' err
}

refusals() {
	need_programs
	refused 'a capture has one order' eadr crashtest --schedules 2 --check true kept
	refused 'are for one' eadr crashtest --schedules 2 --check true --pmem pm --record kept -- true
}

tap_case is_found_unless_mended locked
tap_case is_found_unless_mended spinning
tap_case is_found_unless_mended lock_free
tap_case is_found_unless_mended list
tap_case one_run_names_the_option
tap_case seed_decides_the_order
tap_case runs_start_alike 'cat input |'
tap_case runs_start_alike '<input'
tap_case nothing_hangs
tap_case later_failure_is_no_pass
tap_case refusals
tap_done
