# SPDX-License-Identifier: GPL-2.0-only OR MIT
# shellcheck shell=bash
# Fills STAGE, the guest's root file system, with this machine's programs and a kernel's modules.

# stage_program STAGE PROGRAM: copies it to /usr/bin, and its libraries to where they are here.
stage_program() {
	local path name library

	path=$(type -P -- "$2") || die "cannot find the program $2"
	cp -Lf "$path" "$1/usr/bin/"
	while read -r name library; do
		[ -e "$1$library" ] || install -D "$library" "$1$library"
		[ -e "$1/usr/lib/${name##*/}" ] || ln -s "$library" "$1/usr/lib/${name##*/}"
	done < <(ldd "$path" 2>/dev/null | sed -En 's,^\s*(\S+) => (/.*) \(0x.*,\1 \2,p
		s,^\s*(/\S+) \(0x.*,\1 \1,p')
}

# stage_modules STAGE GUEST NAME...
# GUEST is a folder that prepare has filled. A name that the kernel lacks is passed over.
stage_modules() {
	local release dir path name

	release=$(cat "$2/release")
	dir=$1/lib/modules/$release
	mkdir -p "$dir"
	# Where depmod looks depends on the distribution.
	ln -s ../../lib/modules "$1/usr/lib/modules"
	cp "$2"/*.ko "$dir" || true
	# shellcheck disable=SC2046
	while read -r path; do
		name=${path##*/}
		case $path in
		*.xz) xz -dc ;;
		*.zst) zstd -dc ;;
		*.gz) gzip -dc ;;
		*) cat ;;
		esac <"$path" >"$dir/${name%.ko*}.ko" || die "cannot unpack $path"
	done < <(list_modules "$2" "${@:3}" $(modinfo -F depends "$dir"/*.ko | tr , ' '))
	# An emulated CPU is slow to check signatures and types, and to copy line tables. The guest
	# must take modules with no signature in any case, since eadr.ko has none.
	strip --strip-debug --remove-section=.BTF "$dir"/*.ko 2>/dev/null || true
	cp "$2/root/lib/modules/$release"/modules.{order,builtin*} "$dir"
	depmod -b "$1" "$release"
}

# list_modules GUEST NAME...: the files of those modules and of what they need.
list_modules() {
	modprobe -C /dev/null -d "$1/root" -S "$(cat "$1/release")" -qaD "${@:2}" |
		sed -n 's/^insmod \(.*[^ ]\) *$/\1/p' | sort -u
}

has_module() {
	modprobe -C /dev/null -d "$1/root" -S "$(cat "$1/release")" -qD "$2" >/dev/null
}

stage_base() {
	mkdir -p "$1"/{bin,sbin,usr/{bin,lib},etc/eadr-vm,dev,proc,sys,root,run,mnt,pmem,share}
	mkdir -m 1777 "$1/tmp"
	stage_program "$1" busybox
	stage_program "$1" mke2fs
	stage_program "$1" e2fsck
	ln -s mke2fs "$1/usr/bin/mkfs.ext4"
	ln -s e2fsck "$1/usr/bin/fsck.ext4"
	stage_program "$1" chrt
	ln -s ../usr/bin/busybox "$1/bin/sh"
	ln -s ../usr/bin/busybox "$1/sbin/modprobe"
	printf '%s\n' root:x:0:0::/root:/bin/sh nobody:x:65534:65534::/:/bin/sh >"$1/etc/passwd"
	printf '%s\n' root:x:0: nogroup:x:65534: >"$1/etc/group"
}

# pack STAGE ARCHIVE
pack() {
	chmod -R a+rX "$1"
	(cd "$1" && find . -print0 | cpio --quiet -0 -o -H newc -R 0:0) >"$2"
}
