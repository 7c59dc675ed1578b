#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# eadr audit, on the bus logs of sound and unsound runs.
. "$(dirname "$0")/../lib/tap.sh"
. "$SELFTESTS/lib/cli.sh"

# record OPTION...: a workload's run, and a drain and a recovery, in the file log.
record() {
	tiny image "$@"
	eadr run hash image --items 100 --ops 200 --bus-log run.log >/dev/null
	eadr io image --bus-log io.log -c 'load 512K 64' -c 'fill 0 200 0x41' -c powerfail -c recover >/dev/null
	cat run.log io.log >log
}

ciphertext_passes() {
	record --scheme "$1"
	run 0 eadr audit log --text 'eadr plaintext' --text AAAAAAAA --json
	assert_eq "$(wc -l <log)" "$(json transfers)"
}

plaintext_is_found() {
	record --scheme none
	run 1 eadr audit - --text 'eadr plaintext' <log
	assert_eq 5 "$(grep -c ' does not look like ciphertext: ' out)"
	assert_eq 5 "$(grep -c " holds the text 'eadr plaintext'" out)"
}

the_leaking_horn_shows_in_the_drain() {
	record --scheme cme --model write-only --set dilemma=leak
	run 0 eadr audit run.log
	run 1 eadr audit io.log
	assert_grep '^io.log:[0-9]+: write shadow 0x[0-9a-f]+ does not look like ciphertext: A{64}$' out
}

text_is_found_across_lines() {
	tiny image --scheme none
	printf 'attack at dawn, from the north' >secret
	eadr io image --bus-log log -c 'put 50 secret'
	run 1 eadr audit log --text "$(cat secret)" --json
	assert_eq 2 "$(json text_blocks)"
	run 1 eadr audit log --text 'retreat at dusk' --json
	assert_eq 0 "$(json text_blocks)"
}

two_copies_of_an_image_share_pads() {
	tiny one
	cp one two
	eadr io one --bus-log one.log -c 'fill 0 64 0x41' -c powerfail
	eadr io two --bus-log two.log --key-file one.key -c 'fill 0 64 0xc2' -c powerfail
	cat one.log one.log >log
	run 0 eadr audit log
	cat one.log two.log | gzip >log
	run 1 eadr audit log
	assert_grep "write shadow .* shares its pad with line $(grep -n shadow one.log | cut -d: -f1); their XOR is (83){64}\$" out
}

refusals() {
	zeros=$(printf '%0128d' 0)
	refused 'nowhere' eadr audit nowhere
	: >log
	refused 'no transfers' eadr audit log
	refused 'empty' eadr audit log --text ''
	for case in "wrote data 0 $zeros:read or write" "read date 0 $zeros:shadow or meta" \
		"read data x $zeros:an address" "read data 0 ${zeros#0}:128 hex" \
		"read data 0 ${zeros#0}g:128 hex" "read data 0:not a line" "read data 0 $zeros 0:not a line"; do
		printf 'read data 0x0 %s\n%s\n' "$zeros" "${case%:*}" >log
		refused "log:2: .*${case#*:}" eadr audit log --json
	done
}

for scheme in cme eadr-cme bbe sepencr sepencr-pool sepencr-regen supermem osiris horus dolos secpb; do
	tap_case ciphertext_passes $scheme
done
tap_case plaintext_is_found
tap_case the_leaking_horn_shows_in_the_drain
tap_case text_is_found_across_lines
tap_case two_copies_of_an_image_share_pads
tap_case refusals
tap_done
