#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-only OR MIT
# Crash tests of a directory against the size of its tree, the length of the run and a dump, and
# LMDB with a large map under exec. Each ratio is of CPU times, but for LMDB's.
# shellcheck disable=SC2016 # the checkers' variables are for their own shell
# shellcheck source=selftests/lib/bench.sh
. "$(dirname "$0")/../lib/bench.sh"

CHECK='sqlite3 $EADR_PMEM/db "pragma integrity_check" | grep -qx ok'

# measure COMMAND...: its wall time, CPU time and peak KiB.
measure() {
	/usr/bin/time -o usage -f '%e %U %S %M' "$@" >out 2>err || { cat err >&2 && return 1; }
	read -r wall user system peak <usage
	cpu=$(awk "BEGIN { print $user + $system }")
}

# row TITLE A B TARGET
row() {
	awk -v title="$1" "BEGIN { printf \"%-52s %9.2f against %9.2f  ratio %6.2f, target $4\n\", title, $2, $3, $2 / $3 }"
}

# inserts COUNT FILES: a new database beside so many other files, and a script for it.
inserts() {
	rm -rf d
	mkdir d
	seq "$2" | (cd d && split -l 1 -a 4)
	sqlite3 d/db 'create table t(k primary key)'
	seq "$1" | sed 's/.*/insert into t values(&); select &;/' >script
}

crashtest() {
	measure eadr crashtest --pmem d --model adr --atomic-write 512 --json "$@" -- sqlite3 d/db '.read script'
	each=$(awk "BEGIN { print 1000 * $cpu / $(jq .states out) }")
}

inserts 20 0
crashtest --check "$CHECK"
short=$cpu short_peak=$peak alone=$each
inserts 20 1000
crashtest --check "$CHECK"
row 'A state beside 1,000 files, and alone (ms)' "$each" "$alone" 2
inserts 200 0
crashtest --check "$CHECK"
row 'Ten times the transactions (s)' "$cpu" "$short" 12
row 'Their memory (MiB)' $((peak / 1024)) $((short_peak / 1024)) 12

# The default journal mode can lose its last commit, which a dump would find.
inserts 20 0
sed -i '1i pragma synchronous=extra;' script
crashtest --check 'sqlite3 $EADR_PMEM/db .dump'
checked=$cpu
sqlite3 d/db 'delete from t; vacuum'
crashtest --dump 'sqlite3 $EADR_PMEM/db .dump'
row '--dump, and --check with the same command (s)' "$cpu" "$checked" 1.5

inserts 2 10000
truncate -s 10G d/sparse
echo end >>d/sparse
crashtest --check "$CHECK"
printf '%-52s %9.2f s of CPU, and %d MiB\n' '10,000 files and 10 GiB of sparse data' "$cpu" $((peak / 1024))

# Natively its time is that of msync, so it runs on a disk.
mkdir "$disk"/{native,exec,compare}
measure key_value "$disk/native" lmdb-writemap 300
native=$wall
for command in exec compare; do
	measure eadr $command --pmem "$disk/$command" -- key_value "$disk/$command" lmdb-writemap 300
	row "LMDB with a map of 256 MiB under $command, and native (s)" "$wall" "$native" 15
done
