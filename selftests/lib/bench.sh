# SPDX-License-Identifier: GPL-2.0-only OR MIT
# shellcheck shell=bash
# For benchmarks of programs under the capture. They work in $work, which is in memory, and
# `time` prints the wall, user and system seconds. Descriptor 3 is the standard error.
set -euo pipefail

PATH=$PATH:$EADR_BUILD/selftests/subjects:$EADR_BUILD/examples
TIMEFORMAT='%R %U %S'
# The runner's folder is on a disk. Without it, the copies for a checker are in memory too.
# shellcheck disable=SC2034
disk=$TMPDIR
unset TMPDIR
work=$(mktemp -d /dev/shm/eadr-bench.XXXXXX)
trap 'rm -rf "$work"' EXIT
cd "$work"
exec 3>&2
