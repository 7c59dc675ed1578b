#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# A stored capture: as a trace, and when it is cut or damaged.
. "$(dirname "$0")/../lib/tap.sh"
. "$SELFTESTS/lib/cli.sh"
. "$SELFTESTS/lib/capture.sh"

FIGURES='[.instructions, .cycles, .loads, .stores, .flushes, .fences, .nvm_writes]'

every_command_gives_the_live_figures() {
	seq 20000 >pm
	captured 0 --scheme bbe --record kept -- instructions pm non_temporal
	live=$(jq -c "$FIGURES" out)
	rm pm
	run 0 eadr replay kept --scheme bbe --json
	assert_eq "$live capture" "$(jq -c "$FIGURES" out) $(json format)"
	run 0 eadr compare - --json <kept
	assert_eq "$live" "$(jq -c ".schemes[] | select(.scheme == \"bbe\") | $FIGURES" out)"
	run 0 eadr sweep kept --scheme none,bbe
	assert_eq "$live" "$(jq -c "select(.scheme == \"bbe\") | $FIGURES" out)"
	run 0 eadr replay kept --scheme bbe --format capture --route caches --json
	assert_eq "$live" "$(jq -c "$FIGURES" out)"
	refused 'would lose the bytes' eadr replay kept --route controller
}

# Version 1, of: sh -c 'echo first >pm; printf X | dd of=pm bs=1 seek=9 conv=notrunc,fsync'
RELEASED=$SELFTESTS/data/v1.capture

a_released_capture_still_plays() {
	tiny image
	run 0 eadr replay "$RELEASED" --target image --json
	assert_eq '2 1' "$(fields stores syncs)"
	printf 'first\n\0\0\0X' >expected
	image_holds image expected
}

# Blocks have checksums of their own, so this holds without zstd too.
cut_or_damaged() {
	need_command zstd
	"$@" <"$RELEASED" >whole
	run 0 eadr replay whole
	size=$(wc -c <whole)
	for at in 14 20 $((size / 2)) $((size - 33)) $((size - 1)); do
		head -c "$at" whole >bad
		refused '^eadr: bad: .*(truncated|cut)' eadr replay bad
		cp whole bad
		tail -c +$((at + 1)) whole | head -c 1 | tr '\0-\377' '\1-\377\0' |
			dd of=bad bs=1 seek="$at" conv=notrunc 2>/dev/null
		refused '^eadr: bad: .*(damaged|truncated)' eadr replay bad
	done
	cat whole whole >bad
	refused 'more follows' eadr replay bad
}

other_files() {
	printf 'EADRCAP\n\4\0\0\0\0\0\0\0' >newer
	refused 'version 4 .*newer eadr' eadr replay newer
	echo '0x40 R' >text
	refused 'text is not a capture' eadr replay text --format capture
}

adr_means_cme() {
	echo 'model = adr' >adr.ini
	for options in '--model adr' '--set model=adr' '--config adr.ini'; do
		for command in cost "replay $RELEASED" 'run array --items 5 --ops 5'; do
			# shellcheck disable=SC2086
			run 0 eadr $command $options --json
			assert_eq cme "$(json scheme)"
		done
		# shellcheck disable=SC2086
		run 0 eadr sweep array --items 5 --ops 5 $options
		assert_eq cme "$(json scheme)"
	done
	refused 'sepencr' eadr cost --model adr --scheme sepencr
}

tap_case every_command_gives_the_live_figures
tap_case a_released_capture_still_plays
tap_case cut_or_damaged cat
tap_case cut_or_damaged zstd -d
tap_case other_files
tap_case adr_means_cme
tap_done
