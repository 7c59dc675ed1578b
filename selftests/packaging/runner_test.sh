#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# selftest-places: plain
# The build, the checks that lint makes, and make test, which must count every way to go wrong.
# shellcheck disable=SC2016 # these tests write scripts
. "$(dirname "$0")/../lib/tap.sh"
. "$SELFTESTS/lib/cli.sh"

scripts=$(dirname "$SELFTESTS")/scripts

# job LOG STATUS LINE...: the log of a test that printed those lines and ended with STATUS.
job() {
	log=$1 status=$2
	shift 2
	"$scripts/test-job" "$log" sh -c 'printf "%s\n" "$@"; exit "$0"' "$status" \
		'# selftest: a_test.c' "$@" "# selftest: a_test.c: exit $status"
}

sums_to() {
	status=$1 line=$2
	shift 2
	run "$status" "$scripts/test-summary" "$@"
	assert_eq "$line" "$(tail -n 1 out)"
}

cases_are_counted() {
	job user/a.log 1 1..3 'ok 1 one' '# the reason' 'not ok 2 two' 'ok 3 three'
	sums_to 1 '2 passed, 1 failed' user/a.log
	assert_grep 'the reason' out
}

a_skip_counts_only_if_the_case_ran_nowhere() {
	job user/a.log 0 1..2 'ok 1 one' 'ok 2 two # SKIP no module'
	job guest/a.log 0 1..2 'ok 1 one # SKIP not here' 'ok 2 two'
	sums_to 0 '1 passed, 0 failed, 1 skipped' user/a.log
	sums_to 0 '2 passed, 0 failed' user/a.log guest/a.log
}

silent_faults_are_failures() {
	job user/short.log 0 1..2 'ok 1 one'
	job user/empty.log 0
	job user/crashed.log 139 1..1 'ok 1 one'
	"$scripts/test-job" lint/failed.log false
	sums_to 1 '2 passed, 5 failed' user/*.log lint/failed.log user/absent.log
}

a_shell_case_stops_at_its_first_error() {
	cat >inner <<-END
		. "$SELFTESTS/lib/tap.sh"
		early() { false; true; }
		both_missing() { : >out; assert_eq "\$(json a)" "\$(json b)"; }
		in_a_pipe() { fail here | cat; }
		tap_case early
		tap_case both_missing
		tap_case in_a_pipe
		tap_case true
		tap_case assert_eq 1 2
		tap_case run 1 true
		tap_done
	END
	run 1 sh inner
	assert_eq 5 "$(grep -c '^not ok' out)"
	assert_grep '^ok 4 true' out
}

assertions_that_cannot_fail_are_found() {
	mkdir lib
	echo 'expect() { [ -e "$1" ] || fail missing; }' >lib/shared.sh
	cat >good.sh <<-'END'
		if [ -e a ] && [ -e b ]; then :; fi
		[ -e a ] && [ -e b ] || fail either
		[ -e a ] && continue
		expect "$(eadr run fail)"
	END
	run 0 "$scripts/check-assertions" lib/shared.sh good.sh
	cat >bad.sh <<-'END'
		[ -e a ] && [ -e b ]
		for name in a; do
			grep -q a b &&
				expect c
		done
		echo "$(cat a || fail unreadable)"
		indirect() { expect a; }
		diff a <(indirect)
	END
	run 1 "$scripts/check-assertions" lib/shared.sh bad.sh
	assert_eq '1 3 6 8' "$(cut -d: -f2 out | xargs)"
}

another_distribution_gets_a_list() {
	mkdir bin
	for tool in dirname grep; do
		ln -s "$(command -v "$tool")" bin/
	done
	echo ID=fedora >os-release
	run 2 env PATH="$PWD/bin" OS_RELEASE=os-release /bin/bash "$scripts/install-packages" build
	assert_grep 'Debian 12 calls these.* gcc .*libssl-dev' err
}

an_include_that_breaks_the_table_is_found() {
	mkdir top middle bottom
	printf '%s\n' 'top/: middle/' 'middle/: bottom/' 'bottom/:' >table
	echo '#include "bottom/b.h"' >top/t.h
	: >bottom/b.h
	run 0 "$scripts/check-layers" table top/t.h bottom/b.h
	echo '#include "../top/t.h"' >middle/m.c
	run 1 "$scripts/check-layers" table middle/m.c
	assert_grep '^middle/m.c:1: middle/ may not use top/t.h' out
	sed -i '$s|$| top/|' table
	run 1 "$scripts/check-layers" table top/t.h
	assert_grep 'not a row below' out
}

calls_in_a_circle_and_printing_are_found() {
	mkdir top low
	echo 'int puts(const char *), b(void); int a(void) { return puts("") + b(); }' >top/a.c
	echo 'int c(void); int b(void) { return c(); }' >low/b.c
	echo 'int c(void) { return 0; }' >low/c.c
	make -s top/a.o low/b.o low/c.o
	run 0 "$scripts/check-symbols" . top/ top/a.c low/b.c low/c.c
	echo 'void exit(int); int a(void); int c(void) { exit(a()); }' >low/c.c
	make -sB low/c.o
	run 1 "$scripts/check-symbols" . top/ top/a.c low/b.c low/c.c
	assert_grep '^low/c.c uses exit' out
	assert_grep '^a circle: top/a.c calls b.* low/b.c calls c.* low/c.c calls a.* top/a.c$' out
}

guards_hide_nothing_from_checkpatch() {
	tools=$EADR_BUILD/linux/scripts
	[ -e "$tools/checkpatch.pl" ] || skip "checkpatch has not been fetched"
	cp "$tools"/* .
	"$scripts/guard-checkpatch" checkpatch.pl >guarded.pl
	run 1 cmp checkpatch.pl guarded.pl
	cat >a.c <<-'END'
		int weak(void) __weak;
		int static stored;
		static int inline late(unsigned plain);
		int empty() {
		int self = self, sum=0;
		/* fall through */
		return 0 == thing->
		member;
		}
	END
	run 1 perl checkpatch.pl --no-tree --terse --show-types --file a.c
	mv out whole
	for type in WEAK_DECLARATION STORAGE_CLASS INLINE_LOCATION UNSPECIFIED_INT OPEN_BRACE SPACING \
		FUNCTION_WITHOUT_ARGS SELF_ASSIGNMENT CONSTANT_COMPARISON MULTILINE_DEREFERENCE; do
		assert_grep ":$type:" whole
	done
	run 1 perl guarded.pl --no-tree --terse --show-types --file a.c
	diff whole out
}

# build VARIABLE... prints "compiled" if that takes the compiler.
build() {
	env -u WERROR make -C "$SELFTESTS/.." O="$PWD/build" "$@" "$PWD/build/obj/user/common/units.o" |
		sed -n 's/.* -c -o .*/compiled/p'
}

objects_follow_their_flags() {
	assert_eq compiled "$(build)"
	assert_eq '' "$(build)"
	assert_eq compiled "$(build WERROR=1)"
	assert_eq '' "$(build)"
	assert_eq '' "$(build WERROR=1)"
	assert_eq compiled "$(build CPPFLAGS="-DWORD='\"a, b\"'")"
	assert_eq '' "$(build CPPFLAGS="-DWORD='\"a, b\"'")"
}

sources_whose_names_clash_are_not_joined() {
	printf 'static inline int shared(void)\nstruct other {\n' >a.h
	printf '#include "a.h"\n#define SIZE 1\nstatic int count;\nenum {\n\tFIRST,\n};\n' >a.c
	echo 'static const struct thing *other[] = {' >fine.c
	echo 'static DEFINE_MUTEX(count);' >variable.c
	echo 'static int shared(int argument)' >function.c
	printf 'enum kind {\n\tFIRST = 1,\n};\n' >constant.c
	printf '#define MODE 1\n#include "a.h"\n' >mode.c
	echo 'union other {' >tag.c
	run 0 "$scripts/../user/vm/join-sources" a.h a.c variable.c function.c constant.c mode.c tag.c \
		fine.c
	assert_eq '#include "a.c"|#undef SIZE|#include "fine.c"' "$(paste -sd '|' out)"
}

a_probe_fails_only_for_its_own_error() {
	printf 'int declared(int);\n#define MISSING missing\n' >good.h
	echo '#error' >broken.h
	printf '#ifdef PROBE_%s\n%s\n#endif\n' FIRST '#include "good.h"' \
		CALL 'typeof(declared()) call;' MACRO 'int macro = MISSING;' ABSENT '#include "absent.h"' \
		LAST 'int last;' >probes.c
	for _ in 1 2; do
		run 0 "$scripts/../kmod/probe.sh" probes.c cc
		assert_eq 'EADR_HAVE_FIRST EADR_HAVE_LAST' "$(cut -d' ' -f2 out | xargs)"
		printf '#ifdef PROBE_BROKEN\n#include "broken.h"\n#endif\n' >>probes.c
	done
}

# The linter here never ends by itself. On an unknown distribution no package is installed.
sigterm_to_make_test_ends_its_jobs() {
	mkdir bin
	printf '#!/bin/sh\necho $$ >"%s/pid"\nexec sleep 100\n' "$PWD" >bin/clang-format
	chmod +x bin/clang-format
	OS_RELEASE=/dev/null PATH=$PWD/bin:$PATH make -C "$SELFTESTS/.." O="$PWD/build" test \
		STAGES=lint LINTERS=clang-format >log 2>&1 &
	wait_for . pid
	kill $!
	run 143 wait $!
	for _ in $(seq 100); do
		grep -qs '^State:.[^Z]' "/proc/$(cat pid)/status" || return 0
		sleep 0.1
	done
	kill "$(cat pid)"
	fail "the job outlived make"
}

tap_case cases_are_counted
tap_case a_skip_counts_only_if_the_case_ran_nowhere
tap_case silent_faults_are_failures
tap_case a_shell_case_stops_at_its_first_error
tap_case assertions_that_cannot_fail_are_found
tap_case another_distribution_gets_a_list
tap_case an_include_that_breaks_the_table_is_found
tap_case calls_in_a_circle_and_printing_are_found
tap_case guards_hide_nothing_from_checkpatch
tap_case objects_follow_their_flags
tap_case sources_whose_names_clash_are_not_joined
tap_case a_probe_fails_only_for_its_own_error
tap_case sigterm_to_make_test_ends_its_jobs
tap_done
