#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# A changed image and its chip file, as the command shows them.
. "$(dirname "$0")/../lib/tap.sh"
. "$SELFTESTS/lib/cli.sh"

# flip IMAGE FIELD OFFSET: changes a byte of the area whose offset the header has at FIELD.
flip() {
	at=$(($(od -An -tu8 -j"$2" -N8 "$1") + $3))
	# shellcheck disable=SC2059
	printf "\\$(printf %o $(($(od -An -tu1 -j"$at" -N1 "$1") ^ 1)))" |
		dd of="$1" bs=1 seek="$at" conv=notrunc status=none
}

a_changed_line_is_named() {
	tiny image --set integrity="$1"
	eadr io image -c 'fill 0 8K 0x41'
	run 0 eadr scrub image --json
	assert_eq 0 "$(json bad_lines)"
	flip image 160 4160
	flip image 160 4224
	run 1 eadr io image -c 'load 4160 1'
	assert_grep 'tampered with: the line at 0x1040 ' err
	eadr io image -c 'expect 4096 41' -c 'expect 4288 41'
	run 1 eadr scrub image
	assert_grep '^damaged 0x1040-0x10bf$' out
	flip image 152 0
	run 1 eadr scrub image --json
	assert_eq '[66,[[0,4096],[4160,128]]]' "$(jq -c '[.bad_lines, [.bad_ranges[] | [.[]]]]' out)"
}

a_changed_drained_line_does_not_read_as_its_older_self() {
	tiny image --set integrity=sit
	eadr io image -c 'store 0 01' -c 'store 8K 02'
	eadr io image -c 'store 0 03' -c powerfail
	flip image 144 0
	run 1 eadr io image -c 'expect 8K 02'
	assert_grep 'drained line at 0x0 ' err
	flip image 144 0
	run 1 eadr io image -c 'load 0 1'
	eadr io image -c 'expect 8K 02'
}

a_workload_finds_a_change() {
	tiny image --set integrity=bmt
	eadr run queue image --items 8 --ops 8 >/dev/null
	flip image 160 0
	run 1 eadr verify queue image
	cat out err | grep -q 'tampered with: the line at 0x0 '
}

the_wrong_chip_file_is_named() {
	tiny image --set integrity=bmt
	tiny other --set integrity=bmt
	cp image.chip old.chip
	cp image old
	eadr io image -c 'store 0 01'
	refused_intact image 'stale.*old.chip' eadr io image --chip-file old.chip -c 'load 0 1'
	refused_intact image 'foreign.*other.chip' eadr io image --chip-file other.chip -c 'load 0 1'
	refused_intact image 'foreign.*image.key' eadr info image --chip-file image.key
	run 1 eadr io old --chip-file image.chip --key-file image.key -c 'load 0 1'
	assert_grep 'older than its chip file' err
	mv image.chip moved
	refused_intact image 'missing.*image.chip' eadr scrub image
	eadr io image --chip-file moved -c 'expect 0 01'
	refused 'not an eadr image' eadr info moved
}

# The word that says where the dirty blocks are, the journal's head, and a block's tag.
a_damaged_chip_file_is_refused() {
	tiny image --set integrity=bmt
	printf '\001' | dd of=image.chip bs=1 seek="$1" conv=notrunc status=none
	refused_intact image 'chip file is damaged' eadr io image -c 'load 0 1'
}

lose_page() {
	dd if=/dev/zero of=image.chip bs=4096 seek="$1" count=1 conv=notrunc status=none
}

# The registers' page, and after a failure of scue the tags of the nodes to rebuild.
a_lost_page_of_the_chip_file_is_refused() {
	eadr create image --size 1M --set integrity="$1" --scheme cme --model "$2"
	eadr io image -c 'store 0 c0ffee' -c 'clwb 0 1' -c fence -c "$3"
	cp image.chip whole
	pages=0
	for page in $(seq 4 20); do
		lose_page "$page"
		cmp -s whole image.chip && continue
		pages=$((pages + 1))
		refused_intact image 'chip file is damaged' eadr io image -c 'load 0 3'
		refused_intact image 'chip file is damaged' eadr scrub image
		cp whole image.chip
	done
	[ "$pages" -ge "$4" ]
	eadr io image -c 'expect 0 c0ffee'
}

a_killed_hosts_chip_file_must_have_its_root() {
	tiny image --set integrity=bmt
	mkfifo script
	eadr io image <script >log &
	exec 3>script
	printf 'store 0 c0ffee\nclwb 0 1\nfence\nload 0 3\n' >&3
	until [ -s log ]; do sleep 0.01; done
	kill -9 $!
	wait || true
	lose_page 4
	refused_intact image 'chip file is damaged' eadr io image -c 'load 0 3'
}

a_stored_chip_file_must_have_its_root() {
	unpack bmt
	lose_page 4
	refused_intact image 'chip file is damaged' eadr io image -c 'load 0 3'
}

an_image_cannot_shed_its_tree() {
	tiny image --set integrity=bmt
	tiny plain --key-file image.key
	cp plain image
	refused 'foreign.*image.chip' eadr io image -c 'load 0 1'
}

a_chip_file_is_not_written_over() {
	tiny image --set integrity=scue --chip-file trusted
	[ ! -e image.chip ]
	refused 'chip file' eadr io image --chip-file trusted -c 'get 0 1 trusted'
	refused_intact trusted 'force' tiny other --set integrity=bmt --chip-file trusted
	refused_intact image.key 'not a chip' tiny other --set integrity=bmt --chip-file image.key --force
	[ ! -e other ]
	[ ! -e other.key ]
	tiny other --set integrity=bmt
	refused_intact other.chip 'chip file' eadr io image --chip-file trusted -c 'get 0 1 other.chip'
	tiny other --force
	[ ! -e other.chip ]
}

a_tree_needs_encryption_and_a_scrub_a_tree() {
	refused 'encrypts' tiny image --scheme none --set integrity=bmt
	tiny image
	refused_intact image 'integrity=none' eadr scrub image
}

# Images as this format first wrote them, which every release must open. Never make them again.
unpack() {
	gzip -dc "$SELFTESTS/data/v1-$1.img.gz" >image
	gzip -dc "$SELFTESTS/data/v1-$1.chip.gz" >image.chip
	seq 0 31 | xargs printf %02x >image.key
}

a_stored_image_opens_whole() {
	unpack "$1"
	run 0 eadr info image --json
	assert_eq "failed ${2:-$1}" "$(json state) $(json integrity)"
	eadr io image -c 'expect 0 7676' -c 'expect 0x3fe 767600' -c 'expect 32K 01' -c 'expect 63K 02'
	eadr scrub image
}

for tree in bmt sit scue; do
	tap_case a_changed_line_is_named $tree
	tap_case a_stored_image_opens_whole $tree
done
tap_case a_stored_image_opens_whole horus bmt
tap_case a_changed_drained_line_does_not_read_as_its_older_self
tap_case a_workload_finds_a_change
tap_case the_wrong_chip_file_is_named
for offset in 16528 4096 20480; do
	tap_case a_damaged_chip_file_is_refused $offset
done
tap_case a_lost_page_of_the_chip_file_is_refused bmt all-op fence 1
tap_case a_lost_page_of_the_chip_file_is_refused scue adr powerfail 2
tap_case a_killed_hosts_chip_file_must_have_its_root
tap_case a_stored_chip_file_must_have_its_root
tap_case an_image_cannot_shed_its_tree
tap_case a_chip_file_is_not_written_over
tap_case a_tree_needs_encryption_and_a_scrub_a_tree
tap_done
