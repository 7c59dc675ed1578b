#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Threads wait for each other where hardware's would, and nowhere else.
# selftest-places: plain
. "$(dirname "$0")/../lib/tap.sh"
. "$SELFTESTS/lib/cli.sh"
. "$SELFTESTS/lib/capture.sh"

# on THREADS CASE [OPTION]...
on() {
	need_command jq
	export THREADS="$1"
	on_case=$2
	shift 2
	rm -f pm
	captured 0 "$@" -- threads pm "$on_case"
}

# speedup CASE THREADS LEAST MOST [OPTION]...: against one thread, whose result is kept.
speedup() {
	case=$1 threads=$2 least=$3 most=$4
	shift 4
	if [ ! -e "$case.alone" ]; then
		on 1 "$case" "$@"
		mv out "$case.alone"
	fi
	on "$threads" "$case" "$@"
	jq -se ".[0].cycles / .[1].cycles | debug | . >= $least and . <= $most" "$case.alone" out
}

one_lock_is_never_faster() {
	lock=$1
	shift
	speedup "$lock" 2 0.5 1 "$@"
	speedup "$lock" 4 0.5 1 "$@"
}

# Each case has the same units of work as the one thread of "joins", which has no lock at all.
nor_is_any_other_wait() {
	on 1 joins
	mv out bare
	for wait in writers semaphore exchange yield ticket relay phases joins; do
		cp bare "$wait.alone"
		speedup "$wait" 3 0.9 1
	done
}

# Those that are inside the lock for half their time can be at most twice as fast.
amdahls_law_holds() {
	speedup missing 4 3.8 4 "$@"
	speedup rare 4 3.6 4 "$@"
	speedup half 4 1.75 2 "$@"
}

others_overlap_too() {
	speedup readers 4 3.8 4
	speedup pipeline 2 1.9 2
	speedup uneven 2 1.9 2
}

a_word_takes_time_to_change_hands() {
	speedup counter 2 0 1
}

a_spin_costs_nothing() {
	speedup spinning 2 0.98 1 --memory all
}

# Each core's clock ends where the last barrier or join lets it.
causes_add_up() {
	on 2 mutex
	jq -e '([to_entries[] | select(.key | startswith("cycles_")).value] | add) as $sum |
		$sum <= 2 * .cycles and $sum > 1.98 * .cycles and .cycles_sync > 0.98 * .cycles' out
	on 2 mutex --set cores=1
	jq -e '([to_entries[] | select(.key | startswith("cycles_")).value] | add) == .cycles' out
}

threads_can_share_a_core() {
	speedup computing 4 1.9 2 --set cores=2
}

racing_stores_keep_their_order() {
	on 2 racing
	assert_eq 0 "$(json mismatched_bytes)"
}

every_command_gives_the_same_cycles() {
	on 3 relay --scheme bbe
	jq -e '.warnings == []' out
	cycles=$(json cycles)
	on 3 relay --scheme bbe --record kept
	assert_eq "$cycles" "$(json cycles)"
	run 0 eadr compare --json kept
	assert_eq "$cycles" "$(jq '.schemes[] | select(.scheme == "bbe").cycles' out)"
	run 0 eadr lint --json kept --model all-op
	jq -e '.warnings == []' out
}

a_capture_with_no_waits_says_so() {
	need_capture
	truncate -s 4K pm
	run 0 eadr crashtest --preset tiny --pmem pm --record kept --check "cat \$EADR_PMEM" -- \
		sh -c 'echo | cat >pm'
	run 0 eadr replay kept --json
	assert_grep 'not where they wait for each other' err
	assert_eq 0 "$(json cycles_sync)"
}

for lock in mutex spin; do
	tap_case one_lock_is_never_faster $lock
	tap_case one_lock_is_never_faster $lock --memory all --set core.model=ooo
done
tap_case nor_is_any_other_wait
tap_case amdahls_law_holds
tap_case amdahls_law_holds --memory all --set core.model=ooo
tap_case others_overlap_too
tap_case a_word_takes_time_to_change_hands
tap_case a_spin_costs_nothing
tap_case causes_add_up
tap_case threads_can_share_a_core
tap_case racing_stores_keep_their_order
tap_case every_command_gives_the_same_cycles
tap_case a_capture_with_no_waits_says_so
tap_done
