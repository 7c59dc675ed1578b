#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Failures on a device: in a workload, and by eadr crashtest, which replays.
# selftest-places: guest
. "$(dirname "$0")/../lib/tap.sh"
. "$SELFTESTS/lib/cli.sh"

attach() {
	need_module
	tiny image "$@"
	device=$(eadr attach image)
	trap 'eadr detach "$device"' EXIT
}

a_device_passes_and_holds_the_run() {
	attach --scheme sepencr-pool
	run 0 eadr crashtest btree "$device" --items 16 --ops 4 --points 4 --nested --json
	assert_eq 8 "$(json states)"
	refused 'is a device' eadr crashtest btree "$device" --items 16 --kills
	refused 'is a device' eadr crashtest btree "$device" --items 16 --tamper
	run 0 eadr verify btree "$device" --json
	assert_eq 4 "$(json transactions)"
}

each_replay_starts_from_the_same_bytes() {
	attach --scheme bbe
	printf 'expect 0 00\nfill 0 16 0x41\n' >script
	run 0 eadr crashtest --script script "$device" --points all --json
	assert_eq 3 "$(json states)"
}

# horn DILEMMA COUNT
horn_is_caught() {
	attach --scheme cme --model write-only --set "dilemma=$1"
	run 1 eadr crashtest array "$device" --items 16 --ops 2 --points 2 --json
	assert_eq "2 $device" "$(json "$2") $(json image)"
	run 0 eadr info "$device" --json
	assert_eq failed "$(json state)"
}

a_device_survives_a_failure_in_mid_run() {
	attach
	run 0 eadr run hash "$device" --items 50 --ops 40
	eadr io "$device" -c 'arm 1' -c 'fill 512K 8 1'
	refused 'power is off' eadr run hash "$device" --items 50
	run 0 eadr verify hash "$device" --json
	assert_eq 40 "$(json transactions)"
	eadr io "$device" -c 'arm 20000'
	refused 'transactions had been committed' eadr run hash "$device" --items 50
	committed=$(sed 's/.*; \([0-9]*\) transactions.*/\1/' err)
	run 0 eadr verify hash "$device" --json
	[ $(($(json transactions) - committed)) -le 1 ]
	[ "$(json transactions)" -ge "$committed" ]
}

tap_case a_device_survives_a_failure_in_mid_run
tap_case a_device_passes_and_holds_the_run
tap_case each_replay_starts_from_the_same_bytes
tap_case horn_is_caught leak leaks
tap_case horn_is_caught drop failures
tap_done
