#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Which inputs the out-of-order core takes, and what it makes of ChampSim's records.
. "$(dirname "$0")/../lib/tap.sh"
. "$SELFTESTS/lib/cli.sh"

# records COUNT RECORD...: each is "TAKEN WRITTEN READ STORED LOADED", with lists between commas.
records() {
	perl -e 'my $count = shift;
		for my $round (0 .. $count - 1) {
			my $pc = 0x400000;
			for (@ARGV) {
				my ($taken, $written, $read, $stored, $loaded) = split;
				print pack "Q< x C a2 a4 Q< x8 Q< x24", $pc += 4, eval $taken,
					(map { pack "C*", split /,/ } $written, $read),
					eval $stored, eval $loaded;
			}
		}' "$@"
}

replay() {
	run 0 eadr replay --set core.model=ooo --scheme none --size 16M --json "$@"
}

# cycles_are CYCLES RECORD...: for each round, after a warm-up.
cycles_are() {
	expected=$1
	shift
	records 2000 "$@" >trace
	replay trace --format champsim --warmup $(($# * 1000))
	assert_eq "$expected" $((($(json cycles) + 500) / 1000))
}

# Register 6 is the stack pointer, 25 the flags and 26 the instruction pointer.
stack_pointer_is_followed() {
	cycles_are 1 '0 6,30 6 0 4096'
	cycles_are 6 '0 7,30 7 0 4096'
	cycles_are 0 '0 6 6 0 0' '0 6 6 0 0' '0 6 6 0 0'
	cycles_are 3 '0 6 6,30 0 0' '0 6 6,30 0 0' '0 6 6,30 0 0'
}

# shellcheck disable=SC2016
branches_are_known_by_their_registers() {
	cycles_are 1 '1 26 26,25 0 0' '0 30 0 0 0'
	assert_eq 0 "$(json branch_misses)"
	records 1000 '$round%4>0 26 26,25 0 0' >trace
	replay trace --warmup 200
	assert_eq 200 "$(json branch_misses)"
	cycles_are 4 '1 26,6 26,6 4096 0' '1 26,6 6 0 4096' '1 26 0 0 0' '1 26 30 0 0'
	assert_eq 0 "$(json branch_misses)"
}

# shellcheck disable=SC2016
only_time_differs() {
	# Which reads the WPQ can serve depends on time.
	records 3000 '0 30 30 0 4096+$round*4160%65536' '0 0 31 4096+$round*704%65536 0' >trace
	for core in inorder ooo; do
		tiny "$core.img" --scheme sepencr --set wpq.merge=off --set core.model="$core"
		run 0 eadr replay trace --target "$core.img" --bus-log "$core.log" --json
		jq -c '[.l1_misses, .l3_misses, .nvm_writes, .events]' out >"$core"
		json cycles >"$core.cycles"
		awk '{ print $1, $2, $3 }' "$core.log" >>"$core"
		eadr io "$core.img" -c 'load 0 65536' >>"$core"
	done
	cmp inorder ooo
	[ "$(cat ooo.cycles)" -lt "$(cat inorder.cycles)" ] || fail 'nothing overlapped'
}

a_crash_test_takes_either_core() {
	for core in inorder ooo; do
		run 0 eadr crashtest array --preset tiny --ops 1 --items 2 --set core.model="$core" --json
		jq -c '[.points, .states, .failures]' out >"$core"
	done
	assert_no_grep null ooo
	cmp inorder ooo
}

each_core_of_a_mix_has_its_window() {
	records 2000 '0 30 30 0 4096' >chase
	records 2000 '0 30 0 0 4096' >loads
	replay chase loads --warmup 1000 --limit 500
	assert_eq '3001 505' "$(json core0_cycles) $(json core1_cycles)"
	assert_eq 3506 "$(jq '[to_entries[] | select(.key | startswith("cycles_")).value] | add' out)"
}

compare_and_sweep_take_the_core() {
	records 2000 '0 30 30 0 4096' >chase
	run 0 eadr compare chase --set core.model=ooo --warmup 1000 --json
	assert_eq '6001 86001' "$(jq '.schemes[] | select(.scheme | test("none|eadr-cme")).cycles' out | xargs)"
	run 0 eadr sweep chase --set core.model=inorder,ooo --scheme none --warmup 1000 --out rows.jsonl
	assert_eq '3000 6001' "$(jq .cycles rows.jsonl | sort | xargs)"
}

inputs_without_registers_are_refused() {
	echo ' L 1000,8' >lackey
	records 1 '0 30 30 0 4096' >chase
	tiny pm.img --set core.model=ooo
	for command in replay compare; do
		refused 'lackey trace has none; use a ChampSim trace' \
			eadr "$command" lackey --set core.model=ooo
	done
	refused 'lackey trace has none' eadr replay chase lackey --set core.model=ooo
	refused 'needs the caches' eadr replay chase --route controller --set core.model=ooo
	for command in run compare; do
		refused 'registers.*eadr-workload btree' eadr "$command" btree --set core.model=ooo
	done
	refused 'registers.*eadr-workload array' eadr run array pm.img --items 10
	run 2 eadr io pm.img -c 'store 0 aa' -c stats
	assert_grep 'cannot time accesses' err
	run 0 eadr io pm.img -c 'expect 0 aa'
}

a_trace_that_names_no_register_is_warned_of() {
	records 10 '0 0 0 0 4096' >trace
	replay trace
	assert_grep 'name no register' err
	records 10 '0 30 0 0 4096' >trace
	replay trace
	assert_no_grep 'name no register' err
}

tap_case stack_pointer_is_followed
tap_case branches_are_known_by_their_registers
tap_case only_time_differs
tap_case a_crash_test_takes_either_core
tap_case each_core_of_a_mix_has_its_window
tap_case compare_and_sweep_take_the_core
tap_case inputs_without_registers_are_refused
tap_case a_trace_that_names_no_register_is_warned_of
tap_done
