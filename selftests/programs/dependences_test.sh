#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# A program on the out-of-order core: what waits for what, and what a capture keeps of that.
. "$(dirname "$0")/../lib/tap.sh"
. "$SELFTESTS/lib/cli.sh"
. "$SELFTESTS/lib/capture.sh"

LOOP=16001 # instructions

# takes LOOP LEAST MOST [OPTION]: the cycles of a round, over the middle half of its 2000.
takes() {
	back=$(sed -n "/^$1:/,\$p" names | grep -c .)
	run 0 eadr replay kept --set core.model=ooo --scheme none --set l1.latency=100 --json \
		--warmup $((total - back * LOOP + 4000)) --limit 8000 ${4:+"$4"}
	jq -e ".cycles / 1000 | . >= $2 and . <= $3" out || fail "$1 takes $(json cycles) cycles"
}

# A load takes 100 cycles. A window of 192 holds 24 rounds, so rounds that overlap take about 4.
loops_wait_for_what_they_need() {
	need_capture
	run 0 eadr exec --memory all --set core.model=ooo --record kept --stdout names --json -- loops
	total=$(json instructions)
	live=$(fields instructions loads stores cycles)
	for loop in loads zeroed unlocked; do
		takes "$loop" 4 5
	done
	for loop in chase sum flags vector spilled fenced copied; do
		takes "$loop" 100 115
	done
	takes sum 4 5 --set=core.micro_ops=on
	takes additions 6 6.1
	takes locked 100 230
	# With a limit, no step takes playback's shortcut.
	run 0 eadr replay kept --set core.model=ooo --json --limit "$total"
	assert_eq "$live" "$(fields instructions loads stores cycles)"
}

FIGURES='instructions cycles loads stores flushes fences nvm_writes'

# shellcheck disable=SC2086
either_core_plays_it() {
	captured 0 --memory "$1" --record plain -- instructions pm "$2"
	in_order=$(fields $FIGURES)
	rm pm
	captured 0 --memory "$1" --set core.model=ooo --record kept -- instructions pm "$2"
	out_of_order=$(fields $FIGURES)
	if [ "$1" = all ]; then
		assert_no_grep . err
	else
		assert_grep 'through the stack.*--memory all' err
	fi
	run 0 eadr replay kept --set core.model=ooo --json
	assert_eq "$out_of_order" "$(fields $FIGURES)"
	run 0 eadr replay kept --json
	assert_eq "$in_order" "$(fields $FIGURES)"
}

the_refusal_gives_a_command_that_works() {
	captured 0 --record plain -- instructions pm counts
	refused 'plain has no dependences' eadr replay plain --set core.model=ooo
	sh -c "$(sed 's/.*record them with: //' err)"
	run 0 eadr compare ooo.capture --set core.model=ooo
	refused 'has no dependences' eadr replay "$SELFTESTS/data/v1.capture" --set core.model=ooo
	refused 'core.model=inorder' eadr lint ooo.capture --model write-only --set core.model=ooo
}

# Version 3, of a static program with no C library. It maps a new file of 64 bytes, and 100 times
# pushes a word of it, pops that, adds 1 and stores it back. Then come clwb and sfence.
a_released_capture_plays_on_either_core() {
	tiny image
	run 0 eadr replay "$SELFTESTS/data/v3.capture" --target image --json
	assert_eq 'all 622 200 200 1 1' "$(fields memory instructions loads stores flushes fences)"
	printf 'd\0' >expected
	image_holds image expected
	run 0 eadr replay "$SELFTESTS/data/v3.capture" --set core.model=ooo --scheme none --set l1.latency=100 --json
	jq -e '.cycles > 600 and .cycles < 5000' out
}

tap_case a_released_capture_plays_on_either_core
tap_case loops_wait_for_what_they_need
tap_case either_core_plays_it all awkward
tap_case either_core_plays_it pmem fault
tap_case the_refusal_gives_a_command_that_works
tap_done
