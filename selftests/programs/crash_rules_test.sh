#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The verdicts of crashtest on programs: each rule of what can survive, and libpmemobj.
# shellcheck disable=SC2016 # the checks' variables are for their own shell
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/programs.sh
. "$SELFTESTS/lib/programs.sh"

WRONG_ALWAYS='announced_first flag_first nt_another_thread_fences nt_not_fenced nt_one_line
	nt_wide one_line_flag_first string_store'
WRONG_UNDER_ADR='across_lines announced_unflushed another_thread_fences by_lfence
	clflush_elsewhere evicted_early flushed_too_soon msync_elsewhere not_fenced not_flushed
	written_only'

# blames MODEL WAYS: some state shows each of those ways of publishing to be wrong, and no other.
blames() {
	rm -f blamed
	run 0 eadr crashtest run --preset tiny --model "$1" --check 'survival blame $EADR_PMEM >>blamed'
	assert_eq "$(echo "$2" | xargs -n 1 | sort | xargs)" "$(sort -u blamed | xargs)"
}

each_rule_gives_the_right_verdict() {
	need_programs
	run 0 eadr exec --pmem file --record run -- survival each file
	blames write-only "$WRONG_ALWAYS"
	blames adr "$WRONG_ALWAYS $WRONG_UNDER_ADR"
}

# correct_libpmemobj_passes CASE COUNT POINTS
correct_libpmemobj_passes() {
	need_programs
	run 0 eadr crashtest --pmem pool --check 'ledger check $EADR_PMEM' --json --model adr \
		--preset tiny --points "$3" -- ledger "$1" pool "$2"
	assert_eq '[] 0' "$(jq -c '.bugs, .failures' out | xargs)"
	[ "$(json states)" -gt "$3" ]
	assert_grep 'initialization.*pmemobj_create' err
}

a_store_that_is_not_logged_is_one_bug() {
	need_programs
	ledger add pool 0
	run 1 env TMPDIR=. eadr crashtest --pmem pool --check 'ledger check $EADR_PMEM' --json \
		--preset tiny -- ledger unlogged pool 1
	assert_eq 1 "$(jq '.bugs | length' out)"
	jq -r '.bugs[0].stack[0]' out | grep -E 'ledger.c:[0-9]+\)'
	assert_grep 'entries add up to' out
}

tap_case each_rule_gives_the_right_verdict
tap_case correct_libpmemobj_passes mix 4 8
tap_case correct_libpmemobj_passes threads 3 5
tap_case a_store_that_is_not_logged_is_one_bug
tap_done
