#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# How crashtest explores a program, runs its checker, and reports its bugs.
# shellcheck disable=SC2016 # the checks' variables are for their own shell
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/cli.sh
. "$SELFTESTS/lib/cli.sh"
# shellcheck source=selftests/lib/programs.sh
. "$SELFTESTS/lib/programs.sh"

CHECK='survival check $EADR_PMEM'

# captured CASE COUNT: the file "run" is a capture of that. Each is recorded only once.
captured() {
	need_programs
	[ -e "$tap_dir/$1-$2" ] || run 0 eadr exec --pmem file --record "$tap_dir/$1-$2" \
		--preset tiny -- survival "$1" file "$2"
	cp "$tap_dir/$1-$2" run
	mkdir tmp
	export TMPDIR="$PWD/tmp"
}

each_bug_is_reported_once_with_its_lines() {
	captured two_bugs 6
	crashtest 1 --check "$CHECK"
	assert_eq '1 3 0 false' "$(query '.bugs | length, (.[0] | .states, (.lost | length), .adr_only)')"
	query '.bugs[0].stack[0]' | grep -E '^flag_first \(.*survival.c:[0-9]+\)$'

	crashtest 1 --check "$CHECK" --model adr
	assert_eq "2 cme $(json failures)" "$(query '(.bugs | length), .scheme, ([.bugs[].states] | add)')"
	assert_eq 'true 4104 8 4160' \
		"$(query '.bugs[0] | .adr_only, .lost[0].offset, .lost[0].bytes, .early[0].offset')"
	stored=$(query '.bugs[0].lost[0].stack[0]' | sed -n 's/^not_flushed (.*:\(.*\))$/\1/p')
	query '.bugs[0].stack[0]' | grep "^not_flushed (.*:$((stored + 2)))"
	query '.bugs[0].message' | grep 'record 0 has a flag and no data'
}

two_missing_flushes_are_two_bugs() {
	captured two_missing_flushes 4
	crashtest 1 --check "$CHECK >/dev/null 2>&1" --model adr
	assert_eq 'not_flushed flushed_too_soon' "$(query '.bugs[].lost[0].stack[0] | split(" ")[0]')"
	assert_grep 'status 1, and said nothing' out
}

an_old_store_can_still_be_lost() {
	captured not_flushed_long_ago 1
	crashtest 1 --check "$CHECK" --model adr --points 8
	assert_eq '4104 8' "$(query '.bugs[].lost[] | .offset, .bytes')"
}

the_image_and_the_command_show_the_bug_again() {
	captured announced_unflushed 3
	crashtest 0 --check "$CHECK"
	assert_eq '' "$(ls tmp)"
	rm -f file
	run 1 eadr crashtest --pmem file --preset tiny --json --model adr --check "$CHECK" \
		--stdout said -- survival announced_unflushed file 3
	assert_eq 012 "$(cat said)"
	survival check file
	mv out first
	jq -r '.bugs[0] | .image, .output, .reproduce' first >evidence
	{ read -r image && read -r output && read -r command; } <evidence
	run 1 env EADR_OUTPUT="$output" survival check "$image"
	assert_grep 'record 0 was announced and is missing' err
	run 1 sh -c "$command"
	same='.bugs[] | [.id, .message, .point, .stack, .lost]'
	assert_eq "$(jq -c "$same" first)" "$(jq -c "$same" out)"
	cmp "$image" "$(query .image)"
}

shards_add_up_and_the_page_keeps_text_as_text() {
	need_command gnuplot
	captured two_bugs 6
	check="$CHECK || { echo '<script>'; exit 1; }"
	crashtest 1 --check "$check" --model adr --points 9
	whole=$(query '.points_tried, .states, .failures, (.bugs | length)')
	assert_eq 9 "$(json points_tried)"
	for shard in 1 2 3; do
		eadr crashtest run --preset tiny --json --check "$check" --model adr --points 9 \
			--shard "$shard/3" || true
	done >rows
	run 1 eadr report rows --out page
	run 1 eadr report page/rows.csv --out again
	for page in page again; do
		cp "$page/crashtests.jsonl" out
		assert_eq "$whole" "$(query '.points_tried, .states, .failures, (.bugs | length)')"
		assert_grep 'not_flushed \(.*survival.c:[0-9]+\)' "$page/index.html"
		assert_grep '&#60;script' "$page/index.html"
		assert_no_grep '<script' "$page/index.html"
	done
}

the_initialization_is_told_apart() {
	captured announced_unflushed 3
	crashtest 0 --check "$CHECK"
	assert_grep "program's initialization.*first accepts them at point 4, in publish" err
	# The file's making, its size and its magic; then its header, three records and the end.
	assert_eq '3 11 14' "$(query '.setup_points, .points_tried, .points')"
	# Nothing is excused if that would leave nothing to test.
	survival announced_unflushed file 3
	crashtest 1 --check 'cmp $EADR_PMEM file'
	assert_grep 'the initialization cannot be told from the rest' err
}

a_file_is_replaced_safely_only_by_rename() {
	need_programs
	echo old >file
	set -- --pmem file --preset tiny --json --check 'grep -Eq "old|new" $EADR_PMEM'
	run 0 eadr crashtest "$@" -- sh -c 'echo new >next && mv next file && echo old 1<>file'
	assert_eq 0 "$(json setup_points)"
	run 1 env TMPDIR=. eadr crashtest "$@" -- sh -c 'echo new >file && echo more >>file'
	query '.bugs[].when' | grep -x 'after the truncation of file to 0 bytes'
}

a_check_that_hangs_or_crashes_is_a_fault() {
	captured flag_first 1
	crashtest 1 --timeout 0.5 --check "$CHECK"' || { setsid sleep 600 & echo $! >>pids; wait; }'
	assert_grep 'passed its time limit of 0.5 s' out
	while read -r pid; do
		has_ended "$pid"
	done <pids
	crashtest 1 --check "$CHECK"' || { printf "\033[2J\377"; kill -SEGV $$; }'
	query '.bugs[0].message' | grep -F '\x1b[2J\xff the checker was killed by signal 11'
}

copies_are_private_and_lie_side_by_side() {
	need_programs
	mkdir deep
	echo old >deep/other
	run 0 eadr crashtest --pmem file --pmem deep/other --preset tiny --json \
		--check 'cd "${EADR_PMEM%/*}" && cat other >>"$OLDPWD/seen" && echo spoilt >other' \
		-- sh -c 'survival flushed file && echo new 1<>deep/other'
	assert_eq 'new old' "$(sort -u seen | xargs)"
	assert_eq new "$(cat deep/other)"
}

the_machine_is_tested_too() {
	captured announced_unflushed 3
	crashtest 0 --check "$CHECK" --scheme bbe --nested
	assert_eq '8 true' "$(query '.machine_states, .encrypted')"
	crashtest 0 --check "$CHECK" --scheme bbb --set core.model=ooo
	assert_eq '0 false' "$(query '.leaks, .encrypted')"
	crashtest 1 --check "$CHECK" --scheme cme --model write-only --set dilemma=drop
	query '.bugs[].message' | grep '^the machine lost .* the file has no header$'
	crashtest 1 --check "$CHECK" --scheme cme --model write-only --set dilemma=leak
	assert_eq '0 8' "$(query '.failures, .leaks')"
}

what_cannot_be_tested_is_refused() {
	captured flag_first 1
	refused 'fails on the final state' eadr crashtest run --check 'echo broken; false'
	assert_grep '^broken' err
	refused 'not found' eadr crashtest run --check no-such-check
	refused 'there is no point 99' eadr crashtest run --check true --at 99
	refused 'other files' eadr crashtest run --check true --pmem pool
	refused 'needs --check' eadr crashtest --pmem file -- true
	refused 'needs --pmem and --check' eadr crashtest -- true
	refused 'pmem is missing' eadr crashtest --check true -- true
	refused 'one name' eadr crashtest --pmem a/f --pmem b/f --check true -- true
	refused 'not for a program' eadr crashtest run --check true --kills
	refused 'not a number of seconds' eadr crashtest run --check true --timeout 0
	refused 'status 2' eadr crashtest --pmem file --check true -- survival no_such_case file
	assert_eq '' "$(ls tmp)"
	crashtest 2 --check true
	assert_grep 'never opened \$EADR_PMEM' err
}

an_interrupt_leaves_nothing() {
	captured flag_first 1
	eadr crashtest run --check "$CHECK"' || { sleep 600 & echo $! >pid; wait; }' 2>err &
	wait_for '[0-9]' pid
	kill $!
	run 143 wait $!
	assert_eq '' "$(ls tmp)"
	has_ended "$(cat pid)"
}

a_kill_leaves_nothing_for_long() {
	captured flag_first 1
	eadr crashtest run --check "$CHECK"' || { setsid sleep 600 & echo $! >pid; wait; }' 2>err &
	wait_for '[0-9]' pid
	kill -KILL $!
	run 137 wait $!
	for _ in $(seq 200); do
		[ -e "/proc/$(cat pid)" ] || break
		sleep 0.05
	done
	has_ended "$(cat pid)"
	assert_eq 2 "$(find tmp -name 'eadr-*' | wc -l)"
	crashtest 1 --check "$CHECK"
	crashtest 1 --check "$CHECK"
	# What is left is the bugs of those two.
	assert_eq '2 2' "$(find tmp -name 'eadr-*' | wc -l) $(find tmp -name bug1 | wc -l)"
}

tap_case each_bug_is_reported_once_with_its_lines
tap_case two_missing_flushes_are_two_bugs
tap_case an_old_store_can_still_be_lost
tap_case the_image_and_the_command_show_the_bug_again
tap_case shards_add_up_and_the_page_keeps_text_as_text
tap_case the_initialization_is_told_apart
tap_case a_file_is_replaced_safely_only_by_rename
tap_case a_check_that_hangs_or_crashes_is_a_fault
tap_case copies_are_private_and_lie_side_by_side
tap_case the_machine_is_tested_too
tap_case what_cannot_be_tested_is_refused
tap_case an_interrupt_leaves_nothing
tap_case a_kill_leaves_nothing_for_long
tap_done
