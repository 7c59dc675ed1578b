#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# A crash test that a team keeps: time limits, known bugs, JUnit, marks and readable frames.
# shellcheck disable=SC2016 # the checkers' variables are for their own shell
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/cli.sh
. "$SELFTESTS/lib/cli.sh"
# shellcheck source=selftests/lib/programs.sh
. "$SELFTESTS/lib/programs.sh"

CHECK='survival check $EADR_PMEM'

# junit FILE: each case's outcome and message, as a JUnit reader sees them.
junit() {
	/usr/bin/python3 - "$1" <<-'END'
		import sys
		from junitparser import JUnitXml
		for suite in JUnitXml.fromfile(sys.argv[1]):
		    for case in suite:
		        print(*[f"{type(r).__name__} {r.message}" for r in case.result] or ["Passed"])
	END
}

need_junit() {
	/usr/bin/python3 -c 'import junitparser' || skip "needs Python's junitparser"
}

# job STATUS FOLDER: builds the source in a new folder, and tests it there.
job() {
	mkdir "$2"
	cp accounts.c "$2"
	cc -g -O1 -o "$2/accounts" "$2/accounts.c" -lpmemobj
	PMEM_IS_PMEM_FORCE=1 "$2/accounts" "$2/pool" check
	run "$1" eadr crashtest --pmem "$2/pool" --check "$2"'/accounts $EADR_PMEM check' --preset tiny --json \
		--points 60 --time-limit 600 --known known --junit report.xml -- "$2/accounts" "$2/pool" run
}

two_bugs_are_found_accepted_and_mended() {
	need_programs
	need_junit
	export TMPDIR="$PWD"
	cp "$SELFTESTS/programs/subjects/accounts.c" .
	echo '# Nothing yet.' >known
	job 1 first
	assert_eq 'open_account transfer' "$(query '[.bugs[].place | split(" ")[0]] | sort | .[]')"
	assert_eq 2 "$(grep -c 'found a bug' err)"
	junit report.xml >cases
	assert_grep '^Failure accounts: credit & debit differ: <-1>$' cases
	query '.bugs[] | select(.place | startswith("transfer")) | .id + "  # accepted"' >>known

	sed -i 's|^#include <err.h>|&\n\n|; s|/\* Elsewhere. \*/|\n\n\nif (argc > 9) return 3;|' accounts.c
	job 1 second
	assert_eq open_account "$(query '.bugs[] | select(.known | not) | .place | split(" ")[0]')"
	junit report.xml >cases
	assert_eq 'Failure Passed Skipped' "$(cut -d ' ' -f 1 cases | sort | xargs)"

	sed -i 's|/\* mend open_account: \(.*\) \*/|\1|' accounts.c
	job 0 third
	assert_eq 'true true 0' "$(query '.bugs[].known, .complete, (.warnings | length)')"
}

# Both show at the same print, with the same message.
a_known_bug_hides_no_other() {
	mkdir d
	steps d make:a:o make:b:o
	set -- --model adr --check 'cat $EADR_PMEM/* | grep -q XX || [ ! -s $EADR_OUTPUT ]'
	record d steps d write:a:X fsync:a store:b:X say:done
	crashtest 1 "$@"
	query '.bugs[].id' >known
	crashtest 0 "$@" --known known
	steps d make:a:o make:b:o
	record d steps d write:a:X store:b:X say:done
	crashtest 1 "$@" --known known
	assert_eq 'false true' "$(query '[.bugs[].known] | sort | .[]')"
}

a_list_of_known_bugs_is_checked() {
	record file survival flushed file 1
	printf '\357\273\277# accepted\r\n\r\n\t0123456789ABCDEF # gone\r\n' >known
	crashtest 0 --check "$CHECK" --known known
	assert_eq 'known:3: the known bug 0123456789abcdef no longer occurs' "$(query '.warnings[]')"
	echo 0123456789abcde >known
	refused "known:1: '0123456789abcde' is not a bug's id" eadr crashtest run --check "$CHECK" --known known
	refused_intact run 'it is the capture' eadr crashtest run --check "$CHECK" --junit run
}

any_text_stays_text_in_junit() {
	need_junit
	record file survival flag_first file 1
	crashtest 1 --junit report.xml --check "$CHECK"' 2>/dev/null || { printf "]]></a>\"\001\377\357\277\277"; false; }'
	junit report.xml >cases
	assert_grep '^Failure ]]></a>"\\x01\\xff' cases
	run 2 eadr crashtest run --check false --junit report.xml
	junit report.xml >cases
	assert_grep '^Error .*fails on the final state' cases
}

# Once it has rejected a state, it hangs on every other.
STALLS='[ ! -e found ] || sleep 600; '$CHECK' 2>&1 | grep "no data" || exit 0; touch found; false'

a_time_limit_keeps_what_was_found() {
	record file survival not_flushed_among_others file 6
	crashtest 1 --model adr --jobs 1 --init none --timeout 600 --time-limit 3 --check "$STALLS"
	assert_eq 'false false' "$(query '.complete, .bugs[].minimized')"
	query .scope | grep 'left when the test was stopped'
	run 1 survival check "$(query .image)"
	run 2 eadr crashtest run --json --time-limit 0.2 --check 'sleep 600'
	assert_grep 'stopped before it had checked any|limit passed before' err
}

a_signal_keeps_it_too() {
	record file survival two_bugs file 6
	eadr crashtest run --model adr --jobs 1 --init none --timeout 600 --json --check "$STALLS" >result 2>log &
	wait_for 'found a bug' log
	kill $!
	run 143 wait $!
	jq -e '.complete == false and (.bugs | length) == 1 and .states > 0' result
	[ -e "$(jq -r .image result)" ]
}

only_the_store_that_matters_went_early() {
	record file survival not_flushed_among_others file 1
	crashtest 1 --model adr --check "$CHECK"
	assert_eq '4104 4160' "$(query '.bugs[] | .lost[].offset, .early[].offset')"
}

marks_leave_a_stretch_out() {
	record file survival flag_first_in_skipped_stretch file 2
	crashtest 0 --points all --check "$CHECK"
	query .scope | grep "4 points between the program's own marks"
}

frames_are_for_people() {
	need_programs
	need_command c++
	need_command objcopy
	cat >store.cc <<-'END'
		extern "C" long write(int, const void *, unsigned long);
		namespace db { template <class T> struct log { long put(T text) { return write(3, text, 1); } }; }
		int main() { db::log<const char *> log; return log.put("x") + log.put("y") != 2; }
	END
	c++ -g -o store store.cc
	objcopy --only-keep-debug store store.debug
	objcopy --strip-all --add-gnu-debuglink=store.debug store
	: >file
	record file sh -c './store 3>>file'
	crashtest 1 --init none --check '! grep -x x $EADR_PMEM'
	assert_eq 'db::log<char const*>::put (store.cc:2)' "$(query '.bugs[].place')"
}

a_frame_with_no_name_has_a_package() {
	need_command dpkg-query
	echo old >file
	record file dash -c 'echo new >file'
	crashtest 1 --check 'grep -q . $EADR_PMEM'
	query '.bugs[].stack[]' | grep -F '? (dash' || skip "dash's symbols are installed"
	assert_grep 'install dash-dbgsym' err
}

a_crash_of_the_checker_can_be_debugged() {
	record file survival flag_first file 1
	crashtest 1 --check 'true; '"$CHECK"' 2>/dev/null || kill -SEGV $$'
	assert_grep 'killed by signal 11' out
	need_test_all
	need_command gdb
	sh -c "$(query '.bugs[].debug')" >session 2>&1 </dev/null || true
	assert_grep 'received signal SIGSEGV' session
}

tap_case two_bugs_are_found_accepted_and_mended
tap_case a_known_bug_hides_no_other
tap_case a_list_of_known_bugs_is_checked
tap_case any_text_stays_text_in_junit
tap_case a_time_limit_keeps_what_was_found
tap_case a_signal_keeps_it_too
tap_case only_the_store_that_matters_went_early
tap_case marks_leave_a_stretch_out
tap_case frames_are_for_people
tap_case a_frame_with_no_name_has_a_package
tap_case a_crash_of_the_checker_can_be_debugged
tap_done
