# SPDX-License-Identifier: GPL-2.0-only OR MIT
# shellcheck shell=sh
# TAP for shell tests, in POSIX sh. docs/reference/testing.md has an example.

SELFTESTS=$(cd "$(dirname "$0")" && pwd)
# A test lies in its subject's folder, or beside lib/ in an installed collection.
[ -d "$SELFTESTS/lib" ] || SELFTESTS=$(dirname "$SELFTESTS")
export SELFTESTS
# An installed collection brings its own programs.
[ ! -x "$SELFTESTS/eadr" ] || PATH=$SELFTESTS:$PATH
tap_count=0
tap_status=0
tap_filter=${1:-}
tap_dir=$(mktemp -d "${TMPDIR:-/tmp}/eadr-test.XXXXXX") || exit 1
trap 'rm -rf "$tap_dir"' EXIT
trap 'exit 1' HUP INT TERM
echo "TAP version 13"

# tap_case FUNCTION [ARG]...: runs a case under `set -e`, in a new, empty directory.
tap_case() {
	case $* in *"$tap_filter"*) ;; *) return 0 ;; esac
	tap_count=$((tap_count + 1))
	mkdir "$tap_dir/$tap_count"
	# No `if` or `||` here: either would turn `set -e` off inside the case.
	(
		set -e
		cd "$tap_dir/$tap_count"
		"$@"
	) >"$tap_dir/log" 2>&1 </dev/null
	tap_result=$?
	if [ -e "$tap_dir/failed" ]; then
		tap_result=1
		rm -f "$tap_dir/failed" "$tap_dir/skip"
	fi
	if [ $tap_result = 0 ]; then
		echo "ok $tap_count $*"
	elif [ -e "$tap_dir/skip" ]; then
		echo "ok $tap_count $* # SKIP $(cat "$tap_dir/skip")"
	else
		awk '{ print "# " $0 }' "$tap_dir/log"
		echo "not ok $tap_count $* # exit=$tap_result"
		tap_status=1
	fi
	rm -rf "${tap_dir:?}/$tap_count" "$tap_dir/skip"
}

tap_done() {
	echo "1..$tap_count"
	exit $tap_status
}

tap_show() {
	printf '\n--- %s\n' "$1"
	tail -n 25 "$1" | cat -v | cut -c 1-300
}

# mark_failed MESSAGE: the case goes on, but fails in the end. This also works inside $(...).
mark_failed() {
	printf '%s\n' "$*" >&2
	: >"$tap_dir/failed"
}

fail() {
	mark_failed "$@"
	exit 1
}

skip() {
	printf '%s\n' "$*" >"$tap_dir/skip"
	exit 4
}

need_command() {
	command -v "$1" >/dev/null || skip "needs $1"
}

need_module() {
	[ -n "${EADR_TEST_GUEST:-}" ] || [ -w /dev/eadr-control ] ||
		skip "needs the module, and runs in the guest"
}

need_capture() {
	[ "$(uname -m)" = x86_64 ] || skip "programs are captured only on x86-64"
}

need_test_all() {
	[ -z "${EADR_TEST_QUICK:-}" ] || skip "runs in make test-all"
}

need_traces() {
	[ -d "${EADR_TRACES:-}" ] || skip "EADR_TRACES names no folder of published traces"
}

# run STATUS COMMAND...: checks the exit status, and leaves the output in the files out and err.
run() {
	tap_expected=$1
	shift
	tap_seen=0
	"$@" >out 2>err || tap_seen=$?
	[ "$tap_seen" = "$tap_expected" ] ||
		fail "$*: status $tap_seen, expected $tap_expected$(tap_show out && tap_show err)"
}

# assert_eq EXPECTED SEEN
assert_eq() {
	[ "$1" = "$2" ] || fail "expected '$1', saw '$2'"
}

# assert_grep REGEX FILE, with an extended regular expression
assert_grep() {
	grep -Eq -e "$1" "$2" || fail "no '$1' in $2:$(tap_show "$2")"
}

assert_no_grep() {
	[ -r "$2" ] || fail "cannot read $2"
	if grep -E -e "$1" "$2"; then
		fail "unexpected '$1' in $2"
	fi
}

# json FIELD [FILE]: a number, boolean or plain string from one line of JSON, by default in out.
json() {
	sed -n "s/.*\"$1\": *\"\{0,1\}\([^,\"} ]*\).*/\1/p" "${2:-out}" | grep . ||
		{ mark_failed "no field $1 in ${2:-out}" && return 1; }
}
