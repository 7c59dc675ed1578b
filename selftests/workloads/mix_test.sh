#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Several traces, one on each core.
. "$(dirname "$0")/../lib/tap.sh"
. "$SELFTESTS/lib/cli.sh"

replay() {
	run 0 eadr replay --preset tiny --size 16M --scheme none --json "$@"
}

cores() {
	jq -r '[.core0_instructions, .core0_cycles, .core1_instructions, .core1_cycles] | join(" ")' out
}

# An idle read is 155 cycles. The second of two at once to one bank waits 120 for the first.
cores_share_the_banks() {
	echo '10 64' >a
	echo '10 128' >b
	replay a b
	assert_eq 'a+b 10 165 10 185' "$(json trace) $(cores)"
	replay a a
	assert_eq '10 165 10 285' "$(cores)"
	assert_eq '285 20 2 2' "$(json cycles) $(json instructions) $(json reads) $(json pages)"
}

accesses_go_in_the_order_of_simulated_time() {
	printf '1000 64\n1000 128\n1000 192\n' >slow
	printf '9 64\n1500 128\n9 192\n' >fast
	replay slow fast --bus-log log
	assert_eq '0x800040 0x40 0x800080 0x8000c0 0x80 0xc0' "$(awk '{ print $3 }' log | xargs)"
}

# Each trace's 32 lines fit in the 48 or more of L2 and L3, but not beside the other's.
cores_share_the_lower_caches() {
	for _ in 1 2 3 4; do
		seq 0 64 1984 | xargs printf ' L %x,8\n'
	done >trace
	replay trace --warmup 32
	assert_eq 0 "$(json l3_misses)"
	replay trace trace --warmup 32
	assert_eq '192 192' "$(json records) $(json l3_misses)"
}

# A line can make many batches of operations, and each store must keep its own bytes.
stores_keep_their_bytes() {
	seq 600 | awk '{ printf "%d W 0x%x %04x 0\n", $1, $1 * 64, $1 }' >data
	{ seq -f 'w %g000 1000' 20 && echo 'c 0 0'; } >long
	replay data long --bus-log log
	assert_eq 'nvmain+xdin controller+caches 1280' "$(json format) $(json route) $(json flushes)"
	assert_eq "$(seq 600 | xargs printf '%04x\n' | xargs)" \
		"$(awk '/^write/ && length($3) < 8 { print substr($4, 1, 4) }' log | xargs)"
	assert_eq 1880 "$(awk '/^write/ { print $4 }' log | sort -u | wc -l)"
}

each_core_has_the_warmup_and_the_limit() {
	yes '9 4096' | head -n 100 >a
	yes '90 4096' | replay a - --warmup 90 --limit 180
	assert_eq '180 180 22' "$(json core0_instructions) $(json core1_instructions) $(json reads)"
	yes '90 4096' | refused '^eadr: a: .*inside its warm-up' eadr replay - a --warmup 1000
}

compare_agrees_with_replay() {
	seq -f ' S %g0,8' 2000 >a
	seq -f '3 %g00 W' 1000 >b
	eadr compare a b --preset tiny --size 16M --json >compared 2>notes
	assert_eq 2 "$(grep -c 'through the caches' notes)"
	for scheme in none eadr-cme; do
		replay a b --scheme "$scheme"
		both=$(cores)
		jq --arg scheme "$scheme" '.schemes[] | select(.scheme == $scheme)' compared >out
		assert_eq "$both" "$(cores)"
	done
}

refusals() {
	echo '10 64' >a
	refused '5 traces needs as many cores, and the machine has 4' eadr replay a a a a a --preset tiny
	refused 'the machine has 1' eadr compare a a --set cores=1
	refused 'only one .* standard input' eadr replay - - <a
	refused 'not a regular file' eadr compare a /dev/null
	refused 'one workload, some traces' eadr compare a hash
	printf '10 64\n10 x\n' >bad
	refused 'bad:2: ' eadr replay a bad
	printf '10 64\n10 4096\n' >wide
	refused 'wide:2: .*--size' eadr replay a wide --size 8K
	refused 'cannot be part of a mix' eadr replay a a --format capture
}

tap_case cores_share_the_banks
tap_case accesses_go_in_the_order_of_simulated_time
tap_case cores_share_the_lower_caches
tap_case stores_keep_their_bytes
tap_case each_core_has_the_warmup_and_the_limit
tap_case compare_agrees_with_replay
tap_case refusals
tap_done
