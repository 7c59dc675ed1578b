#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# eadr compare, on a workload, a trace and a program.
. "$(dirname "$0")/../lib/tap.sh"
. "$SELFTESTS/lib/cli.sh"

compare() {
	eadr compare --preset tiny --size 16M "$@"
}

# agrees_with COMMAND...: each scheme's row in out has the figures that COMMAND gives for it.
agrees_with() {
	mv out compared
	assert_eq 1 "$(wc -l <compared)"
	jq -e '.schemes | length >= 6 and .[0].scheme == "none" and .[0].cycles as $base |
		all((.slowdown - .cycles / $base | fabs) < 1e-6 and
		    .ours == (.scheme | startswith("sepencr-")))' compared
	for scheme in $(jq -r '.schemes[].scheme' compared); do
		eadr "$@" --preset tiny --size 16M --scheme "$scheme" --json >alone
		eadr cost --preset tiny --scheme "$scheme" --json >>alone
		jq -se '.[0] as $run | .[1] as $cost | .[2].schemes[] | select(.scheme == $run.scheme) |
			[.cycles, .nvm_writes, .worst_drain_mj, .worst_recovery_ms] ==
			[$run.cycles, $run.nvm_writes, $cost.total_mj, $cost.recovery_ms]' alone compared
	done
}

a_workload() {
	run 0 compare hash --ops 50 --items 50 --json
	agrees_with run hash --ops 50 --items 50
}

a_trace_from_a_pipe() {
	seq -f ' S %g0,8' 2000 >trace
	gzip <trace | run 0 compare - --json
	agrees_with replay trace
}

# Three dirty lines in L1, by the paper's 11.839 nJ a byte and 200 ns a line.
the_table_has_the_drain() {
	printf ' S %s,8\n' 0 40 80 >trace
	run 0 compare trace
	assert_grep '^none +write-only +1\.000 +0 +0\.0023 ' out
	assert_grep '^sepencr-pool\* ' out
	assert_grep '^\* Ours' out
	run 0 compare trace --json
	jq -e '.schemes[] | select(.scheme == "bbe") | .drain_lines == 3 and .recovery_paper_cycles == 1200' out
}

# Flushes leave writes in the WPQ, which is all that drains under ADR.
no_drain_is_above_its_worst_case() {
	{ seq -f 'w %g00 8' 300 && echo 'c 0 0' && seq -f 'w %g0 8' 2000; } >trace
	for integrity in none bmt sit; do
		run 0 compare trace --set integrity="$integrity" --set wpq.entries=64 --json
		jq -e '.schemes | all(.drain_mj > 0 and .drain_mj <= .worst_full_drain_mj)' out
		assert_eq "none $integrity" "$(jq -r '.schemes[0, 1].integrity' out | xargs)"
	done
	run 0 compare trace
	assert_no_grep FAILED out
	# Four entries of 64 bytes, at 11.228 nJ a byte.
	assert_grep '^supermem +adr +[0-9.]+ +[0-9]+ +0\.00(1|2[0-8])[0-9]* +0\.0029 ' out
}

a_model_leaves_schemes_out() {
	run 0 compare array --ops 5 --items 5 --model adr --json
	assert_eq 'none cme supermem osiris dolos' "$(jq -r '.schemes[].scheme' out | xargs)"
	assert_grep 'bbe is left out: .*capability' err
}

a_small_battery_is_a_fault() {
	seq -f ' S %g0,8' 2000 >trace
	run 1 compare trace --set battery=0.015
	assert_grep 'bbe: the drain lost [1-9]' err
	assert_grep '^bbe ' out
}

a_program() {
	need_capture
	echo hello >input
	run 1 compare --json --stdout kept -- cat - --json-is-not-ours <input
	assert_grep 'cat failed with status 1' err
	run 1 compare -- sh -c 'kill -SEGV $$'
	assert_grep 'THE PROGRAM FAILED, with status 139' out
	run 0 compare --json --stdout kept -- cat <input
	cmp input kept
	jq -e '.schemes | all(.program == "cat" and .records > 10000) and .[0].cycles < .[2].cycles' out
	refused 'could not run missing-program' compare -- missing-program
	refused_intact input 'arguments' compare --stdout input -- cat input
}

refusals() {
	echo '0x40 R' >trace
	refused "'btre' is neither" compare btre
	refused "'gzip' is neither" compare gzip trace
	refused 'one workload, some traces' compare btree -- true
	refused 'for a workload' compare trace --ops 5
	refused 'for a trace' compare btree --format din
	refused 'every scheme' compare trace --set scheme=bbe
	refused 'threads need as many cores' compare array --items 5 --threads 8
	refused 'for a program' compare trace --pmem pool
}

tap_case a_workload
tap_case a_trace_from_a_pipe
tap_case the_table_has_the_drain
tap_case no_drain_is_above_its_worst_case
tap_case a_model_leaves_schemes_out
tap_case a_small_battery_is_a_fault
tap_case a_program
tap_case refusals
tap_done
