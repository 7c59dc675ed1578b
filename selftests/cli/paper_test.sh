#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# eadr paper. The cases share one quick report.
. "$(dirname "$0")/../lib/tap.sh"
. "$SELFTESTS/lib/cli.sh"

report=$tap_dir/report
quick_machine='--set l1.size=8K --set l2.size=64K --set l3.size=128K --set counter_cache.size=32K'

is_sanitized() {
	grep -q __asan_init "$(command -v eadr)"
}

# A report is slow to make, so the sanitized build's is the one that lacks the capture.
make_report() {
	[ ! -e "$report/claims.csv" ] || return 0
	command=eadr
	if is_sanitized; then
		cp "$(command -v eadr)" alone
		command=./alone
	fi
	run 0 "$command" paper --quick --out "$report"
	cp err "$report/err"
	sed 's/base64,[^"]*//g' "$report/index.html" >"$report/text"
}

# query FILE FILTER, over all of its rows
query() {
	jq -rs "$2" "$report/$1.jsonl"
}

# measured CLAIM [FIELD]
measured() {
	query claims ".[] | select(.claim == \"$1\") | .${2:-measured}"
}

the_page_is_whole() {
	make_report
	assert_eq "$(find "$report" -name '*.svg' | wc -l)" \
		"$(grep -o 'src="data:image/svg+xml;base64,' "$report/index.html" | wc -l)"
	cp "$report/text" text
	assert_no_grep '(src|href)="[^d#]|\b(nan|inf)\b' text
	for words in 'QUICK RUN' '1.04 to 1.10' '1.31 to 1.46' '4.03 to 6.90' '1.05 to 1.07' \
		'1.42 to 1.47' '57%' 'Sepencr-pool \(ours\)'; do
		assert_grep "$words" text
	done
	for rows in runs band schemes drains costs matrix claims; do
		assert_eq $(($(query "$rows" length) + 1)) "$(wc -l <"$report/$rows.csv")"
	done
}

each_claim_leads_to_a_chart() {
	make_report
	grep -o 'href="#[^"]*' "$report/text" | cut -d '#' -f 2 >topics
	assert_eq "$(query claims length)" "$(wc -l <topics)"
	while read -r topic; do
		grep -A 1 "<h3 id=\"$topic\"" "$report/text" | grep -q '^<img' ||
			fail "no chart under $topic"
	done <topics
}

a_row_is_what_run_gives() {
	make_report
	# shellcheck disable=SC2086
	eadr run hash --scheme bbe --threads 4 --items 625 --ops 1250 $quick_machine --json |
		jq -S . >expected
	query runs '.[] | select(.workload == "hash" and .scheme == "bbe" and .threads == 4) |
		del(.slowdown, .total_mj)' | jq -S . | cmp - expected
	# shellcheck disable=SC2086
	eadr run btree --scheme sepencr --tx-size 256 --items 32768 --ops 625 $quick_machine \
		--set aes.latency=24 --set nvm.page=open --json | jq -S . >expected
	query band '.[] | select(.workload == "btree" and .scheme == "sepencr" and .items == 32768 and
		.["aes.latency"] == 24 and .["nvm.page"] == "open") | del(.slowdown, .total_mj)' |
		jq -S . | cmp - expected
}

the_means_follow_from_the_rows() {
	make_report
	query runs 'map(select(.items == 625 and .["aes.latency"] == 80 and .model != "adr")) |
		map(select(.threads == 1)) | group_by(.tx_size) | map(group_by(.workload) |
		map(INDEX(.scheme) | .sepencr.cycles / .none.cycles) | add / length) | min, max' >means
	assert_eq "$(xargs printf '%.2f to %.2f' <means)" "$(measured 'Sepencr: mean latency, one core')"
}

# The mean of BBE's ratios at each corner and size of FILE, worked out from the cycles.
# shellcheck disable=SC2016
corner_means() {
	query "$1" 'map(select(.model != "adr")) | group_by(.tx_size, .items, .["nvm.page"])[] |
		(map(select(.scheme == "none")) | INDEX(.workload)) as $base |
		map(select(.scheme == "bbe")) | group_by(.["aes.latency"])[] |
		map(.cycles / $base[.workload].cycles) | add / 5'
}

the_band_spans_every_corner() {
	make_report
	corner_means band >means
	assert_eq 24 "$(wc -l <means)"
	corner_means programs >>means
	assert_eq "$(jq -s 'min, max' means | xargs printf '%.2f to %.2f')" \
		"$(measured 'BBE: mean latency, one core' band)"
}

no_scheme_beats_the_baseline() {
	make_report
	assert_grep 'none of the [0-9]{3,} runs of a scheme takes under 0.98' "$report/text"
	for rows in runs band programs; do
		assert_eq 0 "$(query "$rows" 'map(select(.slowdown < 0.98)) | length')"
	done
}

the_program_adds_instructions() {
	! is_sanitized || skip 'this report lacks the capture'
	make_report
	assert_no_grep 'figures are missing' "$report/text"
	query programs 'first(.[] | select(.workload == "hash" and .scheme == "sepencr" and
		.tx_size == 64))' >row
	# shellcheck disable=SC2086
	eadr exec --pmem file --scheme sepencr $quick_machine --json -- \
		"$EADR_BUILD/libexec/eadr-workload" hash file --items 625 --ops 1250 >expected
	for field in loads stores instructions cycles; do
		jq -es "(.[0].$field / .[1].$field - 1 | fabs) < 0.01" row expected >/dev/null ||
			fail "$field: $(jq ".$field" row expected)"
	done
	assert_eq 0 "$(query programs 'map(select(.instructions < 100 * .ops)) | length')"
	stack=$(query stack 'map(.loads / .ops) | min')
	assert_eq true "$(query programs "map(select(.tx_size == 64) | .loads / .ops) | min * 4 < $stack")"
}

a_missing_capture_is_named() {
	is_sanitized || skip 'this report has the capture'
	make_report
	assert_grep "will lack the real program's figures: ." "$report/err"
	assert_grep 'figures are missing: .' "$report/text"
	assert_eq '' "$(measured 'BBE: mean latency, one core' program)"
}

every_scheme_can_be_chosen() {
	make_report
	assert_eq "$(query matrix 'map(.scheme) | unique')" "$(query schemes 'map(.scheme) | unique')"
	assert_grep '<td>BBE</td><td>write-compute</td><td>encrypted</td>' "$report/text"
	assert_grep '<td>Baseline</td><td>adr</td><td>not encrypted</td>' "$report/text"
}

horus_saves_most_on_scattered_lines() {
	make_report
	assert_eq true "$(query drains 'group_by(.stride) | map(INDEX(.scheme) |
		.cme.drain_cycles / .horus.drain_cycles) | .[1] > 2 * .[0]')"
}

a_tree_adds_time_and_writes() {
	make_report
	query designs 'map(select(.scheme == "bbe" and .["wpq.merge"] == "on")) | group_by(.workload) |
		map(INDEX(.integrity) | [.bmt.cycles / .none.cycles, .bmt.nvm_writes / .none.nvm_writes]) |
		transpose[] | add / length' >ratios
	jq -es 'min > 1' ratios >/dev/null
	assert_grep "<td>bmt</td>$(head -1 ratios | xargs printf '<td>%.2f</td>')" "$report/text"
}

every_design_is_run_failed_and_costed() {
	make_report
	designs=$(grep -c '^EADR_TREE' "$SELFTESTS/../pmem-emu/trees/list.h")
	for scheme in bbe sepencr sepencr-regen; do
		assert_eq "$designs" "$(query designs "map(select(.scheme == \"$scheme\" and .drains == 1 and
			.integrity != \"none\") | .integrity) | unique | length")"
	done
	assert_grep "Sepencr works with $designs of the $designs designs" "$report/text"
	assert_grep '<td>write-only</td><td>Sepencr[^<]* with ' "$report/text"
	# Merging hides most of a strict tree's writes. Triad's recovery grows with capacity, and ASIT's does not.
	assert_eq true "$(query designs 'map(select(.model == "adr" and .integrity == "bmt")) |
		group_by(.["wpq.merge"]) | map(map(.nvm_writes) | add) | .[0] > 5 * .[1]')"
	assert_eq '[1,1024]' "$(query recoveries 'map(select(.integrity == "triad" or .integrity == "anubis-sit")) |
		group_by(.integrity) | map(.[-1].full_recovery_ms / .[0].full_recovery_ms / 8 | round * 8 | [., 1] | max) | tojson')"
}

energy_is_right_to_four_decimals() {
	make_report
	assert_eq '47.7343 mJ' "$(measured 'Baseline: worst-case drain')"
	assert_eq '29.7539 mJ' "$(measured 'Sepencr: worst-case drain')"
	assert_eq '54.4297 mJ' "$(measured 'BBE: worst-case drain')"
	assert_eq '104.86 ms' "$(measured 'BBE: recovery with 32 MB of cache')"
}

the_matrix_sees_both_horns_and_nothing_else() {
	make_report
	assert_eq 'bbb/refuse cme/leak none/refuse' "$(query matrix 'map(select(.leaked_lines > 0) |
		.scheme + "/" + .dilemma) | unique | join(" ")')"
	assert_eq 'cme/drop' "$(query matrix 'map(select(.losses > 0) |
		.scheme + "/" + .dilemma) | unique | join(" ")')"
	assert_eq 'write-only adr' "$(query matrix 'map(select(.scheme == "bbe" and .refusal != "") |
		.model) | join(" ")')"
}

bad_requests_are_refused_at_once() {
	refused '--out is missing' eadr paper
	touch file
	refused 'cannot (make the folder|write in) file' eadr paper --out file/report
	refused 'cannot run gnuplot' env PATH=/nonexistent "$(command -v eadr)" paper --out r
	is_sanitized || refused "needs 'ulimit -v [0-9]+' or more, and it is 500000" \
		sh -c 'ulimit -v 500000 && exec eadr paper --out r'
}

tap_case the_page_is_whole
tap_case each_claim_leads_to_a_chart
tap_case a_row_is_what_run_gives
tap_case the_means_follow_from_the_rows
tap_case the_band_spans_every_corner
tap_case no_scheme_beats_the_baseline
tap_case the_program_adds_instructions
tap_case a_missing_capture_is_named
tap_case every_scheme_can_be_chosen
tap_case horus_saves_most_on_scattered_lines
tap_case a_tree_adds_time_and_writes
tap_case every_design_is_run_failed_and_costed
tap_case energy_is_right_to_four_decimals
tap_case the_matrix_sees_both_horns_and_nothing_else
tap_case bad_requests_are_refused_at_once
tap_done
