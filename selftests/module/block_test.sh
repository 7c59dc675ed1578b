#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# /dev/eadrblkN: its queue, its partitions, and what it and its users see of a power failure.
# selftest-places: guest
# selftest-programs: dd fio lsblk
. "$(dirname "$0")/../lib/tap.sh"
. "$SELFTESTS/lib/cli.sh"

# BusyBox's shell would choose its own dd, which gives up O_DIRECT on small blocks.
dd() {
	"$(which dd)" "$@"
}

# attach IMAGE [OPTION]...: creates it if there are options, and sets $disk, $device and $sysfs.
attach() {
	need_module
	[ $# = 1 ] || eadr create "$@"
	disk=$(eadr attach --block "$1") || [ $? = 1 ]
	device=/dev/eadr${disk#/dev/eadrblk} sysfs=/sys/block/${disk#/dev/}
	trap clean_up EXIT
}

clean_up() {
	exec 7<&-
	umount mnt 2>/dev/null || true
	[ ! -e "$disk" ] || eadr detach "$disk"
	rm -f "/dev/shm/eadr-test.$$" "/dev/shm/eadr-test.$$.key"
}

# However slow the machine is, no timer commits what the test did not sync.
mount_ext4() {
	need_command mkfs.ext4
	mkfs.ext4 -q -N 32 -E nodiscard "$1"
	mkdir mnt
	mount -t ext4 -o commit=600 "$1" mnt
}

cut_power() {
	echo 1 >"$sysfs/device/power_fail"
}

# page LETTER: makes a file of that name, with a page of that letter.
page() {
	letters=$(printf '%4096s' '' | tr ' ' "$1")
	printf %s "$letters" >"$1"
}

it_is_the_region_as_a_disk() {
	need_command lsblk
	attach image --size 1M --preset tiny --scheme bbe
	run 0 lsblk -nrbo NAME,SIZE,TYPE,ROTA,LOG-SEC,PHY-SEC "$disk"
	assert_eq "${disk#/dev/} 1048576 disk 0 512 4096" "$(cat out)"
	head -c 24576 /dev/urandom >data
	dd if=data of="$disk" bs=1536 seek=1 oflag=direct
	assert_eq '16 48' "$(awk -v name="${disk#/dev/}" '$3 == name { print $8, $10 }' /proc/diskstats)"
	dd if="$device" bs=1536 skip=1 count=16 | cmp - data
	dd if="$disk" bs=1536 skip=1 count=16 iflag=direct | cmp - data
	run 0 eadr info "$disk" --json
	assert_eq "true $PWD/image" "$(json block) $(json backing_file)"
	refused 'will not write' eadr io "$disk" -c 'get 0 1 image.key'
	eadr detach "$device"
	[ ! -e "$disk" ] || fail "$disk outlived its region"
}

# The page a is synced, and then overwritten with b.
# writes_survive MODEL CACHE-MODE FUA SURVIVOR
writes_survive() {
	attach image --size 1M --scheme cme --model "$1"
	assert_eq "$2 $3" "$(cat "$sysfs/queue/write_cache") $(cat "$sysfs/queue/fua")"
	page a
	page b
	dd if=a of="$disk" bs=4K oflag=direct conv=fsync
	dd if=b of="$disk" bs=4K oflag=direct
	cut_power
	run 1 dd if="$disk" of=/dev/null bs=4K count=1 iflag=direct
	assert_grep 'Input/output error' err
	run 1 dd if=a of="$disk" bs=4K oflag=direct
	eadr io "$disk" -c recover
	cmp -n 4096 "$4" "$disk"
}

# The first page is cached and then lost with the power. The second is dirty, and never written.
no_stale_page_is_served() {
	attach image --size 1M --scheme cme --model adr
	exec 7<"$disk"
	page a
	dd if=a of="$disk" bs=4K oflag=direct
	cmp -n 4096 a "$disk"
	dd if=a of="$disk" bs=4K seek=1
	cut_power
	eadr io "$disk" -c recover
	cmp -n 8192 /dev/zero "$disk"
	sync "$disk"
	cmp -n 8192 /dev/zero "$device"
}

an_armed_failure_tears_a_sector() {
	attach image --size 1M --scheme bbe
	page a
	eadr io "$disk" -c 'arm 4'
	run 1 dd if=a of="$disk" bs=512 count=1 oflag=direct
	eadr io "$disk" -c recover -c 'expect 22 61610000'
}

# One partition, from sector 2048 to the end.
a_mount_does_not_outlive_the_power() {
	attach image --size 3M --scheme cme --model adr
	eadr io "$disk" -c 'store 446 00000000830000000008000000100000' -c 'store 510 55aa'
	blockdev --rereadpt "$disk"
	mount_ext4 "${disk}p1"
	echo kept >mnt/kept
	sync mnt/kept mnt
	echo lost >mnt/lost
	refused 'is busy' eadr detach "$disk"
	refused 'not an eadr device' eadr detach "${disk}p1"
	cut_power
	eadr io "$disk" -c recover
	cat mnt/lost >seen || true
	assert_no_grep lost seen
	run 1 dd if=/dev/zero of=mnt/late bs=1K count=1 conv=fsync
	umount mnt
	mount -t ext4 "${disk}p1" mnt
	assert_eq 'mnt/kept mnt/lost+found kept' "$(echo mnt/*) $(cat mnt/kept)"
	umount mnt
	run 0 e2fsck -fn "${disk}p1"
	eadr detach "$disk"
	attach image
	[ -b "${disk}p1" ] || fail "the partition was not found again"
}

an_image_on_our_disk_is_refused() {
	attach image --size 2M --scheme bbe
	mount_ext4 "$disk"
	eadr create mnt/inner --size 64K --preset tiny
	refused_intact mnt/inner "lies on ${disk#/dev/}" eadr attach mnt/inner
}

# The bus log gives the line's ciphertext, and so its place in the image.
tampering_fails_only_its_request() {
	need_module
	eadr create image --size 64K --preset tiny --scheme bbe --set integrity=bmt
	eadr io image -c 'fill 0x8000 12K 0x61' --bus-log log
	line=$(awk '$2 == "data" && $3 == "0x9040" { line = $4 } END { print line }' log)
	at=$(xxd -p -c 64 image | grep -nx "$line" | cut -d: -f1)
	dd if=/dev/zero of=image bs=64 seek=$((at - 1)) count=1 conv=notrunc
	attach image
	page a
	run 1 dd if="$disk" of=/dev/null bs=512 skip=72 count=1 iflag=direct
	assert_grep 'Input/output error' err
	dd if="$disk" of=/dev/null bs=512 skip=73 count=7 iflag=direct
	dd if="$disk" bs=4K skip=8 count=1 | cmp - a
	dd if="$disk" bs=4K skip=10 count=1 | cmp - a
}

# Two jobs contend for the region, so that bios take both the submitter's path and the thread's.
# fio_verifies tmpdir|tmpfs [OPTION]...
fio_verifies() {
	need_command fio
	[ "$1" = tmpdir ] && image=image || image=/dev/shm/eadr-test.$$
	shift
	attach "$image" --size 1M --preset tiny "$@"
	set -- fio --name=job --filename="$disk" --size=256K --numjobs=2 --offset_increment=256K \
		--rw=randwrite --bsrange=512-16K --verify=crc32c --thread --direct=1 --end_fsync=1 \
		--ioengine=io_uring --iodepth=4
	run 0 "$@"
	assert_grep 'WRITE: .* io=512KiB' out
	eadr io "$disk" -c powerfail -c recover
	run 0 "$@" --verify_only
}

tap_case it_is_the_region_as_a_disk
tap_case writes_survive all-op 'write through' 0 b
tap_case writes_survive adr 'write back' 1 a
tap_case no_stale_page_is_served
tap_case an_armed_failure_tears_a_sector
tap_case a_mount_does_not_outlive_the_power
tap_case an_image_on_our_disk_is_refused
tap_case tampering_fails_only_its_request
tap_case fio_verifies tmpdir --scheme sepencr
tap_case fio_verifies tmpfs --scheme cme --model adr
tap_done
