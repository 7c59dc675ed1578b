#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# eadr report.
. "$(dirname "$0")/../lib/tap.sh"
. "$SELFTESTS/lib/cli.sh"

sweep() {
	eadr sweep "$@" --preset tiny --items 20 --ops 20
}

shard() {
	eadr crashtest hash --preset tiny --items 20 --ops 3 --json "$@"
}

# The points of a figure's series, counted from 0.
series() {
	sed -n "/^.s$2 << END/,/^END/p" "$1" | awk 'NF == 5 { print $1, $2 }' | xargs
}

formats_merge_and_repeats_go() {
	sweep hash --scheme none,bbe --tx-size 256,64 --out a.csv
	sweep hash --scheme bbe,sepencr --tx-size 256,64 >b.jsonl
	run 0 eadr report a.csv b.jsonl --out deep/er
	assert_grep 'left out 2 rows' err
	assert_eq deep/er/index.html "$(cat out)"
	sweep hash --scheme none,bbe,sepencr --tx-size 256,64 | sort >expected
	sort deep/er/rows.jsonl | cmp - expected
	assert_eq "$(jq -rs 'map(select(.scheme == "sepencr")) | sort_by(.tx_size)[] |
		.tx_size, .cycles' expected | xargs)" "$(series deep/er/figure-1.gp 2)"
	assert_eq 2 "$(grep -o 'src="data:image/svg+xml;base64,' deep/er/index.html | wc -l)"
	assert_no_grep '(src|href)="[^d]' deep/er/index.html
}

seeds_are_averaged_and_the_rest_get_figures() {
	for row in '1 1 10 a' '1 2 20 a' '2 1 40 a' '2 2 60 a' '1 1 7 b' '2 1 9 b'; do
		# shellcheck disable=SC2086
		printf '{"scheme":"bbe","threads":%s,"seed":%s,"hits":%s,"workload":"%s"}\n' $row
	done >rows
	refused 'name one with --y' eadr report rows --out r
	run 0 eadr report - --out r --y hits <rows
	assert_eq '1 15 2 50' "$(series r/figure-1.gp 0)"
	assert_eq '1 7 2 9' "$(series r/figure-1.gp 1)"
	assert_grep 'are averaged' r/index.html
	run 0 eadr report rows --out r --y hits --by scheme
	assert_eq '1 7 2 9' "$(series r/figure-2.gp 0)"
	assert_grep 'hits: workload=b' r/figure-2.svg
}

# It is used as a file's name, a title, a tick and a series.
check_label() {
	jq -cn --arg a "$1" '{trace: $a, scheme: $a, cycles: 1}, {trace: "b", scheme: $a, cycles: 2},
		{trace: "b", scheme: "bbe", cycles: 3}' >"./$1"
	run 0 eadr report "./$1" --out "|$1"
	[ ! -e ran ] || fail "a label was run"
	[ ! -s err ] || fail "$(cat err)"
	assert_no_grep '<(script|b)>' "|$1/index.html"
	assert_no_grep '(^|,)"?[-=+@]' "|$1/rows.csv"
	shown=$(sed 's/<[^>]*>//g; s/&lt;/</g; s/&#x26;/\&/g; s/&amp;/\&/g' "|$1/figure-1.svg" |
		grep -cF -e "$1")
	[ "$shown" -ge 2 ] || fail "the figure does not show the label as a tick and a series"
	run 0 eadr report "|$1/rows.csv" --out again
	cmp "|$1/rows.jsonl" again/rows.jsonl
}

labels_stay_text() {
	# shellcheck disable=SC2016
	for label in '`touch ran`' '";system("touch ran");"' "=1+1,'a'" '@x_1^2 {b} 100%s \n \101' \
		'<script><b>&amp; &#xZ é'; do
		check_label "$label"
	done
	export LC_ALL=C
	check_label é
}

shards_add_up_to_the_whole() {
	for i in 1 2 3 3; do shard --shard "$i"/3; done >shards
	shard --scheme bbe >>shards
	run 0 eadr report shards --out r
	assert_eq "$(shard --scheme bbe | jq .states) $(shard | jq .states)" \
		"$(jq .states r/crashtests.jsonl | xargs)"
	sed 2d shards >gap
	run 1 eadr report gap --out r
	assert_grep 'lacks 1 of its 3 shards, the first being 2' err
	assert_grep incomplete r/index.html
	sed '4s/"states":/&1/' shards >clash
	refused 'two rows for shard 3/3 of hash differ in states' eadr report clash --out r
}

a_fault_in_a_shard_is_a_fault() {
	run 1 shard --scheme cme --model write-only --set dilemma=leak
	mv out shards
	run 1 eadr report shards --out r
	assert_grep 'FAULT.*' r/index.html
	assert_grep 'To reproduce it: .*--at' r/index.html
}

bad_input_is_refused() {
	sweep hash >rows
	for line in '{"cycles":1' '{"cycles":1} x' '{"cycles":NaN}' '[1]' 'cycles 1'; do
		{ cat rows && echo "$line"; } >bad
		refused 'bad:2: ' eadr report bad --out r
	done
	printf 'scheme,cycles\nbbe\n' >bad
	refused 'bad:2: .*fewer cells' eadr report bad --out r
	printf 'scheme,cycles\n"bbe,1\n' >bad
	refused 'bad:2: .*not closed' eadr report bad --out r
	: >empty
	refused 'no rows' eadr report empty --out r
	refused "no row has a number 'scheme'" eadr report rows --out r --y scheme
	refused "no row has a field 'nope'" eadr report rows --out r --x nope
	refused '--out is missing' eadr report rows
	refused 'cannot run gnuplot' env PATH=/nonexistent "$(command -v eadr)" report rows --out r
	[ ! -e r ] || fail "a refusal made the folder"
	refused 'cannot (make the folder|write in) rows' eadr report rows --out rows
	mv rows rows.jsonl
	refused_intact rows.jsonl 'one of the inputs' eadr report rows.jsonl --out .
}

csv_as_other_programs_save_it() {
	sweep hash --scheme none,bbe --set battery=12.5 --out rows.csv
	eadr report rows.csv --out expected
	for edit in 's/[^,]*/"&"/g' 's/$/,,/' 's/,/;/g' 'p; s/[^,]//g'; do
		sed "$edit" rows.csv >saved.csv
		run 0 eadr report saved.csv --out r
		cmp expected/rows.jsonl r/rows.jsonl
		run 0 sweep hash --scheme none,bbe --set battery=12.5 --out saved.csv
		assert_grep 'has 2 of the 2 jobs, among its 2 rows' err
	done
	for number in 12,5 '"8,336"' 1.048.576 '8 336' "$(printf '8\302\240336,5')"; do
		printf 'scheme;cycles\nnone;900\nbbe;%s\n' "$number" >bad
		refused 'bad:3: .*not a plain number' eadr report bad --out r
	done
	printf 'scheme,cycles,\nbbe,8,336\n' >bad
	refused 'bad:2: .*more cells' eadr report bad --out r
	printf 'Results,\nbbe,1\n' >bad
	refused 'bad:1: expected .* a CSV header' eadr report bad --out r
	printf ',scheme,cycles\n0,bbe,1\n' >bad
	refused 'bad:1: column 1 has no name' eadr report bad --out r
}

text_like_a_number_stays_text() {
	printf '{"trace":"%s","cycles":1}\n' 1,5 1e3 403 403.gcc TRUE >rows
	run 0 eadr report rows --out r
	assert_grep '^"403.gcc",' r/rows.csv
	run 0 eadr report r/rows.csv --out again
	cmp rows again/rows.jsonl
}

results_that_are_text_are_noted() {
	printf 'scheme,cycles\nnone,900\nbbe,n/a\ncme,\n' >rows
	for option in --x=scheme --y=cycles; do
		run 0 eadr report rows --out r "$option"
		assert_grep "cycles is text, such as 'n/a', in 1 rows" err
	done
}

ticks() {
	sed -n 's/^set xtics (\(.*\))/\1/p' "$1" | grep -o '"[^"]*"' | xargs
}

slowdowns() {
	jq -r '.slowdown // "-"' "$1" | xargs
}

slowdown_and_its_geometric_mean() {
	cat >rows <<-'END'
		trace,format,warmup,scheme,model,cycles
		/t/b.xz,din,5,supermem,adr,80
		/t/b.xz,din,5,none,write-only,10
		/t/a.gz,lackey,9,none,write-only,100
		/t/a.gz,lackey,9,supermem,adr,200
		/t/a.gz,lackey,9,bbe,write-compute,150
	END
	run 0 eadr report rows --relative-to none --out r
	assert_eq '1 1.5 2 1 8' "$(slowdowns r/rows.jsonl)"
	assert_eq '1 4' "$(slowdowns r/geomean.jsonl)"
	assert_grep '1 geometric means are left out' err
	assert_eq 'a b geomean' "$(ticks r/figure-1.gp)"
	assert_eq '0.28 2 1.28 8 2.28 4' "$(series r/figure-1.gp 2)"
	assert_grep 'Slowdown relative to none' r/figure-1.svg
	assert_eq %PDF "$(head -c 4 r/figure-1.pdf)"
	run 0 eadr report r/rows.csv --relative-to bbe --out again
	assert_eq '0.666666667 1 1.333333333 - -' "$(slowdowns again/rows.jsonl)"
	assert_grep '2 rows have no slowdown' err
	refused "no row has the scheme 'cme'" eadr report rows --relative-to cme --out r
	echo /t/b.xz,din,5,none,write-only,11 >>rows
	refused 'two rows of none could be the baseline' eadr report rows --relative-to none --out r
}

the_baseline_has_the_same_parameters() {
	printf '%s\n' scheme,model,seed,cycles none,write-only,1,10 none,adr,1,20 none,adr,2,40 \
		cme,adr,1,60 cme,adr,2,60 cme,all-op,1,60 cme,all-op,2,60 >rows
	run 0 eadr report rows --relative-to none --out r
	assert_eq '1 1 1 3 1.5 6 -' "$(slowdowns r/rows.jsonl)"
	sweep hash --scheme none,horus,sepencr-pool --set aes.latency=24,80 >rows
	run 0 eadr report rows --relative-to none --out r
	jq -se '[.[0, 1].cycles] as $base | length == 6 and (to_entries |
		all(.value.slowdown - .value.cycles / $base[.key % 2] | fabs < 1e-6))' r/rows.jsonl
}

# The last two rows are as an eadr that had neither field wrote them.
the_core_and_the_memory_are_parameters() {
	printf '%s\n' scheme,core.model,memory,cycles none,inorder,pmem,10 none,inorder,all,20 none,ooo,all,5 \
		bbe,inorder,pmem,60 bbe,inorder,all,60 bbe,ooo,all,60 bbe,ooo,pmem,60 >rows
	printf '%s\n' scheme,cycles none,30 bbe,60 >older
	run 0 eadr report rows older --relative-to none --out r
	assert_eq '1 1 1 1 2 3 6 12 -' "$(slowdowns r/rows.jsonl)"
}

rows_and_axes_go_by_value() {
	printf '%s\n' scheme,items,cycles sepencr,100,1 none,20,1 sepencr,3,1 bbe,20,1 none,3,1 >rows
	run 0 eadr report rows --out r
	assert_eq 'none,3,1 none,20,1 bbe,20,1 sepencr,3,1 sepencr,100,1' "$(sed 1d r/rows.csv | xargs)"
	run 0 eadr report rows --out r --x scheme
	assert_eq 'none bbe sepencr' "$(ticks r/figure-1.gp)"
}

# On any scale the ticks 1000 to 1017 would lie on each other.
every_tick_is_labelled_and_no_line_is_hidden() {
	for scheme in none bbe; do
		{ seq 1000 1017 && echo 5; } | sed "s/.*/{\"scheme\":\"$scheme\",\"items\":&,\"cycles\":&}/"
	done >rows
	run 0 eadr report rows --out r
	assert_eq "5 $(seq 1000 1017 | xargs)" "$(ticks r/figure-1.gp)"
	assert_grep 'items .not to scale.' r/figure-1.svg
	assert_grep ' dt .*"bbe"' r/figure-1.gp
	assert_eq 2 "$(grep -o 'pt [0-9]*' r/figure-1.gp | sort -u | wc -l)"
	printf '{"items":%s,"cycles":1}\n' 4 8 16 32 64 128 >rows
	run 0 eadr report rows --out r
	assert_grep 'set logscale x' r/figure-1.gp
	assert_eq 2 "$(grep -Ec '>(4|128)<' r/figure-1.svg)"
}

a_row_of_units_is_not_a_run() {
	for units in ,,cycles,ms '-,-,[cycles],[ms]' 'name,(name),count,ms'; do
		printf '%s\n' workload,scheme,cycles,recovery_ms "$units" hash,bbe,9,1.5 >rows
		run 0 eadr report rows --out r
		assert_grep 'rows:2: left out' err
		assert_eq bbe "$(jq -r .scheme r/rows.jsonl)"
	done
	printf '%s\n' scheme,cycles bbe,n/a none,9 >rows
	run 0 eadr report rows --out r
	assert_eq 2 "$(wc -l <r/rows.jsonl)"
}

too_many_points_are_merged_but_not_plotted() {
	seq 101 | sed 's/.*/{"items":&,"cycles":&}/' >rows
	run 0 eadr report rows --out r
	assert_grep '101 points are too many' err
	cmp rows r/rows.jsonl
}

tap_case formats_merge_and_repeats_go
tap_case seeds_are_averaged_and_the_rest_get_figures
tap_case labels_stay_text
tap_case shards_add_up_to_the_whole
tap_case a_fault_in_a_shard_is_a_fault
tap_case bad_input_is_refused
tap_case csv_as_other_programs_save_it
tap_case text_like_a_number_stays_text
tap_case results_that_are_text_are_noted
tap_case slowdown_and_its_geometric_mean
tap_case the_baseline_has_the_same_parameters
tap_case the_core_and_the_memory_are_parameters
tap_case rows_and_axes_go_by_value
tap_case every_tick_is_labelled_and_no_line_is_hidden
tap_case a_row_of_units_is_not_a_run
tap_case too_many_points_are_merged_but_not_plotted
tap_done
