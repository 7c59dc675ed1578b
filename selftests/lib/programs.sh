# SPDX-License-Identifier: GPL-2.0-only OR MIT
# shellcheck shell=sh
# For tests that run programs under the capture tool; it comes after tap.sh.

PATH=$PATH:${EADR_BUILD:-}/selftests/subjects:${EADR_BUILD:-}/examples
# libpmemobj touches megabytes of heap whenever it opens a pool, which is quicker in huge pages.
export GLIBC_TUNABLES=glibc.malloc.hugetlb=1:glibc.malloc.top_pad=8388608

need_programs() {
	need_capture
	need_command jq
	need_command survival
}

# record PATH PROGRAM...: the file "run" is a capture of that. Bugs are then kept in "tmp".
record() {
	need_programs
	record_path=$1
	shift
	mkdir -p tmp
	export TMPDIR="$PWD/tmp"
	run 0 eadr exec --pmem "$record_path" --preset tiny --record run --stdout said -- "$@"
}

# crashtest STATUS [OPTION]...: of the capture "run", with its JSON in out.
crashtest() {
	crashtest_status=$1
	shift
	run "$crashtest_status" eadr crashtest run --preset tiny --json "$@"
}

# query FILTER: what jq makes of out, on one line.
query() {
	jq -r "$1" out | xargs -d '\n'
}

has_ended() {
	! grep -s '^State:.*sleeping' "/proc/$1/status" || fail "a checker's child was left behind"
}
