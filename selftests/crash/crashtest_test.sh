#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# eadr crashtest: its counts, what it leaves of a fault, scripts, batteries and refusals.
. "$(dirname "$0")/../lib/tap.sh"
. "$SELFTESTS/lib/cli.sh"

export TMPDIR=.

small() {
	eadr crashtest "$@" --preset tiny --items 32 --ops 3
}

# line NAME: of the text in out.
line() {
	sed -n "s/^$1  *//p" out
}

all_is_every_event_and_the_end() {
	run 0 eadr run btree --preset tiny --items 32 --ops 3 --threads 2 --json
	events=$(json events)
	run 0 small btree --threads 2 --points all --json
	assert_eq $((events + 1)) "$(json states)"
	assert_grep '"failures":0,"leaks":0,"pad_reuses":0' out
	run 0 small btree --threads 2 --points 7 --json
	assert_eq 7 "$(json states)"
	run 0 small btree --threads 2 --points 7 --nested --json
	[ "$(json states)" -ge 28 ] || fail "no recovery was cut: $(cat out)"
	assert_eq 'err out' "$(echo *)"
}

shards_add_up() {
	run 1 small queue --scheme bbe --set battery=0.02 --points 50 --kills --json
	whole="$(json states) $(json failures)"
	for shards in '0 1 2' '1 2 3'; do
		states=0 failures=0
		for shard in $shards; do
			small queue --scheme bbe --set battery=0.02 --points 50 --kills --shard "$shard/3" --json >out || true
			states=$((states + $(json states))) failures=$((failures + $(json failures)))
		done
		assert_eq "$whole" "$states $failures"
	done
}

a_fault_is_reproduced_and_kept() {
	printf 'store 0 aa\nclwb 0 1\nfence\nfill 64 16 0x41\n' >"it's a script"
	run 1 eadr crashtest --script "it's a script" --scheme cme --model write-only --preset tiny \
		--set dilemma=drop --at=4
	fault=$(line fault)
	assert_grep "s a script:4: crash point 4, in a store of 16 bytes at 0x40 on core 0: .*second failure" out
	run 1 eval "$(line reproduce)"
	assert_eq "$fault" "$(line fault)"
	image=$(line image)
	run 0 eadr info "$image" --json
	assert_eq failed "$(json state)"
	eadr io "$image" -c 'expect 0 aa' -c 'expect 64 00'
}

the_kept_image_shows_the_leak() {
	run 1 small hash --scheme cme --model write-only --set dilemma=leak --points 5 --json
	assert_eq '5 0' "$(json leaks) $(json failures)"
	grep -aq 'eadr plaintext' "$(json image)"
}

an_image_is_tested_in_a_copy() {
	tiny image --scheme cme --model write-only --set dilemma=drop
	mv image.key key
	eadr io image --key-file key -c 'store 4000 c0ffee' -c 'store 0x80000 dd'
	printf 'expect 4000 c0ffee\nfill 0 64 1\n' >script
	run 1 eadr crashtest --script script image --key-file key --json
	assert_no_grep 'expect' out
	eadr io "$(json image)" --key-file key -c 'expect 0x80000 dd'
	eadr io image --key-file key -c 'expect 0 00' -c 'expect 4000 c0ffee'
	run 0 eadr info image --json
	assert_eq 0 "$(json unsafe_shutdowns)"
}

a_script_may_cut_the_power_itself() {
	echo 'sixteen letters' >file
	cat >script <<-END
		put 4090 file
		clwb 4090 16
		fence
		core 1
		store 8 1122
		powerfail
		recover
		expect 4090 7369
		get 0 8 got
		fill 0 300 7
		stats
		powerfail
	END
	run 0 eadr crashtest --script - --preset tiny "$@" --points all --nested --kills --json <script
	assert_eq "$(json points)" "$(json points_tried)"
	assert_eq 1 "$(wc -l <out)"
	[ ! -e got ] || fail "get wrote its file"
}

# A line is written back in five writes, or six with its counter. A failure and its recovery
# change the phase three times, with five writes each.
kills_fall_between_any_two_writes() {
	echo 'store 0 aa' >script
	run 0 eadr crashtest --script script --preset tiny --scheme "$1" --model adr --kills --json
	assert_eq $((2 * 3 * 5)) "$(json kill_states)"
	printf 'store 0 aa\nclwb 0 1\nfence\n' >script
	run 0 eadr crashtest --script script --preset tiny --scheme "$1" --model adr --json
	states=$(json states)
	run 0 eadr crashtest --script script --preset tiny --scheme "$1" --model adr --kills --json
	assert_eq "$states" $(($(json states) - $(json kill_states)))
	[ "$(json kill_states)" -ge $((4 * 3 * 5 + $2)) ] || fail "too few kills: $(cat out)"
}

an_image_with_a_tree_keeps_both_files() {
	tiny image --scheme bbe --set integrity=sit
	mv image.chip chip
	eadr io image --chip-file chip -c 'store 4000 c0ffee'
	printf 'expect 4000 c0ffee\nfill 0 16 1\n' >script
	run 0 eadr crashtest --script script image --chip-file chip --kills --tamper --json
	[ "$(json tamper_states)" -gt 60 ] || fail "too few attacks: $(cat out)"
	echo 'expect 0 02' >>script
	run 1 eadr crashtest --script script image --chip-file chip --json
	eadr io "$(json image)" --key-file image.key -c 'expect 4000 c0ffee' -c 'expect 0 01'
	eadr io image --chip-file chip -c 'expect 4000 c0ffee' -c 'expect 0 00'
	eadr scrub image --chip-file chip
}

a_wrong_expect_is_a_fault() {
	printf 'store 0 aa\nexpect 0 ab\n' >script
	run 1 eadr crashtest --script script --preset tiny
	assert_grep 'the expect in line 2 found aa at 0x0, and not ab' out
}

a_script_cannot_count_on_a_line_being_lost() {
	printf 'store 0 aa\nstore 64 bb\nclwb 0 1\nfence\npowerfail\nrecover\nexpect 0 aa\n' >script
	run 0 eadr crashtest --script script --preset tiny --scheme cme --model adr --json
	assert_grep '"bugs":\[\]' out
	echo 'expect 64 00' >>script
	run 1 eadr crashtest --script script --preset tiny --scheme cme --model adr --points 1
	assert_grep 'the stores to 0x40 in NVM: the expect in line 8 found bb' out
	run 1 eval "$(line reproduce)"
	eadr io "$(line image)" -c 'expect 0 aa' -c 'expect 64 bb'
}

each_distinct_fault_is_one_bug() {
	echo 'fill 0 32 0xfe' >script
	run 1 eadr crashtest --script script --preset tiny --scheme cme --model write-only \
		--set dilemma=drop --json
	assert_eq 5 "$(json failures)"
	assert_grep '"bugs":\[\{[^{]*second failure","stack":\["script:1"\],"states":4,' out
	assert_grep '\},\{[^{]*"crash point 5, [^{]*after recovery[^{]*"states":1,[^{]*\}\]' out
	assert_eq 2 "$(echo eadr-crash.*/image | wc -w)"
}

the_smallest_safe_battery_is_safe() {
	echo 'fill 0 16K 0x41' >script
	run 0 eadr cost --preset tiny --scheme "$1" --json
	run 0 eadr crashtest --script script --preset tiny --scheme "$1" --set "battery=$(json battery_mj)" \
		--points 100
}

a_spent_battery_is_never_good() {
	run 0 eadr cost --preset tiny --scheme "$1" --json
	battery=$(awk "BEGIN { printf \"%.9f\", $(json controller_mj) + 0.0008 }")
	run 1 small array --scheme "$1" --set "battery=$battery" --threads 4 --points 3
	assert_grep 'the battery ran out during the drain: [0-9]+ lines were lost' out
	run 1 eadr verify array "$(line image)"
	assert_grep '^eadr: lost 0x' err
}

a_tree_is_tested_deep_and_the_rest_is_warned_of() {
	set -- eadr crashtest queue --items 16 --ops 10 --points 20 --scheme cme --model adr --json \
		--set integrity=scue
	run 0 "$@" --preset tiny --set counter_cache.size=1K
	assert_eq '4 4 []' "$(json tree_levels) $(json levels_reached) $(jq -c .warnings out)"
	jq -e '.node_evictions > 0 and .rebuilds > 0' out
	run 0 "$@" --preset tiny --size 32K
	assert_grep 'too small for the tree to have a node' err
	assert_eq 1 "$(jq '.warnings | length' out)"
	run 0 "$@" --points 2
	assert_grep 'no dirty node was evicted' err
	run 0 "$@" --preset tiny --set counter_cache.size=64 --set counter_cache.ways=1
	assert_grep 'recovery was not tested' err
}

refusals() {
	refused 'name a workload' eadr crashtest
	refused 'tree' eadr crashtest tree
	refused 'neither' small array --points 0
	refused 'neither' small array --points some
	for shard in 3/2 1/0 1 /2 a/b; do
		refused 'is not I/N' small array --shard "$shard"
	done
	refused 'there is no crash point 100000' small array --at 100000
	refused 'with integrity=none' small array --tamper
	refused 'needs 8 cores' small array --threads 8
	refused 'needs a region' small array --size 4K --tx-size 1K
	refused 'dilemma' small array --scheme cme --model write-only
	refused 'controller' small array --set battery=0.0001
	: >script
	refused 'no commands' eadr crashtest --script script
	refused 'not both' eadr crashtest array --script script
	refused 'not for a script' eadr crashtest --script script --ops 3
	for case in 'arm 1:arms the failures' 'stor 0 aa:stor' 'put 0 nowhere:nowhere' \
		'fill 1T 1 0:out of range' 'powerfail\nload 0 1:power is off'; do
		printf 'fence\n%b\n' "${case%:*}" >script
		refused "script:[23]: .*${case#*:}" eadr crashtest --script script --preset tiny
	done
	tiny image
	refused_intact image 'needs a region' eadr crashtest array image --items 100000
	refused_intact image 'is fixed' small array image --scheme bbe
}

the_example_fails_and_its_fix_passes() {
	need_command cc
	case $EADR_BUILD in *sanitize*) skip "links a plain program" ;; esac
	# shellcheck disable=SC2046
	cc -Wall -Werror -I"$SELFTESTS/../user/include" "$SELFTESTS/../user/examples/append.c" -o append \
		"$EADR_BUILD/libeadr.a" $(pkg-config --libs libcrypto liburing zlib)
	run 1 ./append
	assert_grep '^crash point 2, in a store of 64 bytes at 0x40 on core 0: the count includes' out
	run 0 ./append fixed
	assert_eq '73 crash states, and no fault' "$(cat out)"
}

tap_case all_is_every_event_and_the_end
tap_case shards_add_up
tap_case a_fault_is_reproduced_and_kept
tap_case the_kept_image_shows_the_leak
tap_case an_image_is_tested_in_a_copy
tap_case a_script_may_cut_the_power_itself --scheme eadr-cme
tap_case a_script_may_cut_the_power_itself --scheme cme --model adr
tap_case kills_fall_between_any_two_writes none 5
tap_case kills_fall_between_any_two_writes cme 6
tap_case an_image_with_a_tree_keeps_both_files
tap_case a_wrong_expect_is_a_fault
tap_case a_script_cannot_count_on_a_line_being_lost
tap_case each_distinct_fault_is_one_bug
for scheme in none cme eadr-cme bbe sepencr sepencr-pool sepencr-regen bbb; do
	tap_case the_smallest_safe_battery_is_safe $scheme
	tap_case a_spent_battery_is_never_good $scheme
done
tap_case a_tree_is_tested_deep_and_the_rest_is_warned_of
tap_case refusals
tap_case the_example_fails_and_its_fix_passes
tap_done
