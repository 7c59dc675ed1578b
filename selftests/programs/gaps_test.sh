#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# What cannot be captured gets a message that names the cause, and nothing is left behind.
. "$(dirname "$0")/../lib/tap.sh"
. "$SELFTESTS/lib/cli.sh"
. "$SELFTESTS/lib/capture.sh"

# declined REGEX [OPTION]... -- PROGRAM...
declined() {
	declined_pattern=$1
	shift
	captured 2 "$@"
	assert_grep "$declined_pattern" err
	assert_no_grep . out
}

a_file_that_is_not_used() {
	declined 'never mapped or wrote pm, which does not exist; it did map .*/pool' \
		--record kept -- instructions pool counts
	[ ! -e kept ]
	echo text >pm
	declined 'cat never mapped or wrote pm$' -- cat pm
	captured 0 -- sh -c 'echo >pm; kvstore part put a 1'
	assert_grep 'MAP_SYNC on .*/part, which is not captured' err
	captured 0 --pmem spare -- instructions pm counts
	assert_grep 'warning: .* never mapped or wrote spare' err
}

a_private_mapping() {
	declined 'only with MAP_PRIVATE' -- syscalls pm private
	captured 0 -- sh -c 'echo text >pm; syscalls pm private'
	assert_grep 'stores to a private mapping .* of pm' err
}

an_unknown_instruction() {
	captured 1 -- instructions pm avx512
	assert_grep 'cannot decode the instruction at 0x[0-9a-f]+, which starts 62 f1 7d 48 ef c0' err
	assert_eq 132 "$(json program_status)"
}

asynchronous_writes() {
	syscalls other asynchronous || skip 'needs io_submit()'
	captured 1 -- syscalls pm asynchronous
	assert_grep 'writes to pm with io_submit' err
	assert_eq 6 "$(json mismatched_bytes)"
}

# an_outside_writer BYTES REGEX COMMAND: COMMAND runs while the program waits.
an_outside_writer() {
	mkfifo ready go
	(read -r _ <ready && sh -c "$3" && echo >go) &
	captured 1 -- sh -c 'echo 0123456789 >pm; echo >ready; read _ <go'
	assert_eq "$1 0" "$(fields mismatched_bytes program_status)"
	assert_grep "$2" err
	assert_grep 'outside the program' err
}

a_program_that_cannot_run() {
	declined 'could not run missing: it is not found' -- missing
	declined 'could not run ./missing: No such file' -- ./missing
	printf '\177ELF\1\1\1%099d' 0 >foreign
	declined 'could not run ./foreign: Permission denied' -- ./foreign
	chmod +x foreign
	declined 'put ./ before it' -- foreign
	declined 'not an x86-64 program' -- ./foreign
	captured 1 -- sh -c 'exit 7'
	assert_grep 'sh failed with status 7' err
}

too_many_threads() {
	need_test_all
	declined 'more than 1023 threads' -- syscalls pm many_threads
	assert_eq 1 "$(wc -l <err)"
}

a_name_with_control_characters() {
	need_capture
	name=$(printf 'a\tb\nc\033\302\233d')
	run 0 eadr exec --pmem "$name" --pmem "$name.spare" --json -- syscalls "$name" writes
	assert_eq 0 "$(json mismatched_bytes)"
	assert_grep 'never mapped or wrote a\\x09b\\x0ac\\x1b\\xc2\\x9bd.spare' err
	assert_eq '' "$(cat out err | LC_ALL=C tr -d '\n -~')"
	jq -e --arg name "$name" '.warnings[0] | contains($name)' out
}

a_full_disk() {
	declined 'cannot write to /dev/full: No space' --record /dev/full -- instructions pm counts
	declined 'cannot write to /dev/full: No space' --stdout /dev/full -- sh -c 'echo | tee pm'
	[ -c /dev/full ]
}

too_little_room() {
	captured 1 -- syscalls pm vast
	assert_grep 'a mapping of 1024 GiB failed' err
	tiny image
	declined 'pm, of 2 MiB, does not fit .* 1 MiB; make a larger target' --target image -- \
		truncate -s 2M pm
	declined 'does not fit .*--size' --size 1M -- true
	rm pm
	declined 'other, .* beside the other files' --size 1M --pmem other -- truncate -s 600K pm other
}

requests_that_would_lose_data() {
	need_capture
	tiny pm
	cp pm.key key
	refused_intact pm 'own file' eadr exec --pmem pm --target pm -- true
	for option in record stdout bus-log; do
		refused_intact pm 'own file' eadr exec --pmem pm "--$option" ./pm -- true
		refused_intact pm.key 'key' eadr exec --pmem other --target pm "--$option" pm.key -- true
	done
	refused_intact key 'key' eadr exec --pmem other --target pm --key-file key --record key -- true
	refused_intact key 'persistent memory' eadr compare --pmem key --stdout key -- true
	declined 'pm and ./pm are the same file' --pmem ./pm -- true
	declined 'pm lies inside' --pmem . -- true
	declined 'not a regular file' --pmem /dev/null -- true
	declined 'standard output is taken' --record - -- true
	refused '--pmem must name' eadr exec -- true
}

# shellcheck disable=SC2016
LINGER='echo >pm; setsid sleep 600 & echo $! $$ >pids.new; mv pids.new pids'

all_are_gone() {
	for _ in $(seq 100); do
		# shellcheck disable=SC2046
		[ -n "$(cd /proc && ls -d $(cat "$OLDPWD/pids") 2>/dev/null)" ] || return 0
		sleep 0.05
	done
	fail "still running: $(cat pids)"
}

a_daemon_is_not_waited_for() {
	captured 0 -- sh -c "$LINGER"
	assert_grep 'left 1 process running \(sleep\)' err
	all_are_gone
}

# A shell starts a background job with SIGINT ignored.
a_signal_leaves_nothing() {
	need_capture
	mkdir tmp
	tiny image
	TMPDIR=$PWD/tmp env --default-signal=INT eadr exec --pmem pm --target image --record kept -- \
		sh -c "$LINGER; wait" &
	wait_for . pids
	kill "-$1" $!
	run $((128 + $1)) wait $!
	all_are_gone
	assert_eq '' "$(ls -A tmp)"
	[ "$1" != 9 ] || return 0
	[ ! -e kept ]
	run 0 eadr info image --json
	assert_eq clean "$(json state)"
}

without_the_tool() {
	captured 0 --record kept -- instructions pm counts
	mkdir bin
	cp "$(command -v eadr)" bin
	refused 'Valgrind tool.* missing' bin/eadr exec --pmem pm -- true
	refused 'Valgrind tool.* missing' bin/eadr compare -- true
	run 0 bin/eadr replay kept
}

tap_case a_file_that_is_not_used
tap_case a_private_mapping
tap_case an_unknown_instruction
tap_case asynchronous_writes
tap_case an_outside_writer 2 'in 2 bytes, the first at 0x3' 'printf ab | dd of=pm bs=1 seek=3 conv=notrunc'
tap_case an_outside_writer 4 'has 15 bytes, where the program left 11' 'echo abc >>pm'
tap_case an_outside_writer 11 'was removed' 'rm pm'
tap_case a_program_that_cannot_run
tap_case too_many_threads
tap_case a_name_with_control_characters
tap_case a_full_disk
tap_case too_little_room
tap_case requests_that_would_lose_data
tap_case a_daemon_is_not_waited_for
tap_case a_signal_leaves_nothing 2
tap_case a_signal_leaves_nothing 9
tap_case without_the_tool
tap_done
