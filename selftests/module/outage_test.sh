#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# selftest-places: vm
# A real panic, reboot or power-off drains every region. Each boot checks the one before it.
. "$(dirname "$0")/../lib/tap.sh"

# "none" shows that the search for plaintext can find some. "busy" is in use at a panic, and
# "disk" has a mounted file system whose last writes are still in the emulated caches.
write_job() {
	cat >job <<-'END'
		set -e
		cd /pmem
		for scheme in bbe sepencr none busy; do
			[ -e $scheme ] || case $scheme in
			busy) eadr create busy --size 64K --preset tiny --scheme bbe ;;
			*) eadr create $scheme --size 1M --scheme $scheme --set l2.size=64K \
				--set l3.size=128K --set l1.size=8K ;;
			esac
			eadr info $scheme --json >/share/$scheme.json
			eadr attach $scheme >/dev/null
		done
		if [ -e /share/old.bbe ]; then
			cmp /dev/eadr0 /share/old.bbe
			cmp /dev/eadr1 /share/old.sepencr
			generations check /dev/eadr3 log
		fi
		[ -e disk ] || eadr create disk --size 4M --scheme bbe
		eadr info disk --json >/share/disk.json
		disk=$(eadr attach --block disk)
		[ -e /share/old.bbe ] || mkfs.ext4 -q -N 16 -E nodiscard $disk
		mkdir /fs
		mount -t ext4 $disk /fs
		[ ! -e /share/old.bbe ] || head -c 65536 /share/old.bbe | cmp - /fs/file
		umount /fs
		e2fsck -fn $disk >&2
		[ -s /share/ending ] || exec sh /share/hibernate
		cat /share/new.bbe >/dev/eadr0
		cat /share/new.sepencr >/dev/eadr1
		cat /share/new.none >/dev/eadr2
		mount -t ext4 $disk /fs
		head -c 65536 /share/new.bbe >/fs/file
		mkfifo /tmp/started
		taskset 2 generations write /dev/eadr3 log >/tmp/started 2>/dev/null &
		read -r _ </tmp/started
		sync
		sleep 0.2
		taskset 1 sh /share/ending
		sleep 300
	END
	# With no region left, the kernel takes its snapshot, and only then misses a swap space.
	# The guest's ports do not survive that, so a panic stands for success.
	cat >hibernate <<-'END'
		for device in /dev/eadr[0-9]; do eadr detach $device; done
		echo shutdown >/sys/power/disk
		echo disk >/sys/power/state
		dmesg | grep -q 'Cannot find swap device' && echo c >/proc/sysrq-trigger
	END
}

# Neither of these may hold the system up: file systems that nobody will thaw, and an unbind
# that waits for the regions with a lock that the shutdown needs. The reboot does without sync(2),
# which would wait for the thaw to write to our disk, as it would for a loop device.
write_ending() {
	case $1 in
	panic) echo 'echo c >/proc/sysrq-trigger' ;;
	reboot) cat <<-'END' ;;
		set -e
		/usr/bin/mke2fs -q -F -t ext4 -O ^has_journal /tmp/disk 2M
		losetup /dev/loop0 /tmp/disk
		mount -t ext4 /dev/loop0 /mnt
		eadr create /mnt/plain --size 64K --preset tiny
		echo dirty >$(eadr attach /mnt/plain)
		fsfreeze --freeze /mnt
		fsfreeze --freeze /pmem
		reboot -nf
	END
	poweroff) cat <<-'END' ;;
		basename $(readlink /sys/block/pmem0/device) >/sys/bus/nd/drivers/nd_pmem/unbind &
		while [ -e /sys/block/pmem0 ]; do sleep 0.05; done
		poweroff -f
	END
	esac >ending
}

# boot STATUS KERNEL [OPTION]...
boot() {
	expected=$1
	kernel=$2
	shift 2
	run "$expected" eadr-vm --kernel "$kernel" --nvdimm nvdimm --share . --cpus 2 \
		--timeout 240 --program generations "$@" job
	[ -n "$last" ] || return 0
	for scheme in bbe sepencr disk; do
		assert_eq failed "$(json state "$scheme".json)"
	done
	case $last/$(json state busy.json) in
	panic/running) interrupted=1 ;;
	*) assert_eq failed "$(json state busy.json)" ;;
	esac
}

# end KERNEL panic|reboot|poweroff
end() {
	for scheme in bbe sepencr none; do
		seq -f "$scheme-plaintext-$boots-%g" 60000 | head -c 1048576 >new."$scheme"
	done
	write_ending "$2"
	if [ "$2" = panic ]; then
		boot 0 "$1" --expect-panic
	else
		boot 1 "$1" --module loop
		assert_grep 'the guest stopped before the script ended' err
	fi
	assert_eq none-plaintext "$(LC_ALL=C grep -aoF -e bbe-plaintext -e sepencr-plaintext \
		-e none-plaintext nvdimm | sort -u)"
	mv new.bbe old.bbe
	mv new.sepencr old.sepencr
	last=$2
	boots=$((boots + 1))
}

outages_drain() {
	last='' interrupted='' boots=0
	truncate -s 64M nvdimm
	write_job
	end "$1" panic
	end "$2" panic
	end "$1" reboot
	end "$2" poweroff
	# The writer is inside the machine nearly all the time, but not quite.
	while [ -z "$interrupted" ] && [ "$boots" -lt 10 ]; do
		end "$1" panic
	done
	: >ending
	boot 0 "$1" --expect-panic
	[ -n "$interrupted" ] || fail "no panic came in the middle of an operation"
}

tap_case outages_drain "${EADR_KERNEL:-6.1}" "${EADR_KERNEL:-6.12}"
tap_done
