#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# What eadr exec captures: each instruction and system call that can change a file.
. "$(dirname "$0")/../lib/tap.sh"
. "$SELFTESTS/lib/cli.sh"
. "$SELFTESTS/lib/capture.sh"

# counts CASE LOADS STORES NT_STORES FLUSHES FENCES
counts() {
	captured 0 -- instructions pm "$1"
	shift
	assert_eq "$*" "$(fields loads stores nt_stores flushes fences)"
}

instructions_are_counted() {
	captured 0 -- instructions pm spin
	jq -e '.instructions - 1000000 | . > 0 and . < 20' out
	assert_eq "$(json instructions)" "$(json cycles_compute)"
}

# leaves_dirty PROGRAM CASE LINES: under ADR a flush takes effect only at a fence.
leaves_dirty() {
	captured 0 --model adr -- "$1" pm "$2"
	assert_eq "cme $3" "$(fields scheme dirty_lines)"
}

# The region is read by another command, so this does not rest on exec's own comparison.
arrives() {
	eadr create image --size 2M --preset tiny
	head -c 2M /dev/urandom >junk
	eadr io image -c 'put 0 junk'
	captured 0 --target image -- "$1" pm "$2"
	assert_no_grep . err
	image_holds image pm
}

msync_costs_what_fsync_does() {
	captured 0 -- syscalls pm far_fsync
	mv out fsync
	captured 0 -- syscalls pm far_msync
	jq -se '.[0].loads == 0 and .[0].cycles < 1.01 * .[1].cycles' out fsync
}

flushes_that_evict() {
	for model in adr write-only; do
		captured 0 --model "$model" -- words pm evictions
		assert_eq 1000 "$(json l1_misses)"
	done
}

a_directory_goes_through_the_machine() {
	mkdir pm
	echo old >pm/a
	set -- steps pm mkdir:d make:d/b:one rename:a:d/a append:d/a:two make:c:three remove:d/b
	captured 0 -- "$@"
	assert_eq '3 []' "$(jq -c '.stores, .warnings' out | xargs)"
	rm -r pm/*
	echo old >pm/a
	captured 0 --fail-at 3 -- "$@"
	assert_eq 'true 0' "$(fields power_failed mismatched_bytes)"
	assert_eq 'd/ d/a=old d/b=one .' "$(steps pm show | tr -d '\n')"
	rm -r pm/*
	echo old >pm/a
	run 0 eadr compare --json --pmem pm -- "$@"
	jq -e '.schemes | all(.stores == 3 and .mismatched_bytes == 0)' out
}

threads_go_to_cores() {
	captured 0 -- instructions pm threads
	jq -e '.cycles_sync > 0 and .stores == 16000' out
	rm pm
	captured 0 --set cores=1 -- instructions pm threads
	jq -e '.cycles_sync == 0 and .cycles > .cycles_compute + .cycles_l1' out
}

a_killed_program_loses_nothing() {
	captured 1 -- instructions pm killed
	assert_eq '137 0' "$(fields program_status mismatched_bytes)"
	assert_grep 'signal 9' err
}

a_removed_file_is_still_checked() {
	captured 0 -- syscalls pm removed
	jq -e '.stores > 0' out
	[ ! -e pm ]
}

a_sparse_file_is_taken_as_it_is() {
	for place in 5 3000000 9000000; do
		echo "at $place" | dd of=pm bs=1 seek="$place" conv=notrunc 2>/dev/null
	done
	truncate -s 12M pm
	eadr create image --size 12M
	captured 0 --target image -- sh -c 'echo end | dd of=pm bs=1 seek=99 conv=notrunc'
	image_holds image pm
	truncate -s 20G pm
	captured 0 -- sh -c 'echo end >>pm'
}

wrappers_and_several_files() {
	seq 100000 >pm
	ln -s second link
	captured 0 --pmem link --pmem third -- sh -c 'echo x >>pm && env cp pm second &&
		(exec 3>third; cd /; cat /proc/self/maps >&3) && sort -r -o pm second'
	assert_no_grep . err
	jq -e '.stores > 2 * 588895 / 64' out
}

streams_and_environment() {
	need_capture
	# shellcheck disable=SC2016
	echo in | X=y run 0 eadr exec --pmem pm -- sh -c 'cat; echo "$X$VALGRIND_LIB$LD_PRELOAD" >&2; echo >pm'
	assert_eq in "$(cat out)"
	assert_eq y "$(head -n 1 err)"
	assert_grep '^mismatched_bytes +0$' err
	captured 0 --stdout kept --bus-log bus -- sh -c 'echo hello | tee pm'
	assert_eq hello "$(cat kept)"
	assert_grep '^write data 0x0 ' bus
}

# The program runs ahead of the machine, and must not say what the machine has not done.
output_stops_with_the_power() {
	# shellcheck disable=SC2016
	captured 0 --fail-at 30 --stdout said -- sh -c 'for i in $(seq 99); do echo $i >>pm; echo $i; done'
	assert_eq 'true 1 137' "$(fields power_failed drains program_status)"
	[ -s said ]
	[ "$(wc -l <said)" -lt 30 ]
	head -c "$(wc -c <said)" pm | cmp - said
	captured 0 --fail-at 1G -- instructions pm counts
	assert_grep 'the power did not fail' err
}

compare_sees_flushes_and_children() {
	need_capture
	set -- eadr compare --json --set cores=1
	run 0 "$@" --pmem pm -- sh -c 'instructions pm counts; :'
	jq -e '.schemes | length > 5 and all(.flushes == 3 and .mismatched_bytes == 0)' out
	run 0 "$@" -- sh -c 'instructions pm counts; :'
	jq -e '.schemes | all(.flushes == 5 and .pages > 10)' out
	run 0 "$@" --route controller -- true
	jq -e '.schemes | all(.l1_misses == 0 and .nvm_reads > 1000)' out
}

tap_case counts counts 3 2 0 3 2
tap_case counts non_temporal 1 7 6 0 1
tap_case counts locked 2 2 0 2 0
tap_case counts strings 16 80 0 0 0
tap_case counts fault 0 1 0 0 0
tap_case counts features 0 0 0 0 0
tap_case instructions_are_counted
tap_case leaves_dirty instructions addressing 0
tap_case leaves_dirty instructions locked 1
tap_case leaves_dirty instructions non_temporal 1
tap_case leaves_dirty syscalls one_page_synced 1
for name in non_temporal strings awkward threads processes ping_pong killed_child \
	mapped_over_a_variable stack_in_the_file; do
	tap_case arrives instructions $name
done
for name in writes copies read_into_mapping truncation holes past_the_end remapping renamed_in \
	made_again shared_offset write_only_mapping not_appended signal_stack; do
	tap_case arrives syscalls $name
done
tap_case msync_costs_what_fsync_does
tap_case flushes_that_evict
tap_case a_directory_goes_through_the_machine
tap_case threads_go_to_cores
tap_case a_killed_program_loses_nothing
tap_case a_removed_file_is_still_checked
tap_case a_sparse_file_is_taken_as_it_is
tap_case wrappers_and_several_files
tap_case streams_and_environment
tap_case output_stops_with_the_power
tap_case compare_sees_flushes_and_children
tap_done
