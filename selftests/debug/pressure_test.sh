#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Reclaim needs the block device, for dirty pages and for swap, while the module allocates.
# selftest-places: guest
# selftest-modules: nd_e820
# selftest-append: memmap=32M!512M
. "$(dirname "$0")/../lib/tap.sh"

# meminfo FIELD, in KiB
meminfo() {
	awk -v field="$1:" '$1 == field { print $2 }' /proc/meminfo
}

# vmstat REGEX: the sum of those counters.
vmstat() {
	awk -v names="^($1)\$" '$1 ~ names { sum += $2 } END { print sum + 0 }' /proc/vmstat
}

clean_up() {
	set +e
	rm -f hog/* /dev/shm/swapped
	swapoff "$swap"
	umount mnt hog
	eadr detach "$disk"
	eadr detach "$swap"
	umount lower
}

# The image is on ext4 on the second NVDIMM. Without DAX, the module does file I/O under its lock.
# The pages of ramfs cannot be swapped out, so the hog leaves reclaim only ours to work on.
# File I/O is slow here, so that case writes less.
# writeback_makes_progress always|never KIB
writeback_makes_progress() {
	mkdir lower mnt hog
	/usr/bin/mke2fs -q -F -t ext4 -b 4096 -m 0 -N 16 -O ^has_journal -E nodiscard /dev/pmem1
	mount -t ext4 -o "dax=$1" /dev/pmem1 lower
	eadr create lower/image --size 8M --scheme bbe --set cores=1 --set l2.size=64K --set l3.size=128K
	eadr create swap --size 24M --scheme bbe --set cores=1 --set l2.size=64K --set l3.size=128K
	disk=$(eadr attach --block lower/image)
	swap=$(eadr attach --block swap)
	trap clean_up EXIT
	mkfs.ext4 -q -b 4096 -N 32 -E nodiscard,lazy_journal_init,lazy_itable_init "$disk"
	mount -t ext4 -o noinit_itable "$disk" mnt
	mkswap "$swap"
	swapon "$swap"
	head -c 1048576 /dev/urandom >data
	for _ in $(seq 12); do cat data; done >/dev/shm/swapped

	scanned=$(vmstat 'pgscan_(direct|kswapd)') swapped=$(vmstat pswpout)
	mount -t ramfs hog hog
	truncate -s $(($(meminfo MemFree) - 32768))K hog/most
	cat hog/most >/dev/null
	# The bus log allocates under the region's lock, for each transfer of the writeback.
	mkfifo commands
	eadr io "$disk" --bus-log /dev/null - <commands &
	exec 8>commands
	round=0
	while [ $(($(vmstat pswpout) - swapped)) -lt 512 ]; do
		round=$((round + 1))
		[ "$round" -le 200 ] || fail "nothing was swapped out"
		dd if=data of=mnt/file bs="$2K" count=1 conv=notrunc status=none
		head -c 1048576 /dev/zero >"hog/$round"
	done
	sync
	rm hog/*
	exec 8>&-
	wait $! || true
	[ "$(vmstat 'pgscan_(direct|kswapd)')" -gt "$scanned" ] || fail "there was no reclaim"

	umount mnt
	e2fsck -fn "$disk"
	mount -t ext4 -o noinit_itable "$disk" mnt
	head -c $(($2 * 1024)) data | cmp - mnt/file
	for _ in $(seq 12); do cat data; done | cmp - /dev/shm/swapped
}

tap_case writeback_makes_progress always 1024
tap_case writeback_makes_progress never 64
tap_done
