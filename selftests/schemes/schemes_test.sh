#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Each scheme does what it is there for. All of these figures are simulated, and so exact.
# shellcheck disable=SC2016 # the filters have variables of their own
. "$(dirname "$0")/../lib/tap.sh"

# A sixteenth of the paper's machine and workloads.
scaled() {
	eadr run "$@" --items 625 --ops 1250 --set l1.size=8K --set l2.size=64K --set l3.size=128K \
		--set counter_cache.size=32K --json
}

# holds FILTER FILE...: the filter is true of the files' rows.
holds() {
	filter=$1
	shift
	jq -se "$filter" "$@" || fail "not true: $filter"
}

regen_beats_sepencr() {
	for workload in array queue btree hash rbtree; do
		for scheme in none sepencr sepencr-regen; do
			scaled "$workload" --scheme "$scheme" --tx-size "$1" --threads "$2"
		done
	done >rows
	holds 'group_by(.workload) | map(INDEX(.scheme)) |
		(map((.["sepencr-regen"].cycles - .sepencr.cycles) / .none.cycles) | add < 0) and
		(map(.["sepencr-regen"].nvm_writes - .sepencr.nvm_writes) | add <= 0)' rows
}

regen_needs_no_more_battery_and_pays_for_its_space() {
	for setting in cores=8 cores=1 cores=64 l3.size=32M l3.size=256K l1.size=8K; do
		for scheme in sepencr sepencr-regen; do
			eadr cost --scheme "$scheme" --set "$setting" --json
		done >rows
		holds '.[1].battery_mj <= .[0].battery_mj and .[1].total_mj <= .[0].total_mj and
			.[1].data_bytes + .[1].pad_bytes + .[1].index_bytes <= 2 * .[0].data_bytes' rows
	done
}

# By the paper's 11.839 nJ for a byte beside L1.
bbb_trades_writes_for_battery() {
	for entries in 4 32 128; do
		eadr cost --scheme bbb --set pool.size=$((8 * 64 * entries)) --json >row
		holds ".[0].total_mj - 8 * $entries * 64 * 11.839e-6 | fabs < 1e-9" row
		scaled hash --scheme bbb --set pool.size=$((8 * 64 * entries)) >>runs
	done
	scaled hash --scheme none >>runs
	holds 'map(.nvm_writes) | . == (unique | reverse)' runs
}

# One of the 32 entries is kept free for the next line.
bbb_drains_only_its_buffers() {
	seq -f ' S %g00,8' 5000 >trace
	eadr compare trace --json >rows
	holds '.[0].schemes | INDEX(.scheme) | .bbb.drain_lines == 31 and .none.drain_lines == 5000' rows
}

bbb_does_not_encrypt() {
	run 0 eadr cost --scheme bbb
	assert_grep 'bbb does not encrypt' out
	run 0 eadr create image --size 1M --scheme bbb --json
	assert_eq false "$(json encrypted)"
	run 0 eadr create image --force --size 1M --scheme supermem --json
	assert_eq true "$(json encrypted)"
}

# On its paper's machine. Neither merges data here, so what is saved is counters alone.
supermem_saves_more_as_transactions_grow() {
	for size in 256 1024 4096; do
		for scheme in cme supermem; do
			eadr run array --scheme "$scheme" --model adr --set wpq.merge=off --tx-size "$size" \
				--set wpq.entries=32 --set nvm.banks=8 --items 200 --ops 50 --json
		done
	done >rows
	holds 'group_by(.tx_size) | map(.[1].nvm_writes / .[0].nvm_writes) |
		. == (unique | reverse) and .[0] < 1 and .[2] > 0.5' rows
}

supermem_writes_a_page_with_one_counter_block() {
	printf '%s\n' 'fill 0 4K 0x41' 'clwb 0 4K' fence stats >steps
	for pair in cme:128 supermem:65; do
		eadr create image --force --size 1M --scheme "${pair%:*}" --model adr --set wpq.merge=off \
			--set wpq.entries=256
		run 0 eadr io image steps
		assert_eq "${pair#*:}" "$(json nvm_writes)"
	done
}

# drain_of MACHINE...: what a failure adds to each statistic, with a dirty line in every page.
drain_of() {
	eadr create image --force --size 64M --preset tiny --set l3.size=16K --set counter_cache.size=2K "$@"
	{ seq -f 'fill %.0f 64 1' 0 4160 2000000 && printf '%s\n' stats powerfail stats; } |
		eadr io image | jq -sc '.[0] as $before | .[1] |
			with_entries(select(.value | numbers) | .value -= $before[.key])'
}

horus_macs_each_line_and_reads_nothing() {
	drain_of --scheme horus >rows
	drain_of --scheme cme --model all-op --set integrity=bmt >>rows
	holds '.[0] | .drain_lines > 200 and .hashes == .drain_lines and .nvm_reads == 0' rows
	holds '.[1] | .tree_reads > .drain_lines and .hashes > 3 * .drain_lines' rows
	holds '.[0].drain_lines == .[1].drain_lines and .[0].drain_cycles < .[1].drain_cycles / 2' rows
}

# Slot 0 is the first way of core 0's first set, and slot 2 that of its second.
horus_loses_only_the_line_that_was_changed() {
	run 0 eadr create image --size 64K --preset tiny --scheme horus --json
	assert_eq bmt "$(json integrity)"
	run 0 eadr io image -c 'fill 0 128 0x41' -c powerfail
	shadow=$(od -An -tu8 -j144 -N8 image)
	dd if=/dev/zero of=image bs=1 seek=$((shadow)) count=16 conv=notrunc
	run 1 eadr scrub image --json
	assert_eq 1 "$(json bad_lines)"
	assert_eq 0 "$(jq '.bad_ranges[0].offset' out)"
	run 0 eadr io image -c 'expect 64 41'
}

# The variants are in the order of more late steps.
secpb_trades_time_for_battery() {
	for late in nogap m cm bcm obcm cobcm; do
		eadr cost --scheme secpb --set secpb.late="$late" --json >>costs
		for workload in array queue btree hash rbtree; do
			scaled "$workload" --scheme secpb --set secpb.late="$late"
		done | jq -s 'map(.cycles) | add' >>cycles
	done
	holds '. == (unique | reverse)' cycles
	holds '. as $c | [range(5) | $c[.] - $c[. + 1]] | index(max) == 2' cycles
	# The XOR of cm takes too little to show.
	holds 'map(.battery_mj) | . == sort and (unique | length) == 5' costs
}

secpb_battery_is_linear_and_root_updates_fall_with_the_entries() {
	for entries in 16 32 48 64; do
		eadr cost --scheme secpb --set pool.size=$((8 * 64 * entries)) --json >>costs
		scaled hash --scheme secpb --set pool.size=$((8 * 64 * entries)) >>runs
	done
	holds 'map(.battery_mj) | . as $b | [range(3) | $b[. + 1] - $b[.]] | min > 0 and max - min < 1e-3' costs
	holds 'map(.hashes) | . == (unique | reverse)' runs
}

# A quarter of the 32 entries is for lines on their way out. The battery is eadr cost's, and no more.
secpb_drains_home_and_has_nothing_to_recover() {
	set -- --scheme secpb --set secpb.late="$1" --set cores=1 --set counter_cache.size=1K
	battery=$(eadr cost "$@" --json | jq '.battery_mj + 0.0001')
	eadr create image --size 64M "$@" --set battery="$battery"
	{ seq -f 'fill %.0f 64 1' 0 41600 4160000 && printf '%s\n' powerfail recover stats; } >steps
	run 0 eadr io image steps
	holds '.[0] | .drain_lines == 24 and .drain_lost_lines == 0 and .recovery_lines == 0' out
}

for setting in '64 1' '256 1' '1024 1' '64 2' '64 4' '64 8'; do
	# shellcheck disable=SC2086
	tap_case regen_beats_sepencr $setting
done
tap_case regen_needs_no_more_battery_and_pays_for_its_space
tap_case bbb_trades_writes_for_battery
tap_case bbb_drains_only_its_buffers
tap_case bbb_does_not_encrypt
tap_case supermem_saves_more_as_transactions_grow
tap_case supermem_writes_a_page_with_one_counter_block
tap_case horus_macs_each_line_and_reads_nothing
tap_case horus_loses_only_the_line_that_was_changed
tap_case secpb_trades_time_for_battery
tap_case secpb_battery_is_linear_and_root_updates_fall_with_the_entries
for late in nogap cm cobcm; do
	tap_case secpb_drains_home_and_has_nothing_to_recover $late
done
tap_done
