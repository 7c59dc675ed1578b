#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# selftest-places: vm
# fio on a region, beside dm-crypt (AES-256-XTS) on the same NVDIMM. They take turns to own it.
set -eu

eadr-vm --program fio --program dmsetup --module dm-crypt --module xts --timeout 1800 <<-'END' |
	set -e
	measure() {
		fio --name=fill --filename="$2" --size=32M --rw=write --bs=1M --direct=1 >/dev/null
		for job in write:64K read:64K randwrite:4K randread:4K; do
			fio --name=job --filename="$2" --size=32M --rw=${job%:*} --bs=${job#*:} \
				--direct=1 --ioengine=psync --thread --minimal |
				awk -F';' "{ print \"$job $1\", (\$7 + \$48) / 1024 }"
		done
	}
	umount /pmem
	for round in 1 2 3; do
		/usr/bin/mke2fs -q -F -t ext4 -b 4096 -E nodiscard /dev/pmem0 256M </dev/null
		mount -o dax=always /dev/pmem0 /pmem
		for scheme in bbe sepencr; do
			eadr create /pmem/$scheme --size 32M --scheme $scheme
			device=$(eadr attach /pmem/$scheme)
			measure $scheme "$device"
			eadr detach "$device"
		done
		umount /pmem
		dmsetup create baseline --noudevsync --table "0 65536 crypt aes-xts-plain64 \
			$(xxd -p -c 64 -l 64 /dev/urandom) 0 /dev/pmem0 0 \
			3 sector_size:4096 no_read_workqueue no_write_workqueue"
		measure dm-crypt /dev/dm-0
		dmsetup remove baseline --noudevsync
	done
	mount -t tmpfs none /pmem
END
	sort -k1,2 -k3n | awk '
	++seen[$1, $2] == 2 { median[$1, $2] = $3; jobs[++n] = $1 }
	END {
		if (NR != 36)
			exit 1
		print "MiB/s with fio and psync, medians of 3, and as a multiple of dm-crypt"
		printf "%-14s %9s %16s %16s\n", "", "dm-crypt", "bbe", "sepencr"
		for (i = 1; i <= n; i += 3) {
			base = median[jobs[i], "dm-crypt"]
			bbe = median[jobs[i], "bbe"]
			sepencr = median[jobs[i], "sepencr"]
			printf "%-14s %9.1f %9.1f %5.2fx %9.1f %5.2fx\n", jobs[i], base, bbe,
				bbe / base, sepencr, sepencr / base
		}
	}'
