#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# attach, list, detach, and io on a device.
# selftest-places: guest
. "$(dirname "$0")/../lib/tap.sh"
. "$SELFTESTS/lib/cli.sh"

device_outlives_its_clients() {
	need_module
	tiny image --scheme bbe
	device=$(eadr attach image)
	run 0 eadr list
	assert_grep "^$device +bbe +write-compute +1 MiB +running +(yes|no) +$PWD/image\$" out
	refused 'already open|in use' eadr io image -c fence
	refused 'will not write' eadr io "$device" -c 'store 0 aa' -c 'get 0 1 image.key'
	eadr io "$device" -c powerfail
	refused 'power is off' eadr io "$device" -c 'load 0 1'
	run 0 eadr info "$device" --json
	assert_eq failed "$(json state)"
	assert_grep '"dax":(true|false)' out
	eadr detach "$device"
	run 0 eadr list --json
	assert_no_grep "$PWD/image" out
	run 0 eadr io image -c 'expect 0 aa'
}

attach_names_lost_lines() {
	need_module
	tiny image --scheme none --set battery=0.002
	run 1 eadr io image -c 'fill 0 512 0xff' -c powerfail
	run 1 eadr attach image
	eadr detach "$(cat out)"
	assert_grep '^eadr: lost 0x' err
}

out_of_order_core_is_refused() {
	need_module
	tiny image --set core.model=ooo
	refused_intact image 'core.model=ooo.*only in userspace' eadr attach image
}

attach_warns_of_a_kill() {
	need_module
	tiny image
	hold image fence
	kill -9 "$holder"
	wait "$holder" || true
	run 0 eadr attach image --json
	eadr detach "$(json device)"
	assert_grep 'warning: .*unsafe shutdown' err
}

# The bus log tells which line of the image the drain wrote.
attach_keeps_a_changed_image_for_reading() {
	need_module
	eadr create image --size 64K --preset tiny --scheme bbe --set integrity=bmt
	eadr io image -c 'fill 0x8000 64 7'
	eadr io image -c 'fill 0 64 0xff' -c powerfail --bus-log log
	line=$(awk '$2 == "shadow" { print $4; exit }' log)
	at=$(xxd -p -c 64 image | grep -nx "$line" | cut -d: -f1)
	dd if=/dev/zero of=image bs=64 seek=$((at - 1)) count=1 conv=notrunc
	run 1 eadr attach image
	device=$(cat out)
	trap 'eadr detach "$device"' EXIT
	run 0 eadr io "$device" -c 'expect 0x8000 07'
	run 1 dd if="$device" of=/dev/null bs=64 count=1
	assert_grep 'multibyte|Illegal byte' err
	run 1 eadr scrub "$device" --json
	assert_eq 1 "$(json bad_lines)"
}

refusals_leave_no_device() {
	need_module
	tiny image
	printf '%064d' 7 >wrong
	refused_intact image 'key' eadr attach image --key-file wrong
	refused 'standard output' sh -c 'eadr attach image >/dev/full'
	refused 'device' eadr detach image
	run 0 eadr list
	assert_no_grep "$PWD/image" out
}

tap_case device_outlives_its_clients
tap_case attach_names_lost_lines
tap_case attach_warns_of_a_kill
tap_case attach_keeps_a_changed_image_for_reading
tap_case out_of_order_core_is_refused
tap_case refusals_leave_no_device
tap_done
