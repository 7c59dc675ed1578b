#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# eadr lint: each kind of finding, where it is due and where it is not.
# selftest-places: plain
. "$(dirname "$0")/../lib/tap.sh"
. "$SELFTESTS/lib/cli.sh"
. "$SELFTESTS/lib/programs.sh"

# assert_findings FINDINGS: each in out is "kind:count@offset".
assert_findings() {
	assert_eq "$1" "$(jq -r '[.findings[] | "\(.kind):\(.count)@\(.offset)"] | join(" ")' out)"
}

# finds CASE FINDINGS [WORDS OF THE FIRST MESSAGE]
finds() {
	need_programs
	case $2 in
	not-*) status=1 ;;
	*) status=0 ;;
	esac
	run "$status" eadr lint --json --pmem pm -- misuse pm "$1"
	assert_findings "$2"
	assert_grep "${3:-scope}" out
}

line_of_report() {
	grep -n '/\* reported \*/' "$SELFTESTS/programs/subjects/$1" | cut -d: -f1
}

editors_can_follow_it() {
	need_programs
	run 1 eadr lint --pmem pm -- misuse pm unflushed
	assert_grep "^misuse.c:$(line_of_report misuse.c): error: .*3 times, first at pm.0x40" out
	tail -n 1 out | grep '^This covers the 3 stores.*under ADR; it does not cover'
}

library_is_silent() {
	need_programs
	run 0 eadr lint --json --pmem pm -- libraries pm "$1"
	assert_findings ''
	jq -e '.stores > 50 and .warnings == []' out
}

missing_tx_add() {
	need_programs
	run 1 eadr lint --json --pmem pm --record kept -- libraries pm not_added
	jq -e --arg place "libraries.c:$(line_of_report libraries.c)" \
		'.findings | length == 1 and .[0].kind == "not-logged" and (.[0].place | contains($place))' out
	jq .findings out >live
	run 1 eadr lint --json kept
	jq .findings out | cmp - live
	eadr replay kept >/dev/null
}

capture_without_annotations() {
	need_programs
	eadr exec --pmem pm --record kept -- libraries pm not_persisted
	run 1 eadr lint --json kept
	assert_eq 'not-durable redundant-flush' "$(jq -r '.findings[].kind' out | xargs)"
	assert_grep "lacks PMDK's annotations" err
	jq -e '(.scope | contains("stores by PMDK")) and (.warnings | length == 1)' out
}

only_lint_answers_requests() {
	need_programs
	run 0 eadr exec --pmem pm --record kept -- misuse pm on_valgrind
	run 1 eadr lint --json --pmem pm -- misuse pm on_valgrind
	jq -e '.program_status == 1 and .findings == [] and (.scope | contains("failed"))' out
}

# PMDK tells pmemcheck that it has flushed, also where it has not.
eadr_path_is_wrong_under_adr() {
	need_programs
	export PMEM_NO_FLUSH=1
	run 1 eadr lint --pmem pm -- libraries pm pmem
	run 0 eadr lint --model write-only --pmem pm -- libraries pm pmem
}

under_eadr() {
	need_programs
	run 0 eadr lint --json --scheme bbe --pmem pm -- misuse pm persisted
	assert_findings ''
	jq -e '.removable_flushes == 3 and .needed_fences == 1 and .removable_fences == 1' out
	jq -e '.removable_cycles > 0 and .removable_cycles < .cycles' out
	assert_eq 128 "$(jq '.advice[] | select(.kind == "needed-fence").offset' out)"
	cycles=$(json cycles)
	rm pm
	run 0 eadr exec --json --scheme bbe --pmem pm -- misuse pm persisted
	assert_eq "$cycles" "$(json cycles)"
	run 0 eadr lint --json --set scheme=bbe --pmem pm -- misuse pm wasteful
	assert_findings 'redundant-fence:1@0'
	run 0 eadr lint --json --scheme bbe --pmem pm -- misuse pm unflushed
	jq -e '.removable_cycles == 0 and (.scope | contains("--model adr"))' out
	run 1 eadr lint --json --scheme bbe --pmem pm -- misuse pm streamed
	assert_findings 'not-durable:1@64'
}

known_and_junit() {
	need_programs
	run 1 eadr lint --json --junit junit.xml --pmem pm --record kept -- misuse pm unflushed
	assert_grep '<failure' junit.xml
	jq -r '.findings[].id' out >known
	run 0 eadr lint --known known --junit junit.xml kept
	assert_grep ': known: ' out
	assert_no_grep '<failure' junit.xml
	run 1 eadr lint --known known --pmem pm -- misuse pm unfenced
	assert_grep 'no longer occurs' err
}

directory() {
	need_programs
	mkdir pm
	run 1 eadr lint --json --pmem pm -- misuse pm/file unfenced
	assert_eq pm/file "$(jq -r '.findings[].file' out)"
	run 0 eadr lint --pmem pm -- misuse pm/file removed
}

missed_write_is_no_pass() {
	need_programs
	mkfifo started written
	{ cat started && echo outside >pm && echo >written; } &
	run 2 eadr lint --pmem pm --record kept -- sh -c 'echo in >pm; echo >started; read -r _ <written'
	assert_grep 'lint has no result' err
	run 2 eadr lint kept
}

refusals() {
	need_programs
	refused 'pmem is missing' eadr lint -- true
	refused 'needs no --pmem' eadr lint --pmem pm true
	refused 'are for a program' eadr lint --record again kept
	refused 'standard output is taken' eadr lint --stdout - --pmem pm -- true
	refused 'kept' eadr lint kept
}

tap_case finds other_fences ''
tap_case finds unflushed not-durable:3@64 'not flushed'
tap_case finds two_callers 'not-durable:1@64 not-durable:1@128'
tap_case finds unfenced not-durable:1@64 'no fence followed its flush'
tap_case finds after_flush not-durable:1@72 'not flushed'
tap_case finds streamed not-durable:1@64 'non-temporal'
tap_case finds written not-durable:1@64 'no fsync'
tap_case finds failed_swap not-durable:1@64
tap_case finds removed ''
tap_case finds cut_off not-durable:1@56
tap_case finds wasteful 'redundant-flush:1@0 redundant-flush:1@64 redundant-fence:1@0'
tap_case finds annotated not-durable:1@72 "2 flushes and fences on the program's word"
tap_case finds mapped_again not-durable:1@64
tap_case finds transaction not-logged:2@8
tap_case finds dirty_read dirty-read:1@64 'thread 1 made.* by thread 0 in with_reader'
tap_case finds helped ''
tap_case editors_can_follow_it
tap_case library_is_silent pmem
tap_case library_is_silent pmem2
tap_case library_is_silent blk
tap_case library_is_silent obj
tap_case missing_tx_add
tap_case capture_without_annotations
tap_case only_lint_answers_requests
tap_case eadr_path_is_wrong_under_adr
tap_case under_eadr
tap_case known_and_junit
tap_case directory
tap_case missed_write_is_no_pass
tap_case refusals
tap_done
