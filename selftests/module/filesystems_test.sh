#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# A few rounds of user/crash/cut-fs. "make crash-long PARTS=filesystems" runs many.
# selftest-places: guest
# selftest-programs: grep mkfs.xfs xfs_repair
# selftest-modules: xfs
. "$(dirname "$0")/../lib/tap.sh"

cut_fs=$SELFTESTS/../user/crash/cut-fs
[ ! -d "$SELFTESTS/scripts" ] || cut_fs=$SELFTESTS/scripts/cut-fs

# cut_fs STATUS SEED ROUNDS ext4|xfs [OPTION]...
cut_fs() {
	need_module
	need_command "mkfs.$4"
	grep -qw "$4" /proc/filesystems || modprobe "$4" || skip "the kernel has no $4"
	expected=$1
	shift
	run "$expected" env TMPDIR="$PWD" "$cut_fs" "$@" --set cores=1 --set l1.size=8K \
		--set l2.size=32K --set l3.size=64K
}

synced_files_survive() {
	cut_fs 0 "$@"
	assert_grep "^$2 power failures, [1-9][0-9]* synced changes, and no fault\$" out
}

they_survive_with_a_tree() {
	need_test_all
	synced_files_survive "$@" --scheme bbe --set integrity=bmt
}

# dilemma_is_caught leak|drop REGEX
dilemma_is_caught() {
	cut_fs 1 5 3 ext4 --scheme cme --model write-only --set "dilemma=$1"
	assert_grep "round .*: .*($2)" err
}

tap_case synced_files_survive 1 1 ext4 --scheme bbe
tap_case synced_files_survive 2 2 ext4 --scheme cme --model adr
tap_case synced_files_survive 3 2 xfs --scheme sepencr
tap_case they_survive_with_a_tree 4 2 xfs
tap_case dilemma_is_caught leak 'text is in the raw image'
tap_case dilemma_is_caught drop 'change was lost|does not mount|found damage'
tap_done
