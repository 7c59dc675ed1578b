#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# A pass must have tested something, and every verdict says what it covers.
# shellcheck disable=SC2016 # the checkers' variables are for their own shell
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/cli.sh
. "$SELFTESTS/lib/cli.sh"
# shellcheck source=selftests/lib/programs.sh
. "$SELFTESTS/lib/programs.sh"

every_truncation_is_seen() {
	printf old >file
	record file syscalls file every_truncation
	crashtest 0 --points all --check 'grep -q . $EADR_PMEM || wc -c <$EADR_OUTPUT >>empty'
	assert_eq '0 1 2 3 4 5' "$(sort -u empty | xargs)"
	crashtest 1 --check 'grep -q old $EADR_PMEM'
}

a_missed_write_is_never_a_pass() {
	need_programs
	syscalls other asynchronous || skip 'needs io_submit()'
	set -- --check 'cat $EADR_PMEM >/dev/null'
	refused 'not tested: file differs .* the first at 0x0' eadr crashtest --pmem file --record run \
		"$@" -- syscalls file asynchronous
	refused 'not tested: file differs .* the first at 0x0' eadr crashtest run "$@"
	rm file
	run 1 eadr exec --pmem file --record run -- syscalls file asynchronous
	refused 'not tested: file differs' eadr crashtest run "$@"
	run 0 eadr replay run
	assert_grep 'warning: run missed a change when it was recorded' err
}

a_name_made_outside_is_never_a_pass() {
	need_programs
	mkdir d
	mkfifo ready go
	(read -r _ <ready && : >d/stranger && echo >go) &
	refused 'd/stranger was made by something outside' eadr crashtest --pmem d --check 'ls $EADR_PMEM' \
		-- sh -c 'echo >d/own; echo >ready; read _ <go'
}

a_pool_set_leads_to_the_copies() {
	need_programs
	need_command pmempool
	mkdir a b tmp
	printf 'PMEMPOOLSET\n8M %s/a/part # one\n8M %s/a/more\nREPLICA\n16M %s/b/part\n' "$PWD" "$PWD" "$PWD" >pool.set
	export PMEM_IS_PMEM_FORCE=1
	pmempool create obj --layout ledger pool.set
	ledger add pool.set 0
	set -- --preset tiny --json --points 12 --check 'ledger check $EADR_PMEM' -- ledger unlogged pool.set 1
	run 1 env TMPDIR=tmp eadr crashtest --pmem pool.set --pmem a/part --pmem a/more --pmem b/part "$@"
	assert_eq '1 0' "$(query '(.bugs | length), (.warnings | length)')"
	assert_grep 'entries add up to' out
	assert_no_grep "$PWD/[ab]/" "$(query '.bugs[0].image')"
	refused 'has the part .*/b/part, which --pmem does not name' eadr crashtest --pmem pool.set --pmem a "$@"
}

a_crash_on_a_pool_that_was_made_is_not_excused() {
	record pool ledger add pool 2
	# It wants one entry, which the pool has only some time after it was made.
	needy='ledger check $EADR_PMEM && test -s $EADR_OUTPUT ||'
	crashtest 0 --points 20 --check "$needy exit 1"
	query .scope | grep 'points of initialization (--init none'
	crashtest 1 --points 20 --check "$needy"' kill -ABRT $$'
	assert_eq 1 "$(query '.bugs | length')"
	crashtest 1 --points 20 --check "$needy exit 1" --init none
	assert_eq 0 "$(json setup_points)"
}

initialization_ends_when_the_files_are_valid() {
	mkdir d
	record d steps d make:a:good make:a:bad make:a:good fsync:a make:b:x
	crashtest 1 --check 'grep -qx good $EADR_PMEM/a'
}

blanking_a_file_is_initialization() {
	echo old >a
	record a steps . size:a:0 size:a:4096 store:a:X
	crashtest 0 --check 'grep -qa "^[oX]" $EADR_PMEM'
	assert_eq 2 "$(json setup_points)"
}

an_absent_first_path_excuses_no_checker() {
	need_programs
	refused 'never opened' eadr crashtest --pmem log --pmem db --check true -- steps . make:log:x make:db:y remove:log
}

a_checker_must_leave_the_originals_alone() {
	need_programs
	mkdir d
	refused 'the original files changed' eadr crashtest --pmem d --check 'echo >>"$(cat $EADR_PMEM/a)"' -- \
		steps d "make:a:$PWD/d/b"
	assert_grep "warning: d/a holds the path $PWD/d;" err
}

a_synced_file_that_is_not_named() {
	record file sh -c 'for f in journal next; do echo >$f; dd of=$f conv=fsync,notrunc; done; mv next file'
	crashtest 0 --check 'cat $EADR_PMEM || true'
	query '.warnings | length, .[0]' | grep "^1 .*wrote and synced $PWD/journal, which --pmem does not name"
	query .scope | grep 'renamed files'
}

the_scope_names_what_was_not_tested() {
	record file survival another_thread_fences file 1
	run 0 eadr crashtest run --preset tiny --check 'survival check $EADR_PMEM'
	tail -n 1 out | grep 'under eADR; .*flushes and fsync, which were not tested (--model adr'
	crashtest 1 --model adr --check 'survival check $EADR_PMEM'
	query .scope | grep 'under ADR' | grep -v 'model adr'
	rm file
	record file instructions file threads
	crashtest 0 --at 1 --check 'cat $EADR_PMEM >/dev/null'
	query .scope | grep 'other orders of the [2-9] threads'
}

libpmem2_is_given_its_granularity() {
	record file survival flushed file 1
	crashtest 0 --at 1 --check 'test "$PMEM2_FORCE_GRANULARITY" = BYTE && cat $EADR_PMEM'
}

a_released_capture_gives_its_verdict() {
	need_programs
	cp "$SELFTESTS/data/v1.capture" run
	export TMPDIR="$PWD"
	set -- --check '[ ! -s $EADR_PMEM ] || grep -aq first $EADR_PMEM'
	crashtest 0 "$@"
	assert_grep 'version 1' err
	crashtest 1 "$@" --model adr
}

# Of: steps data mkdir:s make:s/t:new fsync:s/t rename:s/t:a symlink:a:l link:a:h mode:a:600 size:a:1
# fsync:. remove:h say:done
a_capture_of_a_directory_does_too() {
	need_programs
	cp "$SELFTESTS/data/v2.capture" run
	crashtest 0 --check 'tree=$(steps $EADR_PMEM show); [ ! -s $EADR_OUTPUT ] || echo "$tree" >>seen'
	assert_eq 'a=n h=n l=n s/ . a=n l=n s/ .' "$(sort -u seen | xargs)"
}

tap_case every_truncation_is_seen
tap_case a_missed_write_is_never_a_pass
tap_case a_name_made_outside_is_never_a_pass
tap_case a_pool_set_leads_to_the_copies
tap_case a_crash_on_a_pool_that_was_made_is_not_excused
tap_case initialization_ends_when_the_files_are_valid
tap_case blanking_a_file_is_initialization
tap_case an_absent_first_path_excuses_no_checker
tap_case a_checker_must_leave_the_originals_alone
tap_case a_synced_file_that_is_not_named
tap_case the_scope_names_what_was_not_tested
tap_case libpmem2_is_given_its_granularity
tap_case a_released_capture_gives_its_verdict
tap_case a_capture_of_a_directory_does_too
tap_done
