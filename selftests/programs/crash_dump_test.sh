#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# A dump in place of a checker: each operation must be atomic, and durable once it is printed.
# shellcheck disable=SC2016 # the checkers' variables are for their own shell
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/cli.sh
. "$SELFTESTS/lib/cli.sh"
# shellcheck source=selftests/lib/programs.sh
. "$SELFTESTS/lib/programs.sh"

DUMP='steps $EADR_PMEM show | xargs -n 1 | grep -v tmp'

after() {
	mkdir d
	printf old >d/a
	record d steps d "$@"
}

atomic_and_durable_operations_pass() {
	after make:tmp:one fsync:tmp rename:tmp:a fsync:. say:1 append:a:two fsync:a say:2
	crashtest 0 --model adr --points all --dump "$DUMP"
	query .scope | grep 'as 3 operations'
	crashtest 1 --model adr --dump "$DUMP" --check '! ls $EADR_PMEM | grep tmp'
}

an_operation_that_is_not_atomic() {
	after make:a:new fsync:a say:1
	crashtest 1 --dump "$DUMP"
	query '.bugs[].message' |
		grep -F 'against the dump before operation 1: -a=old +a= against the dump after operation 1: -a=new +a='
	run 1 sh -c "$(query .reproduce)"
}

an_operation_that_is_not_durable() {
	after write:a:new say:1 write:a:end fsync:a say:2
	crashtest 0 --dump "$DUMP"
	crashtest 1 --dump "$DUMP" --model adr
	query '.bugs[].lost[].summary' | grep 'the write to a .* was lost; the file was not yet synced'
}

a_silent_program_is_one_operation() {
	after write:a:new
	crashtest 0 --dump "$DUMP"
	query .scope | grep 'as one operation, since the program printed nothing'
}

a_dump_that_says_nothing_is_refused() {
	after write:a:new say:1
	refused 'two different things' eadr crashtest run --dump 'cat $EADR_PMEM/a; echo $$'
	refused 'the same for every crash state' eadr crashtest run --dump 'ls $EADR_PMEM; echo $EADR_PMEM'
	refused 'never opened' eadr crashtest run --dump 'cat d/a'
	refused 'command of --dump fails on the final state' eadr crashtest run --dump 'cat $EADR_PMEM/b'
}

# It prints with stdio, and never flushes.
output_is_not_held_back() {
	need_programs
	run 0 eadr crashtest --pmem file --preset tiny --json --stdout said --dump 'tail -c +4097 $EADR_PMEM | od -An -v -w8 -tx8 | grep -c 000001 || true' -- \
		survival announced_by_stdio file 3
	query .scope | grep 'as 4 operations'
	assert_eq '0 1 2' "$(xargs <said)"
	mkdir d
	run 0 eadr crashtest --pmem d --json --dump 'ls $EADR_PMEM' -- steps d make:a: fsync:. append:/dev/stdout:x
	query .scope | grep 'as 2 operations'
}

tap_case atomic_and_durable_operations_pass
tap_case an_operation_that_is_not_atomic
tap_case an_operation_that_is_not_durable
tap_case a_silent_program_is_one_operation
tap_case a_dump_that_says_nothing_is_refused
tap_case output_is_not_held_back
tap_done
