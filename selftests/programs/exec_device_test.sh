#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# selftest-places: guest
# selftest-programs: kvstore threads
# A libpmemobj program drives the module.
. "$(dirname "$0")/../lib/tap.sh"
. "$SELFTESTS/lib/cli.sh"
. "$SELFTESTS/lib/capture.sh"

attach() {
	eadr create image --force --size 16M "$@"
	device=$(eadr attach image)
	trap 'eadr detach "$device" 2>/dev/null || :' EXIT
}

the_module_keeps_what_was_committed() {
	need_module
	PMEM_IS_PMEM_FORCE=1 kvstore pm put first key
	attach --scheme sepencr
	export PMEM_NO_FLUSH=1
	captured 0 --target "$device" --stdout said --fail-at 5000 -- kvstore pm load 200
	assert_eq 'true 1 0' "$(fields power_failed drains mismatched_bytes)"
	[ "$(json drain_lines)" -gt 100 ]
	assert_grep '^committed key10$' said
	assert_no_grep '^committed key201$' said
	run 0 kvstore pm verify said
}

a_capture_drives_the_module() {
	need_module
	attach --scheme bbe
	run 0 eadr replay "$SELFTESTS/data/v1.capture" --target "$device"
	eadr io "$device" -c powerfail -c recover -c 'expect 0 66697273740a00000058'
}

# Its 7,680 misses, of over 200 cycles each, are all inside one lock.
threads_wait_on_the_module_too() {
	need_module
	attach --scheme bbe
	export THREADS=2
	captured 0 --target "$device" -- threads pm mutex
	[ "$(json cycles)" -gt 1500000 ]
}

tap_case threads_wait_on_the_module_too
tap_case the_module_keeps_what_was_committed
tap_case a_capture_drives_the_module
tap_done
