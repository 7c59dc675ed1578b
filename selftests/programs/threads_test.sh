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

# alone CASE [OPTION]...: what the speed-ups that follow are taken against.
alone() {
	on 1 "$@"
	one_thread=$(json cycles)
}

# speedup LEAST MOST THREADS CASE [OPTION]...
speedup() {
	least=$1 most=$2
	shift 2
	on "$@"
	cycles=$(json cycles)
	awk "BEGIN { exit $one_thread / $cycles < $least || $one_thread / $cycles > $most }" ||
		fail "$*: $cycles cycles, against $one_thread on one thread"
}

# The C library leaves the atomics out of a mutex while there is only one thread.
one_lock_is_never_faster() {
	alone mutex "$@"
	speedup 0.5 1 2 mutex "$@"
	speedup 0.5 1 4 mutex "$@"
	alone spin "$@"
	speedup 0.98 1 2 spin "$@"
	speedup 0.98 1 4 spin "$@"
}

# "joins" on one thread has the same work as each of these, and no lock at all. A wait moves
# the misses against the memory clock, which can save a few cycles.
nor_is_any_other_wait() {
	alone joins
	for wait in writers exchange yield ticket relay phases joins; do
		speedup 0.9 1.001 3 "$wait"
	done
	export FORKS=1
	for wait in semaphore ticket joins; do
		speedup 0.9 1.001 3 "$wait"
	done
}

a_release_waits_for_the_stores_before_it() {
	alone stores --set core.model=ooo
	speedup 0.5 1 2 stores --set core.model=ooo
}

# shellcheck disable=SC2016 # the variable is the program's
a_shell_waits_for_its_child() {
	need_command jq
	captured 0 -- sh -c 'count() { i=0; while [ $((i += 1)) != 200 ]; do :; done; }
		(count); count; echo >pm'
	jq -e '.cycles > 0.95 * .instructions' out
}

a_word_takes_time_to_change_hands() {
	alone counter
	speedup 0 1 2 counter
}

# "rare" is inside a lock for a twentieth of its time, and "half" for half.
amdahls_law_holds() {
	alone missing "$@"
	speedup 3.8 4 4 missing "$@"
	alone rare "$@"
	speedup 3.6 4 4 rare "$@"
	speedup 1.7 2.1 4 half "$@"
}

# All but the last have about the same instructions as "rare".
other_work_overlaps_too() {
	alone rare
	speedup 3.8 4.1 4 readers
	speedup 1.9 2.1 2 pipeline
	speedup 1.9 2.1 4 rare --set cores=2
	export FORKS=1
	speedup 3.6 4 4 rare
	unset FORKS
	alone uneven
	speedup 1.85 2 2 uneven
}

# The other thread has 400,000 instructions. As many of the spin's would take far longer.
a_spin_costs_nothing() {
	on 2 spinning --memory all
	jq -e '.cycles > 400000 and .cycles < 410000 and .instructions < 410000' out
}

a_signal_ends_a_wait() {
	on 2 interrupted
}

racing_stores_keep_their_order() {
	on 2 racing --scheme eadr-cme
	assert_eq 0 "$(json mismatched_bytes)"
}

# On two cores, each clock ends where the last join lets it.
every_run_and_command_agrees() {
	on 2 relay --scheme bbe
	jq -e '([to_entries[] | select(.key | startswith("cycles_")).value] | add) as $sum |
		$sum <= 2 * .cycles and $sum > 1.98 * .cycles and .cycles_sync > 0.9 * .cycles and
		.warnings == []' out
	cycles=$(json cycles)
	on 2 relay --scheme bbe --record kept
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
		sh -c '(echo >pm); :'
	run 0 eadr replay kept --json
	assert_grep 'not where they wait for each other' err
	assert_eq 0 "$(json cycles_sync)"
}

# /proc shows such a process as a zombie with no files. While the command is stopped, one of the
# two holds the ring's lock for long enough that the other asks whether it is dead.
a_process_outlives_its_main_thread() {
	need_capture
	need_command jq
	mkdir d
	mkfifo go
	THREADS=2 FORKS=1 eadr lint --json --model all-op --pmem pm --pmem d -- \
		threads pm outlived >out &
	# shellcheck disable=SC2016 # the argument is the inner shell's
	timeout 20 sh -c 'kill -STOP "$1" >go' sh $!
	sleep 0.15
	kill -CONT $!
	wait $!
	jq -e '.stores == 200001 and .warnings == []' out
}

for test in one_lock_is_never_faster amdahls_law_holds; do
	tap_case $test
	tap_case $test --memory all --set core.model=ooo
done
tap_case nor_is_any_other_wait
tap_case a_release_waits_for_the_stores_before_it
tap_case a_shell_waits_for_its_child
tap_case a_word_takes_time_to_change_hands
tap_case other_work_overlaps_too
tap_case a_spin_costs_nothing
tap_case a_signal_ends_a_wait
tap_case a_process_outlives_its_main_thread
tap_case racing_stores_keep_their_order
tap_case every_run_and_command_agrees
tap_case a_capture_with_no_waits_says_so
tap_done
