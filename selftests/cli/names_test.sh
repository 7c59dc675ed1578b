#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Names in any letter case, and a program where a name should be.
. "$(dirname "$0")/../lib/tap.sh"
. "$SELFTESTS/lib/cli.sh"

small() {
	eadr "$@" --preset Tiny --items 20 --ops 3
}

same_in_lower_case() {
	small "$@" >seen
	# shellcheck disable=SC2046
	small $(echo "$@" | tr '[:upper:]' '[:lower:]') | cmp seen
}

in_an_image() {
	tiny image --scheme BBE
	small run HASH image
	run 0 eadr verify Hash image --json
	assert_eq hash "$(json workload)"
}

a_file_keeps_its_name() {
	echo '0x40 R' | tee Queue >Cost
	run 0 eadr sweep Queue Cost --preset tiny
	assert_eq 'ramulator ramulator' "$(json format | xargs)"
	run 0 eadr sweep COST
	assert_grep total_mj out
}

a_program_needs_dashes() {
	refused 'no option -l; .* eadr compare -- ls ' eadr compare ls -l
	refused "'eadr compare -- ls'" eadr compare ls
	refused "'eadr compare -- ls'" eadr compare ls /
	refused 'no option -l$' eadr replay ls -l
}

tap_case same_in_lower_case run BTree --scheme BBE --model Write-Compute --json
tap_case same_in_lower_case compare QUEUE --json
tap_case same_in_lower_case sweep Hash,hash,ARRAY --scheme None,BBE
tap_case same_in_lower_case sweep Hash --scheme BBE --print-jobs
tap_case same_in_lower_case crashtest RBTree --scheme SepEncr --points 5 --json
tap_case in_an_image
tap_case a_file_keeps_its_name
tap_case a_program_needs_dashes
tap_done
