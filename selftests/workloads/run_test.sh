#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# eadr run and eadr verify.
. "$(dirname "$0")/../lib/tap.sh"
. "$SELFTESTS/lib/cli.sh"

program=$(dirname "$(command -v eadr)")/libexec/eadr-workload

small() {
	eadr run "$@" --items 50 --ops 40
}

an_image_and_a_temporary_region_agree() {
	tiny image
	small "$1" image --threads 2 --json >on-image
	run 0 small "$1" --threads 2 --json --preset tiny --size 1M
	cmp out on-image
	for field in cycles loads stores l1_misses l2_misses l3_misses nvm_reads nvm_writes; do
		[ "$(json "$field")" -gt 0 ] || fail "$field is 0"
	done
	eadr io image -c powerfail
	run 0 eadr verify "$1" image --json
	assert_eq 80 "$(json transactions)"
	assert_eq true "$(json ok)"
}

# The temporary region gets a warm start, and the image does not.
a_large_structure_agrees_too() {
	machine='--set l1.size=8K --set l2.size=64K --set l3.size=128K --set counter_cache.size=32K'
	# shellcheck disable=SC2086
	eadr create image --size 16M --scheme bbe $machine
	eadr run "$1" image --items 16384 --tx-size 256 --ops 1250 --json >on-image
	# shellcheck disable=SC2086
	run 0 eadr run "$1" --scheme bbe $machine --items 16384 --tx-size 256 --ops 1250 --json
	for field in cycles l3_misses nvm_writes; do
		jq -es "(.[0].$field / .[1].$field - 1 | fabs) < 0.05" out on-image >/dev/null ||
			fail "$field: $(jq ".$field" out on-image)"
	done
	run 0 eadr verify "$1" image
}

the_program_stores_the_same_bytes() {
	tiny image
	small "$1" image --tx-size 100 --threads "${2:-1}" >/dev/null
	"$program" "$1" file --items 50 --ops 40 --tx-size 100 --threads "${2:-1}"
	assert_eq "$(eadr io image -c "load 0 $(wc -c <file)" | tr -d '\n')" \
		"$(od -An -v -tx1 file | tr -d ' \n')"
}

the_program_refuses_bad_requests() {
	echo 'my notes' >notes
	refused_intact notes 'something other than a workload' "$program" hash notes
	refused "unknown workload 'tree'" "$program" tree file
	refused "ops: '-1' is not a decimal number" "$program" hash file --ops -1
	refused 'items must be from 1' "$program" hash file --items 0
	refused 'threads must be from 1 to 8' "$program" hash file --threads 9
	refused 'usage' "$program" hash
	[ ! -e file ] || fail 'a refusal left a file'
}

verify_finds_damage() {
	tiny image
	small array image >/dev/null
	eadr io image -c 'store 2000 ff'
	run 1 eadr verify array image --json
	assert_eq false "$(json ok)"
	run 1 eadr verify array image
	assert_grep 'FAULT: .*item at 0x7c0' out
}

verify_needs_the_workload() {
	tiny image
	refused 'holds no workload' eadr verify hash image
	small queue image >/dev/null
	refused 'holds queue, not hash' eadr verify hash image
}

the_size_that_a_refusal_names_will_do() {
	eadr create image --size 8K --preset tiny
	eadr io image -c 'store 0 01' -c powerfail
	refused_intact image 'btree needs a region of [0-9]+ bytes' small btree image
	need=$(sed 's/.*region of \([0-9]*\) bytes.*/\1/' err)
	run 0 small btree --size "$need"
	refused "needs a region of $need bytes" small btree --size $((need - 4096))
}

bad_requests_change_nothing() {
	tiny image
	eadr io image -c 'store 0 01' -c powerfail
	refused_intact image "unknown workload 'tree'; choose array" eadr run tree image
	refused_intact image "unknown workload 'tree'" eadr verify tree image
	refused_intact image '8 threads need as many cores' small hash image --threads 8
	refused_intact image 'tx-size: 63 is less than 64' small hash image --tx-size 63
	refused_intact image 'tx-size: 4097 is more than 4096' small hash image --tx-size 4097
	refused_intact image 'has scheme=sepencr' small hash image --scheme bbe
	refused_intact image 'its own size' small hash image --size 1M
	refused 'needs a region of' eadr run array --items 100000000 --tx-size 4K
	refused "computer's memory" eadr run array --items 100000000 --tx-size 4K --threads 8 --size 8T
}

for workload in array queue btree hash rbtree; do
	tap_case an_image_and_a_temporary_region_agree $workload
	tap_case a_large_structure_agrees_too $workload
	tap_case the_program_stores_the_same_bytes $workload
done
tap_case the_program_stores_the_same_bytes btree 4
tap_case the_program_refuses_bad_requests
tap_case verify_finds_damage
tap_case verify_needs_the_workload
tap_case the_size_that_a_refusal_names_will_do
tap_case bad_requests_change_nothing
tap_done
