#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Which words of a store, a string instruction or a write can survive without which.
# shellcheck disable=SC2016 # the checkers' variables are for their own shell
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/cli.sh
. "$SELFTESTS/lib/cli.sh"
# shellcheck source=selftests/lib/programs.sh
. "$SELFTESTS/lib/programs.sh"

# states CASE [OPTION]...: the file "seen" has each state that the words of that case can be in.
states() {
	if [ ! -e run ]; then
		truncate -s 4096 file
		record file words file "$1"
	fi
	shift
	rm -f seen
	crashtest 0 --points all --check 'words $EADR_PMEM show >>seen' "$@"
}

has() {
	grep -qxF "$1" seen || fail "no state $1 among: $(sort -u seen)"
}

lacks() {
	! grep -xF "$1" seen || fail 'that state cannot arise'
}

a_long_string_is_cut_wherever_it_lies() {
	for model in adr write-only; do
		states string_across_lines --model "$model"
		has ....11..........
	done
}

a_short_string_is_one_store() {
	states short_string --model adr
	assert_eq '................ 1111............' "$(sort -u seen | xargs)"
}

the_lines_of_a_string_go_in_any_order() {
	states string_of_two_lines
	has ........1111....
	lacks .111111111111...
}

a_write_tears_at_its_atomic_size() {
	for model in adr write-only; do
		states written --model "$model"
		has 1111............
		states written --model "$model" --atomic-write 64
		has 11111111........
		lacks 1111............
		states written --model "$model" --atomic-write 512
		lacks 11111111........
		lacks ........11111111
	done
}

a_bug_that_needs_a_tear_says_so() {
	states written
	for model in adr write-only; do
		crashtest 1 --model "$model" --check 'words $EADR_PMEM show | grep -Eqx "1+|[.]+"'
		query '.bugs[].torn' | grep 'torn write.*--atomic-write 512'
	done
}

a_vector_tears_only_if_asked() {
	for model in adr write-only; do
		states vector --model "$model"
		lacks 1...............
		states vector --model "$model" --atomic-store 8
		has 1...............
	done
}

# orders CASE has|lacks MODEL...: whether the second line can overtake the first.
orders() {
	name=$1 verdict=$2
	shift 2
	for model; do
		states "$name" --model "$model"
		has 1.......1.......
		"$verdict" ........1.......
	done
}

tap_case a_long_string_is_cut_wherever_it_lies
tap_case a_short_string_is_one_store
tap_case the_lines_of_a_string_go_in_any_order
tap_case a_write_tears_at_its_atomic_size
tap_case a_bug_that_needs_a_tear_says_so
tap_case a_vector_tears_only_if_asked
tap_case orders streamed_then_clflush lacks adr write-only
tap_case orders unlocked_exchange has adr
tap_case orders other_syncfs has adr
tap_case orders own_syncfs lacks adr
tap_case orders synced_sendfile lacks adr
tap_case orders synced_copy lacks adr
tap_done
