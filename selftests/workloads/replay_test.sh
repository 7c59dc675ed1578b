#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# What replay makes of a trace.
. "$(dirname "$0")/../lib/tap.sh"
. "$SELFTESTS/lib/cli.sh"

replay() {
	run 0 eadr replay --preset tiny --json "$@"
}

route_can_be_chosen() {
	yes '0x40 R' | head -n 10 >below
	replay below
	assert_eq '0 0' "$(json l1_misses) $(json cached_lines)"
	replay below --route caches
	assert_eq 'caches 1' "$(json route) $(json l1_misses)"
	echo ' S 103c,8' >above
	replay above --route controller --scheme none
	assert_eq 'controller 2' "$(json route) $(json nvm_writes)"
}

pages_map_in_order_of_first_touch() {
	printf '%s W\n' 7fffffffe040 1080 7fffffffe0c0 ffffffffffffffff >trace
	replay trace --bus-log log
	assert_eq '0x40 0x1080 0xc0 0x2fc0' "$(awk '/^write data/ { print $3 }' log | xargs)"
	refused 'trace:4: .*--size' eadr replay trace --size 8K
}

scattered_pages_stay_apart() {
	seq -f '%g0000000 R' 5000 >half
	cat half half >trace
	replay trace
	assert_eq '10000 5000' "$(json records) $(json pages)"
}

stores_carry_bytes() {
	yes '0x40 W' | head -n 2000 >trace
	replay trace --scheme none --bus-log log
	assert_eq 2000 "$(grep '^write data' log | sort -u | wc -l)"
	replay "$SELFTESTS/fuzz/trace/nvmain" --scheme none --bus-log log
	assert_grep '^write data 0xb80 c0ffee0{122}$' log
}

bus_log_can_be_piped() {
	echo '0x40 W' >trace
	replay trace --scheme none --bus-log log
	cat log out >expected
	replay trace --scheme none --bus-log -
	cmp expected out
}

# The flushed lines reach NVM, once, and the others stay in the caches.
flushes() {
	while IFS='|' read -r text expected; do
		printf '%b' "$text" >trace
		replay trace --scheme bbe --set wpq.merge=off
		assert_eq "$text: $expected" "$text: $(json flushes) $(json nvm_writes)"
	done <<-'END'
		1 a040\n1 b040|0 0
		1 a040\n1 b040\n4 a044|1 1
		1 a040\n1 b040\n0 c040\n4 0\n4 0|2 2
		1 a040\n4 0\n1 a040\n4 0|2 2
		w a03c 8\nw b000 1\nc a040 4|1 1
		w a03c 8\nw b000 1\nc a040 0|3 3
		w a000 4\nv a000 4|0 0
	END
	assert_grep 'warning: trace: 1 invalidations were passed over' err
	{ seq -f 'w %g0c0 4' 1000 && echo 'c 0 0'; } | replay - --scheme none
	assert_eq '1000 1000' "$(json flushes) $(json nvm_writes)"
}

latencies() {
	jq -r '[.nvm_read_latency_mean, .nvm_read_latency_p99, .nvm_last_write_cycle] | join(" ")' out
}

# An idle read is 155 cycles. With activate_latency at 996 it is 1055, in a bucket up to 1055.
read_latency() {
	seq 64 64 12800 | sed 's/^/9 /' >trace
	replay trace --scheme none
	assert_eq '155 155 0' "$(latencies)"
	jq -e '.nvm_mb_per_s - 64 / (164 / 2e9) / 1e6 | fabs < 1e-6' out
	replay trace --scheme none --set nvm.activate_latency=996 --set nvm.read_latency=1026
	assert_eq '1055 1055 0' "$(latencies)"
	replay trace --scheme none --set nvm.activate_latency=1001 --set nvm.read_latency=1031
	assert_eq '1060 1071 0' "$(latencies)"
}

# With one entry a write leaves at once and holds its bank for 755 cycles, so that a read of that
# bank takes 905. It is the 99th percentile only if more than one read in a hundred is such.
the_99th_percentile() {
	{ printf '0x0 W\n0x400 R\n' && yes '0x40 R' | head -n 99; } >trace
	replay trace --scheme none --set wpq.entries=1
	assert_eq '162.55 155 755' "$(latencies)"
	replay trace --scheme none --set wpq.entries=1 --limit 100
	assert_eq 911 "$(json nvm_read_latency_p99)"
	replay trace --scheme none --set wpq.entries=1 --warmup 2
	assert_eq '155 155 0' "$(latencies)"
}

# They are posted, so the core spends no time. Each holds the one bank for 755 cycles.
the_last_write_reaches_nvm() {
	seq -f '0x%g00 W' 20 >trace
	run 0 eadr replay trace --json --scheme none --set nvm.banks=1
	assert_eq '0 15100' "$(json cycles) $(json nvm_last_write_cycle)"
	jq -e '.nvm_mb_per_s - 64 / (755 / 2e9) / 1e6 | fabs < 1e-6' out
}

small_address_space() {
	echo '0x40 R' >trace
	limited() { sh -c 'ulimit -v 1000000 && exec "$@"' sh "$@"; }
	limited eadr --version || skip "a sanitizer needs more address space"
	refused "reserves 16 GiB, and 'ulimit -v' allows .*smaller --size" limited eadr replay trace
	run 0 limited eadr replay trace --size 256M
}

published() {
	need_traces
	run 0 eadr replay "$EADR_TRACES/$1" --json
	assert_eq "$2 $3 $(($2 + $3))" "$(json reads) $(json writes) $(json records)"
	run 0 eadr replay "$EADR_TRACES/$1" --json --scheme none --set wpq.merge=off
	assert_eq "$2 $3" "$(json nvm_reads) $(json nvm_writes)"
}

# Both tools see the same addresses, since the command and its environment are the same.
l1_misses_match_cachegrind() {
	need_command valgrind
	seq 1500 >text
	valgrind --tool=lackey --trace-mem=yes --log-file=trace gzip -9 <text >/dev/null
	valgrind --tool=cachegrind --cache-sim=yes --D1=32768,8,64 --cachegrind-out-file=/dev/null \
		--log-file=log gzip -9 <text >/dev/null
	theirs=$(sed -n 's/,//g; s/.*D1  *misses: *\([0-9]*\).*/\1/p' log)
	run 0 eadr replay trace --json --scheme none --set l1.size=32K --set l1.ways=8
	echo "cachegrind $theirs, eadr $(json l1_misses)"
	close_to "$theirs"
	run 0 eadr replay trace --json --scheme none --set l1.size=16K --set l1.ways=4
	! close_to "$theirs" || fail "half the cache matches too"
}

close_to() {
	jq -e --argjson theirs "$1" '.l1_misses / $theirs - 1 | fabs <= 0.005' out
}

tap_case route_can_be_chosen
tap_case pages_map_in_order_of_first_touch
tap_case scattered_pages_stay_apart
tap_case stores_carry_bytes
tap_case bus_log_can_be_piped
tap_case flushes
tap_case read_latency
tap_case the_99th_percentile
tap_case the_last_write_reaches_nvm
tap_case small_address_space
tap_case published 403.gcc.gz 45675 4349
tap_case published 444.namd.gz 21403 2861
tap_case published dramsim3-example.trace 5365 33009
tap_case l1_misses_match_cachegrind
tap_done
