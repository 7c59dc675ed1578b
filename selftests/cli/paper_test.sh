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
	for rows in runs curves schemes drains costs matrix claims; do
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
	eadr run btree --scheme bbe --items 5000 --ops 1250 $quick_machine \
		--set counter_cache.size=4K --json | jq -S . >expected
	query curves '.[] | select(.workload == "btree" and .["counter_cache.size"] == 4096) |
		del(.slowdown, .total_mj)' | jq -S . | cmp - expected
}

# means FILE SCHEME FILTER KEY: the mean of the ratios for each value of KEY, from the cycles.
means() {
	query "$1" "map(select($3)) | map(select(.scheme == \"none\")) as \$base |
		map(select(.scheme == \"$2\")) | group_by($4)[] | map(. as \$run | .cycles / first(\$base[] |
		select([.workload, .items, .tx_size, .threads] ==
			(\$run | [.workload, .items, .tx_size, .threads]))).cycles) | add / 5"
}

span() {
	jq -s 'min, max' | xargs printf '%.2f to %.2f'
}

the_claims_follow_from_the_rows() {
	make_report
	assert_eq "$(means runs sepencr '.threads == 1 and .model != "adr"' .tx_size | span)" \
		"$(measured 'Sepencr: mean latency, one core')"
	! is_sanitized || return 0
	assert_eq "$(means programs eadr-cme '.threads == 1' .tx_size | span)" \
		"$(measured 'eADR-CME: mean latency, one core' program)"
	assert_eq "$(means programs sepencr '.threads > 1' .threads | span)" \
		"$(measured 'Sepencr: mean latency, 2 to 8 cores' program)"
	assert_grep '<th>Published</th><th>Ours, real programs</th><th>Ours, accesses' "$report/text"
}

# curve FIGURE LABEL: the values of that series.
curve() {
	series=$(grep -o "[$]s[0-9]* using [^$]* title \"$2\"" "$report/$1.gp" | cut -d ' ' -f 1)
	sed -n "/^[$]${series#?} /,/^END/p" "$report/$1.gp" | sed '1d; $d' | cut -d ' ' -f 2
}

rounded() {
	xargs printf '%.4f '
}

the_curves_follow_from_the_rows() {
	make_report
	means curves sepencr true .items >footprint
	means curves bbe true '-.["counter_cache.size"]' >reach
	assert_eq '7 5' "$(wc -l <footprint) $(wc -l <reach)"
	assert_eq "$(rounded <footprint)" "$(curve footprint 'accesses alone, one core' | rounded)"
	assert_eq "$(rounded <reach)" "$(curve reach 'accesses alone' | rounded)"
	assert_grep 'rectangle from graph 0, first 1.31 to graph 1, first 1.46' "$report/footprint.gp"
	assert_grep 'rectangle from graph 0, first 1.05 to graph 1, first 1.07' "$report/reach.gp"
}

# What the manual says of the two distances.
the_curves_turn_where_a_cache_runs_out() {
	make_report
	curve footprint 'accesses alone, one core' | jq -es 'index(max) == 3 and .[6] < .[0]'
	assert_grep '"0.9[0-9] .default." [0-9.]*, "(1.9|2.0)' "$report/footprint.gp"
	curve reach 'accesses alone' | jq -es '.[1] < 1.02 and .[2] > 1.05 and .[2:] == (.[2:] | sort)'
	assert_grep 'default." [0-9.]*, "0.9[0-9]"' "$report/reach.gp"
}

no_scheme_beats_the_baseline() {
	make_report
	assert_grep 'with accesses alone: none of the [0-9]{3,} runs of a scheme takes under 0.98' "$report/text"
	is_sanitized || assert_grep 'with real programs: none of the 75 runs' "$report/text"
	for rows in runs curves programs; do
		assert_eq 0 "$(query "$rows" 'map(select(.slowdown < 0.98)) | length')"
	done
}

# On one core, a row of "Where the cycles go" adds up to its mean, or to what that is above 1.
the_causes_add_up() {
	make_report
	sed -n '/Where the cycles go/,$p' "$report/text" | sed 's/·/0/g; s/<[^>]*>/|/g; s/||*/|/g' |
		awk -F '|' '/ cores, / { one = 0 } /1 core, / { one = 1 }
			one && NF > 6 && !/Setting/ {
				first = /Baseline/ ? 4 : 3
				sum = /Baseline/ ? 0 : 1
				for (i = first + 1; i < NF; i++)
					sum += $i
				print (sum - $first) ^ 2 < 0.005 ^ 2 ? "adds up" : $0
			}' | sort | uniq -c | xargs >sums
	rows=30
	! is_sanitized || rows=18
	assert_eq "$rows adds up" "$(cat sums)"
}

a_row_is_what_exec_gives() {
	! is_sanitized || skip 'this report lacks the capture'
	make_report
	assert_no_grep 'figures are missing' "$report/text"
	assert_eq '100 ooo all' "$(query programs 'length, (map(.["core.model"], .memory) | unique | reverse[])' | xargs)"
	query programs '.[] | select(.workload == "hash" and .scheme == "eadr-cme" and .threads == 2)' >row
	# shellcheck disable=SC2086
	eadr exec --pmem file --memory all --scheme eadr-cme $quick_machine --set core.model=ooo --json -- \
		"$EADR_BUILD/libexec/eadr-workload" hash file --items 625 --ops 125 --threads 2 >expected
	for field in loads stores instructions cycles; do
		jq -es "(.[0].$field / .[1].$field - 1 | fabs) < 0.02" row expected >/dev/null ||
			fail "$field: $(jq ".$field" row expected)"
	done
}

a_missing_capture_is_named() {
	is_sanitized || skip 'this report has the capture'
	make_report
	assert_grep "will lack the real programs' figures: ." "$report/err"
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
tap_case the_claims_follow_from_the_rows
tap_case the_curves_follow_from_the_rows
tap_case the_curves_turn_where_a_cache_runs_out
tap_case no_scheme_beats_the_baseline
tap_case the_causes_add_up
tap_case a_row_is_what_exec_gives
tap_case a_missing_capture_is_named
tap_case every_scheme_can_be_chosen
tap_case horus_saves_most_on_scattered_lines
tap_case a_tree_adds_time_and_writes
tap_case every_design_is_run_failed_and_costed
tap_case energy_is_right_to_four_decimals
tap_case the_matrix_sees_both_horns_and_nothing_else
tap_case bad_requests_are_refused_at_once
tap_done
