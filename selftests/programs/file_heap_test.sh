#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The recipe of docs/reference/file-heap.md, on a list with and without a missing flush.
# selftest-places: plain
# shellcheck disable=SC2016 # the dump's variable is for its own shell
. "$(dirname "$0")/../lib/tap.sh"
. "$SELFTESTS/lib/cli.sh"
. "$SELFTESTS/lib/programs.sh"

# verdict CASE STATUS
verdict() {
	need_programs
	run "$2" eadr lint --pmem heap -- heap_list heap "$1"
	run "$2" eadr crashtest --model adr --pmem heap --dump 'heap_list $EADR_PMEM print' \
		-- heap_list heap "$1"
	assert_eq '3 2 1 3 2 1' "$(heap_list heap print | xargs)"
}

other_file_is_left_alone() {
	need_programs
	seq 1000 >text
	refused_intact text 'is not a heap' heap_list text print
}

tap_case verdict careful 0
tap_case verdict careless 1
tap_case other_file_is_left_alone
tap_done
