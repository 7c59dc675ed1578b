#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# One schedule against one plain run, each recorded by a crash test that tries a single point. The
# program makes libpmemobj transactions on four threads. CPU time is the better guide on a busy computer.
# shellcheck disable=SC2016 # the checker's variable is for its own shell
# shellcheck source=selftests/lib/bench.sh
. "$(dirname "$0")/../lib/bench.sh"

COUNT=10000

record() {
	eadr crashtest --pmem pool --points 1 --init none --check 'head -c 1 $EADR_PMEM' "$@" \
		-- transactions pool 4 $COUNT >/dev/null 2>log || { cat log >&3 && return 1; }
}

PMEM_IS_PMEM_FORCE=1 transactions pool 1 1
{
	time record
	time record --schedules 1
} 2>&1 | xargs | awk '
	NF != 6 { exit 1 }
	{
		printf "A plain recorded run takes %.2f s, and a schedule %.2f s\n", $1, $4
		printf "A schedule against a plain run, target 2: %.2fx, and %.2fx by CPU\n", $4 / $1,
			($5 + $6) / ($2 + $3)
	}'
