#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# eadr lint on libpmemobj transactions, against the same run without it. CPU time is the better
# guide on a busy computer.
# shellcheck source=selftests/lib/bench.sh
. "$(dirname "$0")/../lib/bench.sh"

COUNT=200000

PMEM_IS_PMEM_FORCE=1 transactions pool 1 1
{
	time PMEM_IS_PMEM_FORCE=1 transactions pool 1 $COUNT
	time eadr lint --pmem pool -- transactions pool 1 $COUNT >/dev/null 2>&3
} 2>&1 | xargs | awk -v count=$COUNT '
	NF != 6 { exit 1 }
	{
		printf "%d transactions: %.2f s native, and %.2f s under lint\n", count, $1, $4
		printf "lint against native, target 20: %.1fx, and %.1fx by CPU\n", $4 / $1,
			($5 + $6) / ($2 + $3)
	}'
