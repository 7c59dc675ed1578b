#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# selftest-places: vm
# fio with direct I/O on a region's two devices, beside dm-crypt (AES-256-XTS) on the same NVDIMM.
# The images are mapped when they are attached, so the dm-linear under them costs nothing.
set -eu

eadr-vm --program fio --program dmsetup --module dm-crypt --module xts --timeout 1800 <<-'END' |
	set -e
	seed=0
	umount /pmem
	dmsetup create baseline --noudevsync --table "0 65536 crypt aes-xts-plain64 \
		$(xxd -p -c 64 -l 64 /dev/urandom) 0 /dev/pmem0 0 \
		3 sector_size:4096 no_read_workqueue no_write_workqueue"
	dmsetup create images --noudevsync --table '0 524288 linear /dev/pmem0 65536'
	mkfs.ext4 -q -F -b 4096 -E nodiscard /dev/dm-1 </dev/null
	mount -o dax=always /dev/dm-1 /pmem
	for scheme in bbe sepencr; do
		eadr create /pmem/$scheme --size 32M --scheme $scheme
		dd if=/dev/zero of=$(eadr attach --block /pmem/$scheme) bs=1M count=32 oflag=direct status=none
	done
	for job in write:64K read:64K randwrite:4K randread:4K; do
		for round in 1 2 3 4 5; do
			for device in dm-0 eadrblk0 eadrblk1 eadr0 eadr1; do
				printf '%s\n' "[$job $device]" stonewall filename=/dev/$device \
					rw=${job%:*} bs=${job#*:} randseed=$((seed += 1))
			done
		done
	done >/tmp/jobs
	printf '%s\n' '[global]' size=32M io_size=8M direct=1 ioengine=psync thread | cat - /tmp/jobs |
		fio --minimal - | awk -F';' '{ print $3, ($7 + $48) / 1024 }'
END
	sort -k1,2 -k3n | awk '
	++seen[$1, $2] == 3 { median[$1, $2] = $3; if ($2 == "dm-0") jobs[++n] = $1 }
	function table(title, prefix, i, base, bbe, sepencr) {
		printf "%-17s %9s %16s %16s\n", title, "dm-crypt", "bbe", "sepencr"
		for (i = 1; i <= n; i++) {
			base = median[jobs[i], "dm-0"]
			bbe = median[jobs[i], prefix 0]
			sepencr = median[jobs[i], prefix 1]
			printf "%-17s %9.1f %9.1f %5.2fx %9.1f %5.2fx\n", jobs[i], base, bbe,
				bbe / base, sepencr, sepencr / base
		}
	}
	END {
		if (NR != 100)
			exit 1
		print "MiB/s with fio and psync, medians of 5, and as a multiple of dm-crypt"
		table("block device", "eadrblk")
		table("character device", "eadr")
	}'
