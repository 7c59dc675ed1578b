#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The command line, machine options, create, info and cost.
. "$(dirname "$0")/../lib/tap.sh"
. "$SELFTESTS/lib/cli.sh"

every_command_has_help() {
	run 0 eadr --help
	commands=$(sed -n '/^Commands:/,/^$/s/^  \([a-z]*\) .*/\1/p' out)
	echo "$commands" | grep -x create
	for command in $commands; do
		run 0 eadr "$command" --help
		assert_grep "^Usage: eadr $command" out
		sed -n '/^Example:/,$p' out >example
		assert_grep "eadr $command" example
		sed -n "s/.*eadr $command\([^|]*\).*/\1/p" example | grep -Eo -e ' --[a-z-]+' |
			while read -r option; do
				assert_grep "^ +(-., )?$option " out
			done
	done
}

# help_has_every_choice OPTION: the refusal of a wrong value lists the right ones.
help_has_every_choice() {
	run 2 eadr cost "$1=?"
	sed -n 's/.*the choices are //p' err | tr -s ', ' '\n' >choices
	[ -s choices ] || fail "no choices in: $(cat err)"
	run 0 eadr cost --help
	while read -r choice; do
		assert_grep "^ +(--)?${1##*[-=]} .* $choice([ ,;]|\$)" out
	done <choices
}

the_manual_and_the_help_have_every_key() {
	run 0 eadr cost --json
	jq -r 'keys_unsorted | .[index("cores"):][]' out >keys
	assert_grep '^l1.size$' keys
	run 0 eadr cost --help
	while read -r key; do
		assert_grep "(^| )${key}([ ,.]|\$)" out
		assert_grep "^\|.*\`$key\`" "$SELFTESTS/../docs/reference/commands.md"
	done <keys
}

bad_command_lines() {
	refused 'Usage: eadr COMMAND' eadr
	refused "no command 'creat'" eadr creat
	refused 'no option --bogus' eadr cost --bogus
	refused 'no option --sch' eadr cost --sch bbe
	refused '--scheme needs a value' eadr cost --scheme
	refused '--json takes no value' eadr cost --json=1
	refused 'argument is missing' eadr info
	refused "'b' is one argument too many" eadr info a b
	refused '--size is missing' eadr create image
	for size in -4096 1.5M 16E 18446744073709551616 16777216T ''; do
		refused 'not a whole number' eadr create image --size "$size"
	done
	refused 4096 eadr create image --size 5000
	refused 'KEY=VALUE' eadr cost --set cores
	refused 'l1\.size' eadr cost --set l1.szie=1K
	assert_eq 'err out' "$(echo *)"
}

sizes_take_units() {
	for size in 2097152 0x200000 2M 2m '2 MiB' 2048kb; do
		eadr create image --force --preset tiny --size "$size"
		run 0 eadr info image --json
		assert_eq 2097152 "$(json size)"
	done
}

info_describes() {
	tiny image --scheme bbe --json >created
	assert_eq '600 32' "$(stat -c '%a %s' image.key)"
	rm image.key
	cp image before
	run 0 eadr info image --json
	jq -e '.scheme == "bbe" and .model == "write-compute" and .size == 1048576 and
		.state == "clean" and .crash_counter == 1 and .unsafe_shutdowns == 0 and
		.slots > 0 and .format_version > 0 and (.salt | test("^[0-9a-f]{32}$"))' out
	assert_eq 1 "$(wc -l <out)"
	cmp image before
	cmp created out
}

precedence_ignores_order() {
	printf 'scheme = bbe\ncores = 2\n[aes]\nlatency = 7\n[xor]\nlatency = 3\n' >machine.ini
	eadr create a --size 1M --preset tiny --config machine.ini --scheme cme --set aes.latency=9
	eadr create b --size 1M --set aes.latency=9 --scheme cme --config machine.ini --preset tiny
	for image in a b; do
		run 0 eadr info "$image" --json
		assert_eq '["cme",2,9,3,512]' \
			"$(jq -c '[.scheme, .cores, ."aes.latency", ."xor.latency", ."l1.size"]' out)"
	done
}

a_second_configuration_is_refused() {
	echo 'cores = 2' >a.ini
	echo 'scheme = bbe' >b.ini
	refused 'one file.*a.ini and b.ini' eadr cost --config a.ini --config b.ini
}

create_keeps_what_exists() {
	tiny image
	cp image.key key
	refused_intact image '--force' tiny image
	refused_intact image 'l1' tiny image --force --set l1.size=100
	refused_intact key 'key file' tiny key --force --key-file key
	tiny image --force --scheme none
	cmp key image.key
}

impossible_machines() {
	refused 'l1' tiny image --set l1.ways=3
	refused 'cores' tiny image --set cores=0
	refused 'compute' tiny image --scheme bbe --model write-only
	refused 'dilemma' tiny image --scheme cme --model write-only
	refused 'battery' tiny image --set battery=0.000001
	refused 'sepencr' tiny image --scheme sepencrr
	refused 'tiny' eadr create image --size 1M --preset small
	assert_eq 'err out' "$(echo *)"
}

cost_gives_the_papers_figures() {
	run 0 eadr cost --scheme bbe --json
	assert_eq '[477343,58867,8087,544297]' \
		"$(jq -c '[.cache_mj, .controller_mj, .crypto_mj, .total_mj | . * 1e4 | round]' out)"
	jq -e '.tags_mj > 0 and .recovery_ms > 0 and .pad_bytes == 0' out
	run 0 eadr cost
	assert_grep 'total +29\.7539 mJ' out
}

printed_battery_is_enough() {
	run 0 eadr cost --preset tiny --scheme "$1"
	battery=$(sed -n 's/.*safe battery *\([0-9.]*\) mJ/\1/p' out)
	tiny image --scheme "$1" --set "battery=$battery"
	for core in 0 1 2 3; do
		printf 'core %d\nfill %dK 64K 1\n' "$core" $((core * 64))
	done >script
	printf 'powerfail\nrecover\n' >>script
	run 0 eadr io image script
}

unwritable_output() {
	refused 'standard output: No space' sh -c 'eadr cost >/dev/full'
	refused 'standard output: No space' sh -c 'eadr cost --help >/dev/full'
	refused 'standard output: Bad file' sh -c 'eadr cost --json >&-'
}

tap_case every_command_has_help
tap_case help_has_every_choice --scheme
tap_case help_has_every_choice --model
tap_case help_has_every_choice --set=integrity
tap_case the_manual_and_the_help_have_every_key
tap_case bad_command_lines
tap_case sizes_take_units
tap_case info_describes
tap_case precedence_ignores_order
tap_case a_second_configuration_is_refused
tap_case create_keeps_what_exists
tap_case impossible_machines
tap_case cost_gives_the_papers_figures
for scheme in none eadr-cme bbe sepencr; do
	tap_case printed_battery_is_enough $scheme
done
tap_case unwritable_output
tap_done
