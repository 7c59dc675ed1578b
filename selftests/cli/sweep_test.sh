#!/bin/sh
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Sweeps: their lists, their printed jobs, and resuming them.
. "$(dirname "$0")/../lib/tap.sh"
. "$SELFTESTS/lib/cli.sh"

sweep() {
	eadr sweep --preset tiny --size 1M "$@"
}

eight_jobs() {
	sweep array,hash --ops 20 --items 20 --scheme none,bbe --set aes.latency=24,192 "$@"
}

# same_rows FILE FILE, in any order
same_rows() {
	assert_grep . "$1"
	sort "$1" >sorted
	sort "$2" | diff sorted -
}

lists_make_a_product() {
	run 0 sweep queue --ops 5 --items 5 --seed 1..2,7 --seed 0x7 --set 'L1.Size = 512, 1K' \
		--set cores=2
	assert_eq '1:512:2 1:1024:2 2:512:2 2:1024:2 7:512:2 7:1024:2' \
		"$(jq -r '"\(.seed):\(."l1.size"):\(.cores)"' out | xargs)"
	mv out rows
	run 0 eadr run queue --ops 5 --items 5 --seed 7 --preset tiny --size 1M --set l1.size=1K \
		--set cores=2 --json
	assert_eq "$(cat out)" "$(tail -n 1 rows)"
	run 0 eadr sweep cost --scheme bbe --set l3.size=2M,4M
	jq -se 'length == 2 and .[0].total_mj < .[1].total_mj and .[1]."l3.size" == 4194304' out
}

each_configuration_is_read_once() {
	echo 'cores = 3' >three.ini
	echo 'cores = 2' | run 0 eadr sweep array,hash --ops 1 --items 1 --config -,three.ini
	assert_eq '2 3 2 3' "$(jq .cores out | xargs)"
}

# The jobs run in another folder, and with the configuration gone.
through_parallel() {
	run 0 eadr sweep "$@" --preset tiny
	mv out local
	run 0 eadr sweep "$@" --preset tiny --print-jobs
	rm ./*.ini
	mkdir elsewhere
	(cd elsewhere && HOME=$PWD parallel --will-cite --halt now,fail=1) <out >spread
	same_rows local spread
	assert_eq 'elsewhere/*' "$(echo elsewhere/*)"
}

parallel_gives_the_same_rows() {
	need_command parallel
	printf '[l1]\nsize = 1K\n' >a.ini
	printf 'battery = 0.5\n[aes]\nlatency = 24\n' >b.ini
	case $1 in
	workloads)
		through_parallel btree queue --ops 20 --items 20 --config a.ini,b.ini --size 1M,2M
		;;
	traces)
		# shellcheck disable=SC2016
		set -- 'it'\''s $(touch x) `touch y`; {} "*" \,.trace' "$(printf '=caf\351\t!')"
		cp "$SELFTESTS/fuzz/trace/lackey" "$1"
		cp "$SELFTESTS/fuzz/trace/nvmain" "$2"
		through_parallel "$@" --route caches,controller --config a.ini --config b.ini
		;;
	cost) through_parallel cost --scheme none,cme --model all-op,adr --config a.ini,b.ini ;;
	esac
	assert_eq 8 "$(sort -u local | wc -l)"
}

resumes_from_any_cut() {
	eight_jobs --out "whole.$1" -j 1
	rows=$(head -n 4 "whole.$1" | wc -c)
	for cut in $((rows - 40)) $((rows - 3)) $((rows - 1)) $((rows)) $((rows + 1)); do
		head -c "$cut" "whole.$1" >"cut.$1"
		run 0 eight_jobs --out "cut.$1"
		assert_grep 'already has [2-4] of the 8 jobs' err
		same_rows "whole.$1" "cut.$1"
	done
	head -c $((rows - 40)) "whole.$1" | cmp - "cut.$1.~1~"
	run 0 eight_jobs --out "whole.$1" --print-jobs --seed 1,2
	assert_eq '8 8' "$(wc -l <out) $(grep -c -e '--seed 2' out)"
}

resumes_after_a_kill() {
	set -- array --items 20 --ops 1,2,1000000000000 --out rows
	eadr sweep --preset tiny --size 1M "$@" &
	sweeper=$!
	trap 'kill -9 $sweeper' EXIT
	wait_for '"ops":1,' rows
	wait_for '"ops":2,' rows
	refused_intact rows 'another sweep' sweep "$@"
	trap - EXIT
	kill -9 "$sweeper"
	run 0 sweep "$@" --print-jobs
	assert_eq '1 1' "$(wc -l <out) $(grep -c 1000000000000 out)"
}

resumes_from_a_saved_file() {
	eight_jobs --out "whole.$1"
	head -n 5 "whole.$1" | sed 's/$/\r/' | iconv -f utf-8 -t utf-16 >saved
	cp saved "rows.$1"
	run 0 eight_jobs --out "rows.$1"
	assert_grep 'already has [45] of' err
	same_rows "whole.$1" "rows.$1"
	cmp saved "rows.$1.~1~"
}

a_failed_copy_is_removed() {
	eight_jobs --out whole.csv
	head -c -40 whole.csv >rows.csv
	(
		ulimit -f 1
		refused_intact rows.csv 'cannot write to rows.csv.~1~' eight_jobs --out rows.csv
	)
	[ ! -e rows.csv.~1~ ] || fail "part of a copy was left"
}

odd_names_resume_in_csv() {
	set -- "$(printf '=a,"b"\n\351')"
	cp "$SELFTESTS/fuzz/trace/din" "$1"
	run 0 sweep "$1" --out rows.csv
	run 0 sweep "$1" --out rows.csv
	assert_eq 2 "$(wc -l <rows.csv)"
	refused newline sweep "$1" --print-jobs
}

other_files_are_left_alone() {
	tiny image
	cp "$SELFTESTS/fuzz/trace/din" trace
	printf 'my notes' >notes
	printf 'name,age\nx,1\n' >people.csv
	refused_intact image 'eadr image' sweep trace --out image
	refused_intact trace 'it is the trace' sweep trace --out trace
	refused_intact notes 'notes:1: ' sweep trace --out notes
	refused_intact people.csv "no column 'scheme'" sweep trace --out people.csv
	refused 'No space' sweep trace --out /dev/full
}

bad_lists_run_nothing() {
	set -- sweep --out rows array
	refused 'more than 4096' "$@" --tx-size 64,8192
	refused 'empty' "$@" --seed 1,,2
	refused 'without one' "$@" --ops 10,000
	refused 'smaller first' "$@" --seed 8..1
	refused 'more values' "$@" --seed 0..18446744073709551615
	refused 'more than 100000 jobs' "$@" --seed 1..1000 --ops 1..1000
	refused 'l1\.size' "$@" --set l1.szie=1K,2K
	refused 'threads need as many cores' "$@" --items 5 --threads 1,8
	refused 'route does not apply' "$@" --route caches
	refused "'btre' is neither" "$@" btre
	refused 'workloads, or traces' "$@" "$SELFTESTS/fuzz/trace/din"
	refused 'not a regular file' sweep -
	assert_eq 'err out' "$(echo *)"
}

impossible_combinations() {
	set -- eadr sweep cost --scheme none,bbe --model all-op,adr
	refused 'skip-refused.*--scheme bbe --model adr' "$@"
	run 0 "$@" --skip-refused
	assert_eq 3 "$(wc -l <out)"
	assert_grep 'left out.*--scheme bbe --model adr' err
}

one_failure_spares_the_rest() {
	printf '0x40 R\nnonsense\n' >bad
	printf '0x40 R\n' >good
	run 2 sweep bad good
	assert_grep 'bad:2: ' err
	assert_eq "$(pwd -P)/good" "$(jq -r .trace out)"
}

# These schemes settle keys of their own, so their rows do not have the options' values.
resuming_knows_a_schemes_own_keys() {
	set -- hash --preset tiny --items 5 --ops 5 --scheme horus,sepencr-pool --out rows.csv
	eadr sweep "$@"
	run 0 eadr sweep "$@"
	assert_grep 'already has 2 of the 2 jobs' err
}

tap_case lists_make_a_product
tap_case each_configuration_is_read_once
for subject in workloads traces cost; do
	tap_case parallel_gives_the_same_rows $subject
done
for format in jsonl csv; do
	tap_case resumes_from_any_cut $format
	tap_case resumes_from_a_saved_file $format
done
tap_case resumes_after_a_kill
tap_case a_failed_copy_is_removed
tap_case odd_names_resume_in_csv
tap_case other_files_are_left_alone
tap_case bad_lists_run_nothing
tap_case impossible_combinations
tap_case one_failure_spares_the_rest
tap_case resuming_knows_a_schemes_own_keys
tap_done
