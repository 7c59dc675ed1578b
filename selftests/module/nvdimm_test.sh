#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# What can be true of the storage under an image: stacked, poisoned, frozen, removed, without eADR.
# selftest-places: guest
# selftest-programs: dmsetup filefrag
# selftest-modules: dm-mod nd_e820
# selftest-append: memmap=32M!512M memmap=32M!576M
. "$(dirname "$0")/../lib/tap.sh"
. "$SELFTESTS/lib/cli.sh"

drivers=/sys/bus/nd/drivers/nd_pmem
tracing=/sys/kernel/tracing

# Sets $first and $second to the NVDIMMs made of RAM. No firmware says that they have eADR.
find_nvdimms() {
	[ -n "${EADR_TEST_GUEST:-}" ] || skip "needs the guest's spare NVDIMMs"
	first=pmem1 second=pmem2 device=''
	wait_for '^65536$' "/sys/block/$first/size"
	wait_for '^65536$' "/sys/block/$second/size"
	mkdir mnt
	trap clean_up EXIT
}

clean_up() {
	set +e
	fsfreeze --unfreeze mnt 2>/dev/null
	[ -z "$device" ] || eadr detach "$device"
	umount mnt
	[ ! -e /dev/dm-0 ] || dmsetup remove --noudevsync stack
}

# format DEVICE always|never
format() {
	/usr/bin/mke2fs -q -F -t ext4 -b 4096 -m 0 -N 16 -O ^has_journal -E nodiscard "$1"
	mount -t ext4 -o "dax=$2" "$1" mnt
}

# stack TABLE
stack() {
	printf '%b\n' "$1" | dmsetup create stack --noudevsync
	format /dev/dm-0 always
}

attach() {
	device=$(eadr attach mnt/image)
	sysfs=/sys/class/misc/${device#/dev/}
}

detach() {
	eadr detach "$device"
	device=''
}

# The userspace host finds its blocks through the file system, and so is the judge.
stripes_are_followed() {
	find_nvdimms
	stack "0 131072 striped 2 32 /dev/$first 0 /dev/$second 0"
	eadr create mnt/image --size 256K --preset tiny
	head -c 262144 /dev/urandom >data
	attach
	assert_eq 1 "$(cat "$sysfs/dax")"
	cat data >"$device"
	echo 1 >"$sysfs/power_fail"
	detach
	eadr io mnt/image -c 'get 0 256K seen'
	cmp data seen
}

# Only the end of the image is on the second NVDIMM.
unbinding_any_nvdimm_waits() {
	find_nvdimms
	stack "0 4096 linear /dev/$first 0\n4096 4096 linear /dev/$second 0"
	eadr create mnt/image --size 3M --preset tiny --scheme none
	attach
	sync
	namespace=$(basename "$(readlink "/sys/block/$second/device")")
	{ echo "$namespace" >"$drivers/unbind" && echo gone >unbound; } &
	while [ -e "/sys/block/$second" ]; do sleep 0.05; done
	sleep 1
	[ ! -e unbound ] || fail "the unbind did not wait"
	eadr io "$device" -c 'store 0x2fffc0 c0ffee' -c powerfail -c recover \
		-c 'expect 0x2fffc0 c0ffee'
	# Half of its disk is gone, which the final sync may report.
	eadr detach "$device" || true
	device=''
	wait_for gone unbound
	echo "$namespace" >"$drivers/bind"
}

poison_is_named() {
	find_nvdimms
	format "/dev/$second" always
	eadr create mnt/image --size 64K --preset tiny
	attach
	detach
	# The image's last page, which is the region's.
	end=$(stat -c %s mnt/image)
	block=$(filefrag -v mnt/image | tr -s '.:' ' ' | awk '/eof/ { print $5 }')
	echo "$((block * 8 + 3)) 1" >"/sys/block/$second/badblocks"
	run 2 eadr attach mnt/image
	assert_grep "poisoned under bytes $((end - 4096)) to $((end - 1)) .*blocks $block to $block " err
	run 0 eadr io mnt/image -c 'store 0 aa'
	run 2 eadr io mnt/image -c 'store 65535 aa'
	assert_no_grep 'full' err
	umount mnt
	namespace=$(basename "$(readlink "/sys/block/$second/device")")
	echo "$namespace" >"$drivers/unbind"
	echo "$namespace" >"$drivers/bind"
}

# frozen_image_stays_as_it_is always|never
frozen_image_stays_as_it_is() {
	find_nvdimms
	format "/dev/$first" "$1"
	eadr create mnt/image --size 64K --preset tiny
	head -c 65536 /dev/urandom >data
	attach
	fsfreeze --freeze mnt
	cp mnt/image before
	{ cat data >"$device" && echo written >written; } &
	sleep 1
	assert_eq running "$(cat "$sysfs/state")"
	cmp before mnt/image
	[ ! -e written ] || fail "the write did not wait"
	fsfreeze --unfreeze mnt
	wait_for written written
	cmp data "$device"
}

# Such a bio cannot wait in the submitter's context, and so goes to the disk's thread.
frozen_image_delays_bios() {
	find_nvdimms
	format "/dev/$first" always
	eadr create mnt/image --size 64K --preset tiny
	device=$(eadr attach --block mnt/image)
	head -c 65536 /dev/urandom >data
	fsfreeze --freeze mnt
	cp mnt/image before
	{ dd if=data of="$device" bs=16K oflag=direct && echo written >written; } &
	sleep 0.5
	cmp before mnt/image
	[ ! -e written ] || fail "the write did not wait"
	fsfreeze --unfreeze mnt
	wait_for written written
	cmp data "$device"
}

# Prints how many of the lines that some stores and a drain change are flushed, and how many not.
count_flushed_lines() {
	cp mnt/image before
	: >"$tracing/trace"
	head -c 20000 /dev/urandom >"$device"
	echo 1 >"$sysfs/power_fail"
	# The header comes first in the file, which is in one piece.
	sed -n 's/.* at=\([0-9]*\) bytes=/\1 /p' "$tracing/trace" | sort -n >flushes
	cmp -l before mnt/image | awk '
		FILENAME == "flushes" {
			if (FNR == 1)
				base = $1 - $1 % 4096
			for (line = int(($1 - base) / 64); line * 64 < $1 - base + $2; line++)
				flushed[line] = 1
			next
		}
		!seen[line = int(($1 - 1) / 64)]++ { count[line in flushed]++ }
		END { print count[1] + 0, count[0] + 0 }' flushes -
	eadr io "$device" -c recover
}

without_eadr_every_change_is_flushed() {
	find_nvdimms
	format "/dev/$first" always
	eadr create image --size 64K --preset tiny --scheme bbe
	fallocate -l "$(stat -c %s image)" mnt/image
	dd if=image of=mnt/image bs=1M conv=notrunc
	cp image.key mnt
	run 0 filefrag mnt/image
	assert_grep ' 1 extent' out
	assert_eq 1 "$(cat "/sys/block/$first/dax/write_cache")"
	attach
	[ -e "$tracing/kprobe_events" ] || skip "needs kprobes"
	echo 'p:eadr_test/flush arch_wb_cache_pmem at=%di:u32 bytes=%si:u32' >"$tracing/kprobe_events"
	echo 1 >"$tracing/events/eadr_test/enable"
	count_flushed_lines >without
	echo 0 >"/sys/block/$first/dax/write_cache"
	count_flushed_lines >with
	echo 1 >"/sys/block/$first/dax/write_cache"
	echo 0 >"$tracing/events/eadr_test/enable"
	: >"$tracing/kprobe_events"
	assert_grep '^[0-9]{3} 0$' without
	assert_grep '^0 [0-9]{3}$' with
}

# There is no swap space, so a kernel that went on would fail later, with another error.
hibernation_is_refused() {
	find_nvdimms
	grep -qw disk /sys/power/state || skip "this kernel cannot hibernate"
	format "/dev/$first" "$1"
	tiny mnt/image --scheme bbe
	attach
	eadr io "$device" -c 'store 0 c0ffee'
	cp mnt/image before
	echo "eadr test: hibernating with dax=$1" >/dev/kmsg
	run 1 sh -c 'echo shutdown >/sys/power/disk; echo disk >/sys/power/state'
	assert_grep 'busy' err
	dmesg | sed -n "/hibernating with dax=$1/,\$p" >log
	assert_grep 'eadr: cannot hibernate while a region is attached' log
	cmp before mnt/image
	eadr io "$device" -c 'expect 0 c0ffee'
}

tap_case stripes_are_followed
tap_case unbinding_any_nvdimm_waits
tap_case poison_is_named
tap_case frozen_image_stays_as_it_is always
tap_case frozen_image_stays_as_it_is never
tap_case frozen_image_delays_bios
tap_case without_eadr_every_change_is_flushed
tap_case hibernation_is_refused always
tap_case hibernation_is_refused never
tap_done
