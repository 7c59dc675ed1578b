#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Runs last on the debug kernel: the checkers watched the module throughout, and nothing leaked.
# selftest-places: guest
. "$(dirname "$0")/../lib/tap.sh"

module_is_instrumented() {
	assert_grep __asan_report_store "/lib/modules/$(uname -r)/eadr.ko"
	assert_grep __ubsan_handle "/lib/modules/$(uname -r)/eadr.ko"
}

# lockdep turns itself off at its first finding, and when it runs out of room.
lockdep_is_still_on() {
	assert_grep 'debug_locks: +1' /proc/lockdep_stats
}

# An object is reported once it is five seconds old, and unchanged between two scans.
nothing_leaked() {
	rmmod eadr
	sleep 6
	echo scan >/sys/kernel/debug/kmemleak
	echo scan >/sys/kernel/debug/kmemleak
	modprobe eadr
	cat /sys/kernel/debug/kmemleak >leaks
	[ ! -s leaks ] || fail "$(cat leaks)"
}

tap_case module_is_instrumented
tap_case lockdep_is_still_on
tap_case nothing_leaked
tap_done
