#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# The crash test of libpmemobj transactions under both models, against one run of its check, and
# against a run ten times as long. CPU time is the better guide on a busy computer.
# shellcheck disable=SC2016 # the check's variable is for its own shell
# shellcheck source=selftests/lib/bench.sh
. "$(dirname "$0")/../lib/bench.sh"

CHECK='kvstore $EADR_PMEM verify $EADR_OUTPUT'
CHECKS=100

checks() {
	for ((i = 0; i < CHECKS; i++)); do
		EADR_PMEM=pool EADR_OUTPUT=output PMEM_IS_PMEM_FORCE=1 sh -c "$CHECK" >/dev/null
	done
}

both_models() {
	for model in write-only adr; do
		rm -f pool
		eadr crashtest --pmem pool --check "$CHECK" --model $model --json \
			-- kvstore pool load "$1" 2>log || { cat log >&3 && return 1; }
	done | jq -s 'map(.states) | add' >states
}

PMEM_IS_PMEM_FORCE=1 kvstore pool load 200 >output
{
	{ time checks; } 2>&1
	for count in 200 2000; do
		{ time both_models $count; } 2>&1
		echo "$count $(cat states)"
	done
} | xargs | awk -v checks=$CHECKS -v cores="$(nproc)" '
	NF != 13 { exit 1 }
	{
		printf "One check takes %.1f ms, and %.1f ms of CPU; there are %d cores\n",
			1000 * $1 / checks, 1000 * ($2 + $3) / checks, cores
		for (i = 4; i < NF; i += 5)
			printf "%d transactions: %d states in %.1f s, and %.1f s of CPU\n", $(i + 3),
				$(i + 4), $i, $(i + 1) + $(i + 2)
		printf "The first against one check, target 700 on 2 cores: %.0fx, and %.0fx by CPU\n",
			$4 / $1 * checks, ($5 + $6) / cores / ($2 + $3) * checks
		printf "Ten times the transactions, target 12: %.1fx, and %.1fx by CPU\n", $9 / $4,
			($10 + $11) / ($5 + $6)
	}'

# first_bug PROGRAM CHECK ARG...: how soon a planted bug is printed.
first_bug() {
	local program=$EADR_BUILD/selftests/subjects/$1 check=$2 after

	shift 2
	rm -f pool
	TMPDIR=$work eadr crashtest --pmem pool --model adr --json --check "$program $check" \
		-- "$program" "$@" >result 2>log || [ $? = 1 ]
	after=$(sed -n 's/.*found a bug after \([0-9]*\) states.*/\1/p' log | head -n 1)
	echo "The first bug of ${program##*/}, target a tenth or 50: after $after of $(jq .states result) states"
}

first_bug ledger 'check $EADR_PMEM' unlogged pool 20
first_bug accounts '$EADR_PMEM check' pool run
