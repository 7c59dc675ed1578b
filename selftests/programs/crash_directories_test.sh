#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Directories: each rule of each file system, and the checker's copy of a tree.
# shellcheck disable=SC2016 # the checkers' variables are for their own shell
# shellcheck source=selftests/lib/tap.sh
. "$(dirname "$0")/../lib/tap.sh"
# shellcheck source=selftests/lib/cli.sh
. "$SELFTESTS/lib/cli.sh"
# shellcheck source=selftests/lib/programs.sh
. "$SELFTESTS/lib/programs.sh"

# after STEP...: records those steps and then a print, in a directory with a=A and b=B.
after() {
	mkdir -p d
	printf A >d/a
	printf B >d/b
	record d steps d "$@" say:done
}

# leaves FS MODEL TREE...: the trees that a crash can leave once the steps are done.
leaves() {
	rm -f seen
	crashtest 0 --points all --fs "$1" --model "$2" \
		--check 'tree=$(steps $EADR_PMEM show); [ ! -s $EADR_OUTPUT ] || echo "${tree% .}" >>seen'
	shift 2
	assert_eq "$(printf '%s\n' "$@" | sort)" "$(sort -u seen)"
}

names_survive_in_order_only_on_ext4() {
	after remove:a remove:b make:c:
	leaves instant adr 'c='
	leaves ext4 write-only 'a=A b=B' 'b=B' '.' 'c='
	leaves posix write-only 'a=A b=B' 'a=A b=B c=' 'a=A' 'a=A c=' 'b=B' 'b=B c=' '.' 'c='
}

a_rename_is_atomic() {
	after rename:a:b exchange:b:b
	for fs in ext4 posix; do
		leaves "$fs" adr 'a=A b=B' 'b=A'
	done
	rm -r d
	after exchange:a:b
	leaves posix adr 'a=A b=B' 'a=B b=A'
}

a_files_fsync_commits_the_journal_but_promises_no_name() {
	after remove:a make:c:C fsync:c
	leaves ext4 adr 'b=B c=C'
	leaves posix adr 'a=A b=B' 'a=A b=B c=C' 'b=B' 'b=B c=C'
}

a_sync_with_nothing_of_its_own_commits_nothing() {
	after remove:a fsync:b write:b:X fdatasync:b
	leaves ext4 adr 'a=A b=X' 'b=X'
}

a_name_needs_its_own_directory() {
	after mkdir:s fsync:. make:s/c: remove:a fsync:s
	leaves ext4 adr 'b=B s/ s/c='
	leaves posix adr 'a=A b=B s/ s/c=' 'b=B s/ s/c='
}

a_size_follows_its_data_but_for_posix() {
	after append:a:1 append:a:2
	leaves instant write-only 'a=A12 b=B'
	leaves instant adr 'a=A b=B' 'a=A1 b=B' 'a=A12 b=B'
	leaves ext4 write-only 'a=A b=B' 'a=A1 b=B' 'a=A12 b=B'
	leaves posix adr 'a=A b=B' 'a=A? b=B' 'a=A1 b=B' 'a=A?? b=B' 'a=A1? b=B' 'a=A12 b=B'
}

a_size_needs_its_own_sync() {
	after append-sync:a:1 size:b:0 fsync:.
	leaves posix adr 'a=A1 b=B' 'a=A1 b='
	rm -f seen
	crashtest 0 --points all --fs instant --model adr --check 'steps $EADR_PMEM show >>seen'
	assert_no_grep '\?' seen
}

a_lost_truncation_brings_the_old_bytes_back() {
	after make:a:new
	leaves ext4 write-only 'a=A b=B' 'a= b=B' 'a=new b=B'
	rm -r d
	after make:c: size:c:4 syncfs make:c:new
	leaves ext4 write-only 'a=A b=B c=????' 'a=A b=B c=' 'a=A b=B c=new'
}

a_truncation_syncs_nothing() {
	after make:c:newX size:c:3 fsync:.
	leaves ext4 adr 'a=A b=B c=???' 'a=A b=B c=new'
}

a_mapped_store_joins_the_transaction() {
	after remove:b store:a:X fsync:a
	leaves ext4 adr 'a=X'
}

a_mode_can_come_from_an_access_list() {
	mkdir d
	echo old >d/a
	chmod 755 d/a
	record d sed -i s/old/new/ d/a
	crashtest 0 --fs instant --check 'grep -q . $EADR_PMEM/a && test -x $EADR_PMEM/a'
}

a_torn_pool_set_is_a_state_like_any_other() {
	after make:set: size:set:200 "write:set:$(printf 'PMEMPOOLSET\n8M %s/d/a\n#' "$PWD")"
	crashtest 0 --points all --check 'ls $EADR_PMEM'
}

a_map_sync_fault_commits() {
	after remove:b size:a:2 store:a:X
	leaves ext4 write-only 'a=X b=B' 'a=X' 'a=X?'
	rm -r d
	after remove:b size:a:2 store-sync:a:X
	leaves ext4 write-only 'a=X?'
}

syncfs_makes_everything_durable() {
	after mkdir:s make:s/c:C rename:a:s/a syncfs
	leaves posix adr 'b=B s/ s/a=A s/c=C'
}

# saved STATUS STEP...: b is replaced through a temporary file.
saved() {
	status=$1
	shift
	after make:b.tmp:new "$@"
	for fs in posix ext4; do
		crashtest "$status" --model adr --fs "$fs" --check \
			'grep -qx new $EADR_PMEM/b || { [ ! -s $EADR_OUTPUT ] && grep -qx B $EADR_PMEM/b; }'
	done
}

a_safe_save_passes() {
	saved 0 fsync:b.tmp rename:b.tmp:b fsync:.
}

a_save_with_no_sync_of_its_file() {
	saved 1 rename:b.tmp:b fsync:.
	query '.bugs[].lost[0].summary' |
		grep -Ex 'the write to b.tmp \(steps.c:[0-9]+\) was lost; the file was never synced'
	assert_eq 'the rename of b.tmp to b' "$(query '.bugs[].early[].summary')"
	assert_eq null "$(query '.bugs[].torn')"
}

a_save_with_no_sync_of_its_directory() {
	saved 1 fsync:b.tmp rename:b.tmp:b
	query '.bugs[].lost[].summary' |
		grep -Ex 'the rename of b.tmp to b \(steps.c:[0-9]+\) was lost; the directory was never synced'
	assert_eq B "$(cat "$(query '.bugs[].damaged')")"
	run 1 sh -c "$(query .reproduce)"
	crashtest 0 --model adr --fs instant --check 'grep -Eqx "new|B" $EADR_PMEM/b'
}

named_files_can_have_a_file_system_too() {
	echo old >file
	record file sh -c 'rm file; echo said'
	set -- --fs ext4 --check '! cat $EADR_PMEM || [ ! -s $EADR_OUTPUT ]'
	crashtest 1 "$@"
	echo old >file
	record file sh -c 'rm file; steps . fsync:.; echo said'
	crashtest 0 "$@"
}

# Every name, with its type, mode, count of links and contents.
LISTING='cd $EADR_PMEM && find . ! -type p \( -type d -printf "%p %m\n" -o -printf "%p %y %m %n %s\n" \) |
	sort && steps . show'

# The directory starts missing, and the last state must be the real tree.
every_kind_of_name_reaches_the_copy() {
	mkdir -p outside/in/deep
	echo moved >outside/in/deep/file
	record d steps . mkdir:d mkdir:d/s make:d/s/a:one link:d/s/a:d/hard append:d/hard:two symlink:s/a:d/soft \
		mode:d/s:750 mode:d/hard:444 rename:outside/in:d/in append:d/in/deep/file:more \
		make:d/out:x rename:d/out:outside/out append:outside/out:y make:d/gone:x write-removed:d/gone:yy \
		make:outside/new:z rename:d/s:d/t remove:d/soft symlink:t/a:d/soft fifo:d/pipe
	steps d remove:pipe
	EADR_PMEM=d sh -c "$LISTING" >expected
	crashtest 0 --check "{ $LISTING; } >\"$PWD/last\"" --at 1 --fs instant
	crashtest 0 --fs instant --at "$(json points)" --check "{ $LISTING; } >\"$PWD/last\""
	cmp expected last
	query .scope | grep 'renamed files'
}

a_tmpfile_comes_with_its_name() {
	mkdir d
	steps d tmpfile:try: || skip 'needs O_TMPFILE'
	rm d/try
	after tmpfile:c:C
	leaves ext4 write-only 'a=A b=B' 'a=A b=B c=C'
	leaves ext4 adr 'a=A b=B' 'a=A b=B c=' 'a=A b=B c=C'
}

whatever_a_checker_does_is_undone() {
	mkdir -p d/s/t
	for name in 1 2 3 4 5 s/t/6; do
		printf x >"d/$name"
	done
	ln d/5 d/hard
	after append:a:1 append:a:2 append:a:3
	crashtest 0 --jobs 1 --check "{ $LISTING; } >>\"$PWD/clean\""
	crashtest 0 --jobs 1 --check "{ $LISTING; } >>\"$PWD/changed\""'
		steps . write:1:y store:2:y mode:3:400 link:4:other append:other:y remove:other remove:5 \
			make:new: rename:s/t:u mode:s:500 make:../beside:'
	cmp clean changed
}

no_link_leads_to_the_originals() {
	mkdir -p d/s
	ln -s "$PWD/d/a" d/absolute
	ln -s ../../d/a d/s/round
	ln -s "$PWD" d/out
	ln -s . d/here
	ln -s "here/here/here/here/here/../../../../../../../../../../../..$PWD/d/a" d/sly
	after append:b:1
	crashtest 0 --check 'cd $EADR_PMEM; for link in out/d/a absolute s/round sly; do
		printf + >>$link; done; grep -qx A+++ a'
	assert_eq A "$(cat d/a)"
	query '.warnings[]' | grep -x 'the link d/out leads out .*'
}

our_own_files_stay_out_of_the_directory() {
	need_programs
	mkdir d
	set -- eadr crashtest --pmem d --check 'ls $EADR_PMEM'
	refused 'd/run lies inside d' "$@" --record d/run -- true
	refused 'd/x.xml lies inside d' "$@" --junit d/x.xml -- true
	refused 'lies inside d' env TMPDIR=d "$@" -- true
	assert_eq '' "$(ls -A d)"
	refused 'not instant, ext4 or posix' "$@" --fs xfs -- true
	refused 'power of two' "$@" --atomic-write 100 -- true
}

tap_case names_survive_in_order_only_on_ext4
tap_case a_rename_is_atomic
tap_case a_files_fsync_commits_the_journal_but_promises_no_name
tap_case a_sync_with_nothing_of_its_own_commits_nothing
tap_case a_name_needs_its_own_directory
tap_case a_size_follows_its_data_but_for_posix
tap_case a_size_needs_its_own_sync
tap_case a_lost_truncation_brings_the_old_bytes_back
tap_case a_truncation_syncs_nothing
tap_case a_mapped_store_joins_the_transaction
tap_case a_mode_can_come_from_an_access_list
tap_case a_torn_pool_set_is_a_state_like_any_other
tap_case a_map_sync_fault_commits
tap_case syncfs_makes_everything_durable
tap_case a_safe_save_passes
tap_case a_save_with_no_sync_of_its_file
tap_case a_save_with_no_sync_of_its_directory
tap_case named_files_can_have_a_file_system_too
tap_case every_kind_of_name_reaches_the_copy
tap_case a_tmpfile_comes_with_its_name
tap_case whatever_a_checker_does_is_undone
tap_case no_link_leads_to_the_originals
tap_case our_own_files_stay_out_of_the_directory
tap_done
