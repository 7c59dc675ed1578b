#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# --memory all: the program's other memory, beside its files.
. "$(dirname "$0")/../lib/tap.sh"
. "$SELFTESTS/lib/cli.sh"
. "$SELFTESTS/lib/capture.sh"

# The case has 2 flushes of other memory.
other_memory_is_counted() {
	captured 0 -- instructions pm counts
	assert_eq 'pmem 3 2 3 2' "$(fields memory loads stores flushes fences)"
	instructions=$(json instructions)
	rm pm
	captured 0 --memory all --record kept -- instructions pm counts
	assert_eq "all 5 2 0 $instructions" \
		"$(fields memory flushes fences mismatched_bytes instructions)"
	live=$(fields memory loads stores cycles)
	run 0 eadr sweep kept
	assert_eq "$live" "$(fields memory loads stores cycles)"
}

# With the file as other memory: 64 lines of stores, and then 16 each of loads and stores.
a_string_instruction_has_one_access_for_each_line() {
	captured 0 --memory all -- instructions pm strings
	with_file=$(fields loads stores)
	run 0 eadr exec --memory all --json -- instructions pm strings
	assert_eq "all $with_file" "$(fields memory loads stores)"
}

# The stack's pages come between the chunks of the second file. In 1M they do not fit.
the_files_keep_their_places() {
	eadr create image --size 4M --preset tiny
	head -c 4M /dev/urandom >junk
	eadr io image -c 'put 0 junk'
	seq 100000 >second
	captured 0 --memory all --pmem second --target image -- instructions pm awkward
	assert_grep 'other memory overwrites the target .* end' err
	image_holds image pm
	refused 'more pages than the region has; give a larger --size' \
		eadr exec --memory all --pmem pm --pmem second --size 1M -- instructions pm awkward
}

# Other memory's accesses are events too.
the_power_fails_between_other_accesses() {
	captured 0 --memory all --fail-at 5000 -- instructions pm spin
	assert_eq 'true 0 137' "$(fields power_failed mismatched_bytes program_status)"
	[ ! -s pm ] || fail 'the power failed in the dynamic linker, but the file has a size'
}

# judge CAPTURE: what lint and crashtest make of it, but for the time that they took.
# shellcheck disable=SC2016
judge() {
	cp "$1" run
	for model in adr write-only; do
		eadr lint run --preset tiny --model "$model" --json | jq -c .
	done
	eadr crashtest run --preset tiny --model adr --points 10 --check 'cat $EADR_PMEM' --json |
		jq -c 'del(.. | .seconds?)'
}

crashtest_and_lint_see_only_the_files() {
	captured 0 --record plain -- instructions pm awkward
	rm pm
	captured 0 --record full --memory all --set core.model=ooo -- instructions pm awkward
	judge plain >expected
	judge full >got
	assert_eq 3 "$(wc -l <got)"
	cmp expected got
}

refusals() {
	need_capture
	refused 'there is no --pmem' eadr compare --memory pmem -- true
	refused 'there is no --pmem' eadr exec --memory pmem -- true
	refused 'choices are all, pmem' eadr exec --memory heap -- true
	refused 'memory is for a program' eadr compare --memory all array
	refused 'needs --pmem' eadr exec --memory all --fail-at 1 -- true
	run 0 eadr exec --memory all --record kept -- true
	refused 'without --pmem' eadr lint kept
	refused 'without --pmem' eadr crashtest kept --check true
}

tap_case other_memory_is_counted
tap_case a_string_instruction_has_one_access_for_each_line
tap_case the_files_keep_their_places
tap_case the_power_fails_between_other_accesses
tap_case crashtest_and_lint_see_only_the_files
tap_case refusals
tap_done
