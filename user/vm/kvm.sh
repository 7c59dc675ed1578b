# SPDX-License-Identifier: GPL-2.0-only OR MIT
# shellcheck shell=bash
# Some nested VMs have a /dev/kvm on which an ordinary kernel stops or crawls, so it is tried first.

# kvm_boots VMLINUZ: with no root file system, a kernel that runs soon panics. Software emulation
# takes about as long as is allowed here, so a slower KVM is of no use.
kvm_boots() {
	local console

	console=$(timeout -k 1 "${kvm_patience:-5}" qemu-system-x86_64 -accel kvm -cpu max,la57=off -m 256 \
		-nodefaults -no-user-config -no-reboot -display none -nic none -serial stdio \
		-kernel "$1" -append 'console=ttyS0 quiet panic=-1' </dev/null 2>/dev/null) || true
	[[ $console == *'Unable to mount root fs'* ]]
}

# choose_accelerator DEVICE VMLINUZ: prints kvm or tcg, and keeps the answer until this machine restarts.
choose_accelerator() (
	local record this_boot boot='' accelerator=''

	[ -w "$1" ] || { echo tcg && exit; }
	record=$(cache_dir)/accelerator
	this_boot=$(</proc/sys/kernel/random/boot_id)
	exec 9>>"$record"
	flock 9
	read -r boot accelerator <"$record" || true
	if [ "$boot" != "$this_boot" ]; then
		accelerator=tcg
		if kvm_boots "$2"; then
			accelerator=kvm
		else
			say "KVM does not boot the guest here, so it is emulated; remove $record to try again"
		fi
		echo "$this_boot $accelerator" >"$record"
	fi
	echo "$accelerator"
)
