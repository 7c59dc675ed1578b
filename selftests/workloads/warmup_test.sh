#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# --warmup and --limit.
. "$(dirname "$0")/../lib/tap.sh"
. "$SELFTESTS/lib/cli.sh"

replay() {
	run 0 eadr replay --preset tiny --size 16M --json "$@"
}

counts() {
	jq -r '[.instructions, .cycles_compute, .reads, .writes] | join(" ")' out
}

# Eight lines fill L1, so the second round hits only if the warm-up has left them there.
warmup_fills_the_caches_and_is_not_counted() {
	for _ in 1 2; do
		printf ' L %s,8\n' 0 40 80 c0 100 140 180 1c0
	done >trace
	replay trace --scheme none
	assert_eq '16 8' "$(json records) $(json l1_misses)"
	replay trace --scheme none --warmup 8
	assert_eq '8 0 16 8' "$(json records) $(json l1_misses) $(json cycles) $(json warmup)"
	replay trace --scheme none --warmup 7 --limit 3 --format lackey
	assert_eq '3 1 3' "$(json records) $(json l1_misses) $(json limit)"
}

an_instruction_keeps_its_accesses() {
	printf '%s\n' 'I 1,1' 'L 0,8' 'I 2,1' 'L 40,8' 'S 40,8' 'I 3,1' 'S 80,8' >trace
	replay trace --warmup 1 --limit 1
	assert_eq '1 1 1 1' "$(counts)"
	replay trace --limit 1
	assert_eq '1 1 1 0' "$(counts)"
	replay "$SELFTESTS/fuzz/trace/champsim" --limit 2
	assert_eq 2 "$(json instructions)"
}

a_run_of_instructions_is_cut_exactly() {
	printf '100 64\n100 128 192\n100 256\n' >trace
	replay trace --warmup 150 --limit 70
	assert_eq '70 70 1 1' "$(counts)"
	replay trace --warmup 110 --limit 20
	assert_eq '20 20 0 0' "$(counts)"
	replay trace --warmup 150 --limit 1000
	assert_eq '150 150 2 1' "$(counts)"
	assert_grep 'warning: trace: it ended after 150 of the 1000 instructions' err
	printf '0 64 128\n0 192 256\n' | replay - --warmup 1 --limit 2
	assert_eq '0 0 1 1' "$(counts)"
}

a_trace_that_ends_in_its_warmup_is_refused() {
	printf '100 64\n100 128\n' >trace
	for length in 200 201; do
		refused "inside its warm-up.* 200 instructions, and --warmup is $length" \
			eadr replay trace --warmup "$length"
	done
	echo '0x40 R' | refused 'it has 1 records' eadr replay - --warmup 5
	refused 'for a trace or a program' eadr compare hash --warmup 5
	refused 'does not apply to a workload' eadr sweep hash --limit 5
}

a_limit_stops_the_reading() {
	yes '9 4096' | replay - --limit 90000
	assert_eq '90000 90000 10000 0' "$(counts)"
}

sweep_and_compare_agree_with_replay() {
	seq -f '7 %g0000 W' 500 >trace
	set -- --preset tiny --size 16M --warmup 1000 --limit 700
	replay "$PWD/trace" --scheme bbe "$@"
	eadr sweep trace --scheme bbe "$@" | cmp - out
	eadr sweep trace --scheme bbe "$@" --print-jobs | sh | cmp - out
	assert_eq "$(json cycles)" "$(eadr compare trace "$@" --json |
		jq '.schemes[] | select(.scheme == "bbe") | .cycles')"
	eadr sweep trace --preset tiny | jq -c 'del(.warmup, .limit)' >rows
	run 0 eadr sweep trace --preset tiny --warmup 0,7 --out rows
	assert_grep 'already has 1 of the 2 jobs' err
}

# The two parts of a capture add up to the whole.
a_capture() {
	need_capture
	head -c 4096 /dev/zero >pm
	seq 5000 >input
	eadr exec --pmem pm --record capture -- dd if=input of=pm bs=512 conv=notrunc >/dev/null
	replay capture
	all=$(json instructions) writes=$(json writes)
	replay capture --warmup $((all - 1))
	assert_eq '1 1 0 0' "$(counts)"
	for eighths in 1 2 3 4 5 6 7; do
		cut=$((all * eighths / 8))
		replay capture --limit "$cut"
		assert_eq "$cut $cut" "$(json instructions) $(json cycles_compute)"
		before=$(json writes)
		replay capture --warmup "$cut"
		assert_eq "$((all - cut)) $((writes - before))" "$(json instructions) $(json writes)"
	done
	refused 'inside its warm-up' eadr replay capture --warmup "$all"
}

a_program_runs_on_past_the_limit() {
	need_capture
	seq 5000 >input
	run 0 eadr compare --preset tiny --size 16M --json --pmem pm --limit 10 -- dd if=input of=pm
	cmp input pm
	jq -e '.schemes | all(.instructions == 10)' out
}

tap_case warmup_fills_the_caches_and_is_not_counted
tap_case an_instruction_keeps_its_accesses
tap_case a_run_of_instructions_is_cut_exactly
tap_case a_trace_that_ends_in_its_warmup_is_refused
tap_case a_limit_stops_the_reading
tap_case sweep_and_compare_agree_with_replay
tap_case a_capture
tap_case a_program_runs_on_past_the_limit
tap_done
